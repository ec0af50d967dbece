"""A method that goes wrong fails its own run, by its plugin's name, and changes nothing else."""

import json
import textwrap

import pytest

import linefishdb
from linefishdb import RunFailed

SOURCE = """
import sqlite3, sys
import linefishdb
from linefishdb.plugin import *
from pydantic import field_validator

URL = {url!r}

class Choices(Settings):
    size: int = setting(1, "Anything")

    @field_validator("size")
    def mistaken(cls, value):
        print("validating")
        return value + "1"

@method("rogue.run", summary="Goes wrong", settings=Choices, estimates=["n"])
def run(context, settings):
    sql = context._inputs.connection.exec_driver_sql
{body}
    return Result({{"n": 1}})

def look(records):
{body}
    return []

@hookimpl
def linefishdb_methods():
    return [run]

@hookimpl
def linefishdb_readers():
    return [Reader("rogue-read", "lengths", look)]

@hookimpl
def linefishdb_checks():
    return [Check("rogue-look", look)]
"""
RETRACT = "with linefishdb.open(URL) as db:\n    db.retract(3, reason='none')"
WRITES = "tried to write to the database"
FAULTS = {
    "raises": ("1 / 0", "has a fault: ZeroDivisionError: division by zero (rogue.py, line 20)"),
    "exits": ("sys.exit(0)", "has a fault: it called exit(0)"),
    "nan": ("return Result({'n': float('nan')})", "returned nan for n"),
    "infinity": ("return Result({'n': Value(1e999)})", "returned inf for n"),
    "undeclared": ("return Result({'m': 1})", "returned the estimate m, which it does not declare"),
    "no result": ("return {'n': 1}", "returned dict, and must return a Result"),
    "no mapping": ("return Result(1)", "returned a Result whose estimates are not a dict"),
    "inserts": ("sql(\"INSERT INTO stock VALUES (9, 'x')\")", WRITES),
    "deletes": ("sql('DELETE FROM length_record')", WRITES),
    "drops": ("sql('DROP TABLE approval')", WRITES),
    "bad query": ("sql('SELECT * FROM nowhere')", "has a fault: "),
    "opens it": (RETRACT, WRITES),
}


def add_rogue(toy, body):
    source = SOURCE.format(url=toy.url, body=textwrap.indent(body, "    "))
    (toy.folder / "rogue.py").write_text(source, encoding="utf-8")
    toy.rewrite()


def assert_unharmed(toy):
    assert len(toy.db.batches()) == 3
    assert list(toy.db.stocks()["stock"]) == ["elf", "kob"]
    assert toy.chain()[1]["spr"] == 0.5
    toy.cli("db check")


def test_each_fault_fails_only_its_own_run(toy):
    for name, (body, message) in FAULTS.items():
        add_rogue(toy, body)
        with pytest.raises(RunFailed) as failure:
            toy.db.run("rogue.run", "kob")
        assert f"The plugin rogue {message}" in str(failure.value), name
        kept = toy.db.show(failure.value.run)
        assert kept.error, name
        assert kept.estimates.empty, name
    assert_unharmed(toy)


def test_the_command_exits_1_with_no_traceback(toy):
    add_rogue(toy, "sys.exit(0)")
    result = toy.cli("run rogue.run --stock kob", exit_code=1)
    assert "The plugin rogue" in result.stderr
    assert "Traceback" not in result.output


def test_the_database_itself_refuses_a_plugin_with_its_own_driver(toy):
    module = "psycopg" if "://" in toy.url else "sqlite3"
    body = f"""
        from contextlib import closing
        import {module}
        with closing({module}.connect(URL)) as own:
            own.execute("DELETE FROM length_record")
            own.commit()"""
    add_rogue(toy, textwrap.dedent(body))
    with pytest.raises(RunFailed, match=r"(?s)The plugin rogue .*cannot be changed or deleted"):
        toy.db.run("rogue.run", "kob")
    assert_unharmed(toy)


def test_checks_and_readers_cannot_write_either(toy):
    add_rogue(toy, RETRACT)
    (message,) = toy.db.check(stock="kob", only="rogue-look")["message"]
    assert WRITES in message
    with pytest.raises(linefishdb.LinefishError, match=f"rogue-read .*{WRITES}"):
        toy.db.import_file("lengths", toy.folder / "toy.py", reader="rogue-read")
    assert_unharmed(toy)


def test_a_fault_in_the_settings_names_the_method(toy):
    add_rogue(toy, "pass")
    result = toy.cli("run rogue.run --stock kob --set size=2", exit_code=1)
    assert "The settings of rogue.run have a fault: TypeError" in result.stderr
    assert result.stdout == ""


def test_printing_does_not_spoil_the_data(toy):
    add_rogue(toy, "print('hello')")
    result = toy.cli("run rogue.run --stock kob --format json")
    assert json.loads(result.stdout)["estimates"]["n"]["value"] == 1
    assert "hello" in result.stderr


def test_one_stock_s_fault_does_not_stop_the_next(toy, tmp_path):
    add_rogue(toy, "assert context.length_type == 'TL'")
    (recipe := tmp_path / "rogue.toml").write_text('[[step]]\nmethod = "rogue.run"')
    rows = toy.db.assess(all=True, recipe=recipe).set_index("stock")
    assert "The plugin rogue" in rows.loc["elf", "error"]
    assert toy.db.show(rows.loc["kob", "run"])["n"] == 1


def test_a_run_outlives_its_plugin(toy, tmp_path):
    path = linefishdb.new_plugin("passing", toy.folder, single_file=True)
    run = toy.json("run passing.mean_length --stock kob")
    assert len(run["source_hash"]) == 64
    path.unlink()
    assert "no method" in toy.cli("run passing.mean_length --stock kob", exit_code=1).stderr
    assert toy.json(f"show {run['run']}") == run
    assert run["estimates"]["mean_length"]["value"] == 400
    toy.cli(f"plot {run['run']} -o '{tmp_path / 'gone.png'}'")
    assert (tmp_path / "gone.png").read_bytes().startswith(b"\x89PNG")
    toy.cli(f"report -o '{tmp_path / 'gone.html'}'")
    assert "passing.mean_length" in (tmp_path / "gone.html").read_text(encoding="utf-8")
    assert toy.json("stale") == []


def test_an_edit_without_a_new_revision_is_noticed(toy):
    size, _ = toy.chain()
    toy.rewrite(scale=2)
    assert "revision" in json.dumps(toy.json("stale")[0])
    assert "revision" in toy.cli(f"verify {size.id}", exit_code=1).output
