"""Peak memory of the commands that pass every record, at one size and at ten times it.

    python benchmarks/streaming.py [--rows 270000] [--postgres URL]

A command streams if ten times the length rows take about the same memory. The programme is
simulated. It needs a Unix system, and for PostgreSQL, `psql` and the right to create databases.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from importing import ROWS, empty_database, generate, measure

TARGET = 1.2


def passes(records: Path, server: str | None) -> dict[str, tuple[float, float]]:
    """Each command's seconds and MB, on a new database of these records."""
    with (
        empty_database(server) as url,
        empty_database(server) as restored,
        tempfile.TemporaryDirectory() as scratch,
    ):

        def command(*words: object, db: str = url) -> tuple[float, float]:
            return measure(sys.executable, "-m", "linefishdb", "--db", db, *words)

        command("init")
        for kind in ("stocks", "lengths"):
            command("import", kind, records / f"{kind}.csv")
        out = Path(scratch)
        return {
            "data, CSV": command("data", "lengths", "--format", "csv"),
            "data, JSON": command("data", "lengths", "--format", "json"),
            "sql": command("sql", "SELECT * FROM lengths", "--format", "csv"),
            "export csv": command("export", "csv", "lengths", "-o", out / "lengths.csv"),
            "export datapackage": command("export", "datapackage", "-o", out / "package.zip"),
            "db dump": command("db", "dump", out / "dump.zip"),
            "db restore": command("db", "restore", out / "dump.zip", db=restored),
            "db copy": command("db", "copy", out / "copy.db"),
            "db check": command("db", "check"),
        }


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the memory of commands that stream.")
    parser.add_argument("--rows", type=int, default=ROWS // 10, help="the smaller size")
    parser.add_argument("--postgres", default=os.environ.get("LINEFISHDB_TEST_POSTGRES"))
    arguments = parser.parse_args()
    sizes = arguments.rows, 10 * arguments.rows
    engines = {"SQLite": None} | ({"PostgreSQL": arguments.postgres} if arguments.postgres else {})
    with tempfile.TemporaryDirectory() as scratch:
        folders = [generate(Path(scratch, str(rows)), rows) for rows in sizes]
        for engine, server in engines.items():
            small, large = (passes(folder, server) for folder in folders)
            print(f"{engine}, {sizes[0]:,} and {sizes[1]:,} rows")
            for name, (seconds, memory) in large.items():
                before = small[name][1]
                print(
                    f"  {name:<19}{before:4.0f} and {memory:4.0f} MB, ratio {memory / before:.2f} "
                    f"(target {TARGET}); {seconds:.1f} s for the larger",
                    flush=True,
                )


if __name__ == "__main__":
    main()
