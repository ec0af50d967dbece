"""How often the 90% interval of spr holds the truth, over simulated stocks.

Each stock meets the assumptions of the age-based recipe: steady recruitment, von Bertalanffy
growth, knife-edge selection and maturity, and a true M that is lognormal about the longevity
estimate with a log-SD of 0.31. The true spr is integrated here, apart from linefishdb's code.
"""

import sys

import numpy as np
import pandas as pd
from scipy.integrate import quad

import linefishdb

STOCKS, DRAWS, AGED, MEASURED = 200, 1000, 400, 5000
TARGET = 0.85, 0.95


def simulate(code, rng):
    """A stock's records by kind, and its true spr."""
    tmax = int(rng.integers(12, 31))
    linf, k, t0 = rng.uniform(400, 1200), rng.uniform(2.5, 4.5) / tmax, rng.uniform(-1.5, -0.2)
    tm, tc = (max(round(tmax * rng.uniform(0.1, 0.3)), 1) for _ in range(2))
    m = 4.899 * tmax**-0.916 * rng.lognormal(0, 0.31)
    f = m * rng.uniform(0.3, 2)

    def length(age):
        return linf * (1 - np.exp(-k * (age - t0)))

    def catch(n):
        ages = np.arange(tc, tmax + 1)
        survivors = np.exp(-(m + f) * ages)
        caught = rng.choice(ages, n, p=survivors / survivors.sum())
        return caught, (length(caught) * rng.normal(1, 0.06, n)).round()

    def spawners(f):
        def at(age):
            return length(age) ** 3 * np.exp(-m * age - f * max(age - tc, 0))

        return quad(at, tm, tmax, points=[max(tc, tm)])[0]

    fish = {"stock": code, "length_type": "FL"}
    ages, aged = catch(AGED)
    lengths, counts = np.unique(catch(MEASURED)[1], return_counts=True)
    known = {"tmax": (tmax, "yr"), "tm": (tm, "yr"), "lw_a": (1e-5, "g/mm^b"), "lw_b": (3, "")}
    records = {
        "stocks": [fish],
        "parameters": [
            {**fish, "length_type": "FL" * (name == "lw_a"), "name": name, "value": v, "unit": unit}
            for name, (v, unit) in known.items()
        ],
        "specimens": {**fish, "age": ages, "length_mm": aged},
        "lengths": {**fish, "length_mm": lengths, "count": counts},
    }
    return {kind: pd.DataFrame(rows) for kind, rows in records.items()}, spawners(f) / spawners(0)


def main(seed=1):
    rng = np.random.default_rng(seed)
    stocks = {f"sim-{number:03}": simulate(f"sim-{number:03}", rng) for number in range(STOCKS)}
    with linefishdb.create(":memory:") as db:
        for kind in ("stocks", "parameters", "specimens", "lengths"):
            db.import_frame(kind, pd.concat([records[kind] for records, _ in stocks.values()]))
        found = db.assess(all=True, recipe="age-based", draws=DRAWS, set={"level": 0.9})
    truth = found["stock"].map({code: spr for code, (_, spr) in stocks.items()})
    refused = found["error"].notna()
    held = (found["lower"] <= truth) & (truth <= found["upper"])
    print(f"{STOCKS} stocks, each with {AGED} aged and {MEASURED:,} measured fish; {DRAWS:,} draws")
    for error, count in found["error"].str.extract(r"^(\S+) failed")[0].value_counts().items():
        print(f"refused by {error}: {count}")
    print(f"truth below the interval: {(truth < found['lower']).sum()}")
    print(f"truth above the interval: {(truth > found['upper']).sum()}")
    print(f"held, of all stocks, a refusal counting as a miss: {held.mean():.1%}")
    print(f"held, of the stocks assessed: {held[~refused].mean():.1%} (target 85-95%)")
    return 0 if TARGET[0] <= held[~refused].mean() <= TARGET[1] else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
