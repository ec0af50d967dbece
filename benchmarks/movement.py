"""Hilborn's model for five areas, 30 years and 200,000 releases, beside importing pandas.

The tags are simulated fish by fish. What is timed is the whole command in a new process: start-up,
reading and pairing the tags, the fit, its 30 profile-likelihood intervals, and storing the run.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import linefishdb

AREAS, YEARS, RELEASES, M, TARGET = np.array(list("ABCDE")), 30, 200_000, 0.3, 100
NEARNESS = 0.25 ** np.abs(np.subtract.outer(range(len(AREAS)), range(len(AREAS))))
P = NEARNESS / NEARNESS.sum(axis=1, keepdims=True)
Q = np.linspace(4e-5, 8e-5, len(AREAS))


def simulate(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    effort = rng.uniform(500, 1500, (YEARS, len(AREAS))).round()
    first, area = rng.integers(YEARS, size=RELEASES), rng.integers(len(AREAS), size=RELEASES)

    def events(event: str, fish: np.ndarray, year: np.ndarray | int, day: int) -> pd.DataFrame:
        new_year = (np.datetime64("1990") + year).astype("datetime64[D]")
        dates = (new_year + day + rng.integers(180, size=len(fish))).astype(str)
        lengths = rng.integers(300, 900, len(fish))
        where = {"area": AREAS[area[fish]], "coast_km": area[fish] * 400 + lengths % 400}
        rows = {"tag": fish.astype(str), "event": event, "date": dates, "length_mm": lengths}
        return pd.DataFrame(rows | where)

    tags, alive = [events("release", np.arange(RELEASES), first, 0)], np.zeros(RELEASES, bool)
    for year in range(YEARS):
        alive |= first == year
        caught = alive & (rng.random(RELEASES) < (Q * effort[year])[area])
        tags.append(events("recapture", np.flatnonzero(caught), year, 181).assign(released="no"))
        alive &= ~caught & (rng.random(RELEASES) < np.exp(-M))
        moved = (rng.random((RELEASES, 1)) > P.cumsum(axis=1)[area, :-1]).sum(axis=1)
        area = np.where(alive, moved, area)
    years = np.arange(1990, 1990 + YEARS).repeat(len(AREAS)).astype(str)
    catches = {"date": years, "area": np.tile(AREAS, YEARS), "effort": effort.ravel()}
    return {
        "stocks": pd.DataFrame({"species": ["Simulatus vagans"], "length_type": "FL"}),
        "tags": pd.concat(tags, ignore_index=True).assign(length_type="FL"),
        "catches": pd.DataFrame(catches).assign(effort_unit="hour"),
    }


def timed(*arguments: str) -> tuple[float, bytes]:
    start = time.perf_counter()
    done = subprocess.run([sys.executable, *arguments], capture_output=True, check=True)
    return time.perf_counter() - start, done.stdout


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "movement.db")
        with linefishdb.create(path) as db:
            for kind, rows in simulate(np.random.default_rng(1)).items():
                db.import_frame(kind, rows.assign(stock="sim"))
        baseline = min(timed("-c", "import pandas")[0] for _ in range(3))
        command = f"run movement.hilborn --stock sim --set m={M} --format json".split()
        took, output = timed("-m", "linefishdb", "--db", path, *command)
    estimates = json.loads(output)["estimates"]
    found = [estimates[f"p:{origin}:{to}"] for origin in AREAS for to in AREAS]
    covered = sum(p["lower"] <= truth <= p["upper"] for p, truth in zip(found, P.flat, strict=True))
    print(f"import pandas     {baseline:6.2f} s")
    print(
        f"movement.hilborn  {took:6.2f} s  {took / baseline:.0f} times (target: {TARGET} or less)"
    )
    print(f"{covered} of {P.size} intervals of p hold the truth")
    return int(took > TARGET * baseline)


if __name__ == "__main__":
    sys.exit(main())
