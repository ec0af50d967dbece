"""What a run stores, and when it is a new one."""

import json
import math

import pytest

import linefishdb
from linefishdb import LinefishError, RunFailed


def test_a_run_holds_its_provenance(toy, monkeypatch):
    monkeypatch.setenv("LINEFISHDB_USER", "custodian")
    size = toy.db.run("toy.size", "kob", set={"factor": "2"}, date_from=2000, note="Why", seed=7)
    shown = toy.json(f"show {size.id}")
    assert shown == json.loads(json.dumps(size.as_dict()))
    unsure = dict.fromkeys(["se", "lower", "upper"])
    assert shown["estimates"]["linf"] == {"value": 1000, "unit": "mm", "length_type": "TL"} | unsure
    assert shown["settings"] == {"factor": 2, "classes": 1, "label": None}
    assert shown["tables"] == {"fish": [{"length": 500, "count": 1}]}
    assert (shown["filters"], shown["as_of"], shown["seed"]) == ({"from": "2000"}, 3, 7)
    assert (shown["by"], shown["note"], shown["version"]) == ("custodian", "Why", 1)
    assert [(read["kind"], read["records"]) for read in shown["reads"]] == [("lengths", 1)]
    assert {"linefishdb", "numpy", "scipy", "pandas", "python"} <= shown["packages"].keys()


def test_versions_count_the_runs_of_one_stock_and_method(toy):
    asked = [("kob", 1), ("elf", 1), ("kob", 2), ("kob", 3)]
    runs = [toy.db.run("toy.size", stock, set={"factor": factor}) for stock, factor in asked]
    assert [(run.id, run.version) for run in runs] == [(1, 1), (2, 1), (3, 2), (4, 3)]


def test_the_same_question_on_the_same_data_returns_the_earlier_run(toy):
    first = toy.db.run("toy.size", "kob")
    toy.add(lengths="stock,length_mm,length_type\nelf,300,FL")
    again = toy.db.run("toy.size", "KOB", set={"factor": 1})
    assert (again.id, again.reused, first.reused) == (first.id, True, False)
    assert f"since run {first.id}" in toy.cli("run toy.size --stock kob").stderr
    toy.add_fish()
    assert toy.db.run("toy.size", "kob").version == 2


def test_as_of_reads_the_records_as_they_stood(toy):
    batch = toy.add_fish(700)
    toy.db.retract(3, reason="Wrong file")
    means = [toy.db.run("toy.size", "kob", as_of=when)["linf"] for when in (3, batch, None)]
    assert means == [400, 500, 700]


def test_a_failed_run_is_kept_and_feeds_nothing(toy):
    with pytest.raises(RunFailed, match=r"needs linf .*--set linf=VALUE") as failure:
        toy.db.run("toy.ratio", "kob")
    kept = toy.db.show(failure.value.run)
    assert "needs linf" in kept.error
    assert kept.estimates.empty
    with pytest.raises(LinefishError, match="failed, and so cannot be used"):
        toy.db.run("toy.ratio", "kob", use=kept)
    with pytest.raises(LinefishError, match="cannot be approved"):
        toy.db.approve(kept)
    assert toy.cli("run toy.ratio --stock kob --format json", exit_code=1).stdout == ""


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("toy.sise --stock kob", "Did you mean toy.size"),
        ("toy.size", "needs --stock"),
        ("toy.size --stock kop", "Did you mean kob"),
        ("toy.size --stock kob --set factr=2", "Did you mean factor"),
        ("toy.size --stock kob --set factor=-1", "must be greater than 0"),
        ("toy.size --stock kob --set factor=nan", "finite"),
        ("toy.size --stock kob --set classes=1.5", "valid integer"),
        ("toy.ratio --stock kob --set linf=1,5", "must be a number, in mm"),
        ("toy.ratio --stock kob --set linf=inf", "must be a number"),
        ("toy.ratio --stock kob --use 99", "no run 99"),
        ("toy.ratio --stock kob --parameters Smith", "no parameter set 'Smith'"),
        ("toy.size --stock kob --draws 3", "20 to 100,000"),
        ("toy.size --stock kob --seed -1", "whole number"),
        ("toy.size --stock kob --sweep factor=1,x", "factor=x is impossible"),
    ],
)
def test_a_bad_request_is_refused_and_not_stored(toy, words, message):
    assert message in toy.cli(f"run {words}", exit_code=1).stderr
    assert toy.db.history().empty


def test_a_sweep_stores_a_run_for_each_combination(toy):
    table = toy.db.sweep("toy.ratio", {"linf": [400, 800], "l50": [100, 200]}, "kob")
    assert table[["linf", "l50", "spr"]].to_numpy().tolist() == [
        [400, 100, 0.25],
        [400, 200, 0.5],
        [800, 100, 0.125],
        [800, 200, 0.25],
    ]
    assert table["run"].tolist() == toy.db.history()["run"].tolist() == [1, 2, 3, 4]
    assert "0.125" in toy.cli("run toy.ratio --stock kob --sweep linf=400,1600").stdout


def test_a_run_stays_readable_without_its_plugin(toy):
    _, ratio = toy.chain()
    with linefishdb.open(toy.url) as bare:
        assert bare.show(ratio.id) == ratio
        assert bare.stale().empty
        assert bare.verify(ratio)["result"].tolist() == ["unchecked"]


def test_fingerprints_are_equal_on_both_databases(new_url, load):
    reads = []
    for engine in ("sqlite", "postgres"):
        with linefishdb.create(new_url(engine)) as database:
            load(database, "slinger-mozambique")
            reads.append(database.run("mortality.catch_curve", "slinger-mozambique").reads)
    assert reads[0] == reads[1]
    assert sum(read["records"] for read in reads[0]) > 50


def test_control_characters_in_a_note_reach_no_terminal(toy):
    run = toy.db.run("toy.size", "kob", note="\x1b[2J[red]x\0")
    for command in (f"show {run.id}", "history"):
        printed = toy.cli(command).stdout
        assert "\x1b" not in printed
        assert "[red]x" in printed


def test_the_python_api_gives_frames(memory, load):
    run = load(memory, "garrick").run("growth.length_at_age", "garrick", draws=50)
    assert run.estimates.loc["linf", "value"] == run["linf"] == run.estimate("linf").value
    assert run.draws.shape[0] == 50
    assert math.isclose(run.draws["linf"].median(), run["linf"], rel_tol=0.1)
    assert all(len(table) for table in run.tables.values())


def test_methods_says_what_a_stock_lacks(toy):
    lacks = toy.db.methods("kob").set_index("method")["lacks"]
    assert (lacks["toy.size"], lacks["toy.ratio"]) == ([], ["linf"])
    assert lacks["growth.length_at_age"] == ["ages"]
    assert toy.db.method("toy.size", "kob")["ready"]
    assert "needs linf" in toy.cli("methods toy.ratio --stock kob").stdout
    assert toy.db.history().empty
