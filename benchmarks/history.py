"""Start-up, and queries of 100,000 runs, beside bare imports of click and SQLModel.

The simulated programme is assessed for two periods, and those runs are then copied in SQL, each
copy as a question of its own and without its tables, figures and draws. One stock's latest result
is approved. Times are wall-clock times of whole commands, and the best of several.
"""

import shutil
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from importing import measure

import linefishdb

RUNS, REPEATS = 100_000, 9
# What each copy changes. :by is its distance from the original, in runs.
COPIES = {
    "run_detail": {"run_id": "run_id + :by", "tables": "'{}'", "figures": "'[]'"},
    "run_estimate": {"run_id": "run_id + :by"},
    "run_use": {"run_id": "run_id + :by", "used_id": "used_id + :by"},
    "run": {name: f"{name} + :by" for name in ("id", "version")}
    | {name: f"{name} || :by" for name in ("request_key", "result_key")},
    "assessment": {"id": "id + :by", "run_id": "run_id + :by"},
}


def multiply_runs(path):
    with closing(sqlite3.connect(path)) as raw, raw:
        (made,) = raw.execute("SELECT max(id) FROM run").fetchone()
        steps = [{"by": by} for by in range(made, RUNS, made)]
        for table, changes in COPIES.items():
            names = [column[1] for column in raw.execute(f"PRAGMA table_info({table})")]
            columns = ", ".join(changes.get(name, f'"{name}"') for name in names)
            key = "id" if table == "run" else "run_id"
            raw.execute(f"CREATE TEMP TABLE first AS SELECT * FROM {table} WHERE {key} <= {made}")
            raw.executemany(f"INSERT INTO {table} SELECT {columns} FROM first", steps)
            raw.execute("DROP TABLE first")
        return raw.execute("SELECT count(*) FROM run").fetchone()[0]


def compare(label, command, module, target):
    pairs = [
        (measure(*command)[0], measure(sys.executable, "-c", f"import {module}")[0])
        for _ in range(REPEATS)
    ]
    ours, bare = map(min, zip(*pairs, strict=True))
    goal = f" (target {target})" if target else ""
    print(f"{label}: {ours:.3f} s against {bare:.3f} s for {module}, ratio {ours / bare:.2f}{goal}")


def main():
    program = shutil.which("linefishdb", path=Path(sys.executable).parent)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(sys.argv[1] if sys.argv[1:] else scratch, "programme.db")
        programme = Path(__file__).with_name("programme.py")
        measure(sys.executable, programme, scratch, "--rows", 100_000, "--db", path)
        with linefishdb.open(path) as db:
            db.assess(all=True, period=["1988-1990", "2008-2010"])
        print(f"{multiply_runs(path):,} runs")
        with linefishdb.open(path) as db:
            db.approve(db.status()["run"].max())
        compare("--help", [program, "--help"], "click", 2)
        for words, target in (
            (["history"], 2),
            (["history", "--stock", "sim-07", "--where", "spr<0.6"], 2),
            (["status"], 2),
            (["stale"], None),
        ):
            compare(" ".join(words), [program, "--db", path, *words], "sqlmodel", target)


if __name__ == "__main__":
    main()
