import textwrap

import pytest


@pytest.fixture
def plugin(tmp_path):
    """plugin("name", source): writes a single-file plugin, and gives its folder."""
    folder = tmp_path / "plugins"
    folder.mkdir(exist_ok=True)

    def write(name, source):
        text = f"from linefishdb.plugin import *\n{textwrap.dedent(source)}"
        (folder / f"{name}.py").write_text(text, encoding="utf-8")
        return folder

    return write


@pytest.fixture
def anywhere(shell, tmp_path, monkeypatch):
    """The command line, in an empty folder with no database."""
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    return shell("absent.db")
