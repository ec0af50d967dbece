"""The demo."""

from pathlib import Path


def test_the_demo_assesses_the_slinger_and_its_suggestions_work(url, shell, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli = shell(url)
    printed = cli("demo").stdout
    for words in ("199 aged and 14,937 measured", "It used M = 0.347", "published: Lichucha 2001"):
        assert words in printed
    (status,) = cli.json("status --stock slinger-mozambique")
    assert f"Status: {status['status']}. spr is {status['spr']:.4g}" in printed
    assert [path.name.endswith("-report.html") for path in Path().glob("*.html")] == [True]
    assert not [run for run in cli.json("history") if run["failed"]]
    suggestions = printed.split("Try next:\n")[1].splitlines()
    assert len(suggestions) > 3
    for line in suggestions:
        cli(line.split(maxsplit=3)[3])


def test_the_demo_never_touches_an_existing_database(cli):
    assert "already a linefishdb database" in cli("demo", exit_code=1).stderr
    assert cli.json("batches") == []
