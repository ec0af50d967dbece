"""spr and all reference points for 1,000 draws, beside the same for one draw.

The stock is made up. Each case is timed twice: the calculation alone, from parameters to reference
points; and a whole run, which also reads the database, draws the curves and stores the result.
Times are CPU time, and the best of several.
"""

import time
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

import linefishdb
from linefishdb.plugin import GrowthCurve, LengthWeight
from linefishdb_per_recruit import _sexes, annual, continuous
from linefishdb_per_recruit._reference_points import reference_points
from linefishdb_per_recruit._stock import Fishery, Life, Ogive

DRAWS, TARGET = 1000, 20
TMAX, CV = 18, 0.08
STOCK = {
    "linf": (480, "mm"),
    "k": (0.14, "1/yr"),
    "t0": (-1.8, "yr"),
    "k_male": (0.35, "1/yr"),
    "t_change": (8.5, "yr"),
    "t_change_delta": (1.8, "yr"),
    "m": (0.15, "1/yr"),
    "f": (0.2, "1/yr"),
    "lw_a": (1e-4, "g/mm^b"),
}
RULES = {
    "knife edges": {"tc": 4, "tm": 3},
    "ogives": {"lc": 270, "lc_delta": 15, "l50": 240, "l50_delta": 12},
}
seeds = count()


def calculate(model: str, rules: dict[str, float], p: dict[str, Any]) -> Any:
    weight = LengthWeight(p["lw_a"], 2.77)
    if "tc" in rules:
        selection, maturity = Ogive("tc", rules["tc"]), Ogive("tm", rules["tm"])
    else:
        selection, maturity = (Ogive(n, rules[n], rules[f"{n}_delta"], True) for n in ("lc", "l50"))
    life = Life(GrowthCurve("von_bertalanffy", p), weight, maturity, p["m"], 0, TMAX)
    if model == "continuous":
        cohort = continuous.cohort(life, Fishery(selection))
    elif model == "annual":
        cohort = annual.cohort(life, Fishery(selection), plus_group=False, arrival=False)
    else:
        ogive = Ogive("t_change", p["t_change"], p["t_change_delta"])
        change = _sexes.Change("male", ogive, 0, weight, p["linf"], p["k_male"])
        cohort = _sexes.cohorts(life, change, False, Fishery(selection))["both"]
    return cohort.spr(p["f"].ravel()), reference_points(cohort)


def parameters(draws: int) -> dict[str, Any]:
    rng = np.random.default_rng(1)
    return {name: value * rng.lognormal(0, CV, (draws, 1)) for name, (value, _) in STOCK.items()}


def database() -> linefishdb.Database:
    db = linefishdb.create(":memory:")
    db.import_frame("stocks", pd.DataFrame({"stock": ["made-up"], "length_type": ["FL"]}))
    rows = [
        {"stock": "made-up", "name": name, "value": value, "unit": unit, "se": abs(CV * value)}
        for name, (value, unit) in STOCK.items()
    ]
    db.import_frame("parameters", pd.DataFrame(rows), length_type="FL")
    return db


def run(db: linefishdb.Database, model: str, rules: dict[str, float], draws: int) -> Any:
    # A new seed each time, or the earlier run would be returned.
    given = rules | {"tmax": TMAX, "lw_b": 2.77}
    return db.run(f"per_recruit.{model}", "made-up", set=given, draws=draws, seed=next(seeds))


def best_time(work: Callable[[], Any], repeats: int) -> float:
    times = []
    for _ in range(5):
        start = time.process_time()
        for _ in range(repeats):
            work()
        times.append((time.process_time() - start) / repeats)
    return min(times)


def report(case: str, one: float, many: float) -> None:
    verdict = "met" if many <= TARGET * one else "MISSED"
    print(f"{case:<42}{1e3 * one:9.1f}{1e3 * many:13.1f}{many / one:8.1f}   <= {TARGET} {verdict}")


def main() -> None:
    print(f"{'':<42}{'1, ms':>9}{f'{DRAWS:,}, ms':>13}{'ratio':>8}   target")
    with database() as db, np.errstate(all="ignore"):
        for model in ("continuous", "annual", "sex_change"):
            for name, rules in RULES.items():
                one, many = (partial(calculate, model, rules, parameters(n)) for n in (1, DRAWS))
                report(f"{model}, {name}: calculation", best_time(one, 20), best_time(many, 2))
                one, many = (partial(run, db, model, rules, n) for n in (0, DRAWS))
                report(f"{model}, {name}: whole run", best_time(one, 2), best_time(many, 1))


if __name__ == "__main__":
    main()
