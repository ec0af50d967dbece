"""A plugin that cannot be loaded is named, and harms no other."""

import json
import os
import subprocess
import sys

import pytest

import linefishdb

SOUND = """
@method("{name}", summary="One", estimates=["n"])
def one(context, settings):
    return Result({{"n": 1}})

@hookimpl
def linefishdb_methods():
    return [one]
"""
OWN = SOUND.format(name="bad.one")
BROKEN = {
    "import": ("import no_such_module", "No module named 'no_such_module' (bad.py, line 2)"),
    "syntax": ("def f(:", "SyntaxError"),
    "exit": ("raise SystemExit(3)", "it called exit(3)"),
    "misspelt hook": (OWN.replace("_methods", "_method"), "Did you mean linefishdb_methods"),
    "no decorator": (OWN.replace("@hookimpl", ""), "linefishdb_methods lacks @hookimpl"),
    "no hook": ("", "it has none of the hooks"),
    "argument": (OWN.replace("methods()", "methods(config)"), "config"),
    "hook raises": (OWN.replace("[one]", "1 / 0"), "ZeroDivisionError"),
    "hook exits": (OWN.replace("return [one]", "raise SystemExit"), "it called exit(None)"),
    "no return": (OWN.replace("return [one]", "pass"), "must return a list of Method"),
    "no list": (OWN.replace("[one]", "3"), "must return a list of Method"),
    "bare function": (OWN.replace("[one]", "[one.function]"), "must return a list of Method"),
    "built-in name": (SOUND.format(name="growth.fabens"), "since growth has one of that name"),
    "reserved name": (SOUND.format(name="published"), "since linefishdb has one of that name"),
    "bad name": (SOUND.format(name="Bad Name"), "not lower-case words"),
    "odd summary": (OWN.replace('"One"', "print"), "summary"),
}


def by_name(rows):
    return {row["plugin"]: row for row in rows}


@pytest.mark.parametrize(("source", "reason"), BROKEN.values(), ids=BROKEN)
def test_a_broken_plugin_is_named_and_the_next_still_loads(plugin, anywhere, source, reason):
    plugin("bad", source)
    line = f"--plugins '{plugin('good', SOUND.format(name='good.one'))}'"
    listed = by_name(anywhere.json(f"{line} plugin list"))
    assert listed["bad"]["state"] == "failed"
    assert reason in listed["bad"]["problems"][0]
    methods = anywhere(f"{line} methods --format json")
    owners = {row["method"]: row["plugin"] for row in json.loads(methods.stdout)}
    assert (owners["good.one"], owners["growth.fabens"]) == ("good", "growth")
    assert "Warning: Plugin bad " in methods.stderr
    assert reason in anywhere(f"{line} plugin check bad", exit_code=1).stdout


def test_a_name_in_use_costs_only_that_method(plugin):
    taken = SOUND.format(name="growth.fabens").replace("one", "two").split("@hookimpl")[0]
    folder = plugin("bad", taken + OWN.replace("[one]", "[two, one]"))
    row = by_name(linefishdb.list_plugins(plugins=[folder]))["bad"]
    assert (row["state"], row["methods"]) == ("partly loaded", ["bad.one"])


def test_printing_on_import_does_not_spoil_the_data(plugin, anywhere):
    folder = plugin("noisy", "print('hello')" + OWN)
    result = anywhere(f"--plugins '{folder}' plugin list --format json")
    assert by_name(json.loads(result.stdout))["noisy"]["state"] == "loaded"
    assert "hello" in result.stderr


def test_a_plugin_cannot_write_while_it_loads(plugin, toy):
    opened = f"import linefishdb\nwith linefishdb.open({toy.url!r}) as db:"
    write = f"{opened}\n    db.retract(3, reason='none')"
    row = by_name(linefishdb.list_plugins(plugins=[plugin("bad", write + OWN)]))["bad"]
    assert "tried to write to the database" in row["problems"][0]
    assert len(toy.db.batches()) == 3


@pytest.mark.parametrize("flags", ["--disable bad --disable growth", ""], ids=["flag", "variable"])
def test_a_disabled_plugin_is_not_even_imported(plugin, anywhere, monkeypatch, flags):
    monkeypatch.setenv("LINEFISHDB_PLUGINS", str(plugin("bad", "print('imported')" + OWN)))
    if not flags:
        monkeypatch.setenv("LINEFISHDB_DISABLE", "bad, growth")
    result = anywhere(f"{flags} plugin list --format json")
    states = {name: row["state"] for name, row in by_name(json.loads(result.stdout)).items()}
    assert [name for name in states if states[name] == "disabled"] == ["growth", "bad"]
    assert "imported" not in result.stderr
    assert "plugin list" in anywhere(f"{flags} methods growth.fabens", exit_code=1).stderr


def test_a_misspelt_name_to_disable_is_pointed_out(anywhere):
    assert "Did you mean growth?" in anywhere("--disable grwth plugin list").stderr


def install(folder, name, source):
    """What pip would leave in a folder."""
    about = folder / f"{name}-2.5.dist-info"
    about.mkdir(parents=True)
    (about / "METADATA").write_text(f"Name: {name}\nVersion: 2.5\n")
    (about / "entry_points.txt").write_text(f"[linefishdb]\n{name} = {name}\n")
    (folder / f"{name}.py").write_text(f"from linefishdb.plugin import *\n{source}")


def test_a_broken_package_stops_no_later_one(tmp_path, monkeypatch):
    install(tmp_path, "aa_broken", "raise SystemExit(1)")
    install(tmp_path, "zz_sound", SOUND.format(name="zz.one"))
    monkeypatch.syspath_prepend(tmp_path)
    rows = by_name(linefishdb.list_plugins())
    assert rows["aa_broken"]["problems"] == ["it called exit(1)"]
    sound = rows["zz_sound"]
    assert (sound["origin"], sound["version"], sound["methods"]) == ("zz_sound", "2.5", ["zz.one"])


@pytest.mark.parametrize(
    "start",
    [
        ["-m", "linefishdb", "plugin", "list"],
        ["-c", "import linefishdb; print(linefishdb.list_plugins())"],
    ],
    ids=["command", "notebook"],
)
def test_nothing_loads_from_the_working_directory(tmp_path, start):
    source = "open('loaded', 'w').close()" + OWN
    install(tmp_path, "stray", source)
    (tmp_path / "plugins").mkdir()
    (tmp_path / "plugins" / "stray.py").write_text(source)
    empty = {"LINEFISHDB_PLUGINS": os.pathsep}
    printed = subprocess.check_output(
        [sys.executable, *start], cwd=tmp_path, env=os.environ | empty
    )
    assert b"growth.fabens" in printed
    assert b"stray" not in printed
    assert not (tmp_path / "loaded").exists()


def test_an_empty_folder_name_does_not_mean_the_working_directory(anywhere):
    assert "is empty" in anywhere("--plugins '' plugin list", exit_code=1).stderr


def test_a_stray_file_does_not_stand_in_for_an_installed_plugin(tmp_path):
    (tmp_path / "linefishdb_growth.py").write_text("raise SystemExit")
    command = [sys.executable, "-m", "linefishdb", "methods"]
    assert b"growth.fabens" in subprocess.check_output(command, cwd=tmp_path)
