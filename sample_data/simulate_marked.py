"""Write sim-marked: a simulated stock for validating ages and finding the spawning season.

The truth: von Bertalanffy growth with L∞ = 700 mm FL, K = 0.22 and t₀ = −0.5; one opaque band a
year, completed at the end of September; W = 0.000015·L³; half mature at 340 mm, with an ogive
25 mm wide; gonads heaviest in mid-November; as many females as males. Forty of the 200 specimens
had been tagged and marked with oxytetracycline, from two months to four years before capture.

    python sample_data/simulate_marked.py
"""

from pathlib import Path

import numpy as np
import pandas as pd

STOCK, FISH, MARKED = "sim-marked", 200, 40
LINF, K, T0 = 700, 0.22, -0.5
BAND_DONE, SPAWNING = 0.75, 0.87  # shares of the year


def years(dates: pd.DatetimeIndex) -> np.ndarray:
    return (dates.year + (dates.day_of_year - 1) / 365.25).to_numpy()


def simulate(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    codes = np.array([f"M{number:03}" for number in range(1, FISH + 1)])
    caught = pd.Timestamp("2019-01-01") + pd.to_timedelta(rng.integers(0, 1095, FISH), "D")
    days = rng.integers(60, 1460, MARKED)
    marked = caught[:MARKED] - pd.to_timedelta(days, "D")
    now, out = years(caught), np.pad(days / 365.25, (0, FISH - MARKED))
    bands = np.ceil(out).astype(int) + rng.geometric(0.33, FISH)
    age = bands + (now - BAND_DONE) % 1
    own_linf = rng.normal(LINF, 40, FISH)
    length, earlier = (own_linf * -np.expm1(-K * (t - T0)) for t in (age, age - out))
    weight = 1.5e-5 * length**3 * rng.lognormal(0, 0.08, FISH)
    female = rng.random(FISH) < 0.5
    mature = rng.logistic(340, 25, FISH) < length
    season = np.exp(2 * (np.cos(2 * np.pi * (now - SPAWNING)) - 1)) * rng.lognormal(0, 0.25, FISH)
    gsi = np.where(mature, (0.6 + 5 * season) * np.where(female, 1, 0.6), 0.2)
    stage = np.where(mature, 2 + np.digitize(season, [0.15, 0.6]), 1)
    opaque = rng.random(FISH) < 0.45 + 0.4 * np.cos(2 * np.pi * (now - BAND_DONE + 0.12))
    specimens = {
        "specimen": codes,
        "date": caught.strftime("%Y-%m-%d"),
        "length_mm": length.round().astype(int),
        "length_type": "FL",
        "weight_g": weight.round().astype(int),
        "gonad_weight_g": (weight * gsi / 100).round(1),
        "sex": np.where(female, "F", "M"),
        "stage": stage,
        "mature": np.where(mature, "yes", "no"),
    }
    after = np.floor(now[:MARKED] - BAND_DONE) - np.floor(years(marked) - BAND_DONE)
    readings = {
        "specimen": codes,
        "reader": "A",
        "reading": 1,
        "bands": bands,
        "edge": np.where(opaque, "opaque", "hyaline"),
        "mark_date": pd.Series(marked.strftime("%Y-%m-%d")).reindex(range(FISH)),
        "bands_after_mark": pd.Series(after, dtype="Int64").reindex(range(FISH)),
    }
    tags = {
        "tag": np.tile(codes[:MARKED], 2),
        "event": np.repeat(["release", "recapture"], MARKED),
        "date": marked.append(caught[:MARKED]).strftime("%Y-%m-%d"),
        "length_mm": np.r_[rng.normal(earlier, 6)[:MARKED], length[:MARKED]].round().astype(int),
        "length_type": "FL",
    }
    stocks = {
        "species": ["Simulatus notatus"],
        "common_name": "Simulated marked",
        "length_type": "FL",
    }
    parameters = {
        "name": ["linf", "k", "t0"],
        "value": [LINF, K, T0],
        "unit": ["mm", "1/yr", "yr"],
        "length_type": ["FL", None, None],
    }
    kinds = {"stocks": stocks, "parameters": parameters, "specimens": specimens}
    kinds |= {"readings": readings, "tags": tags}
    return {kind: pd.DataFrame({"stock": STOCK, **columns}) for kind, columns in kinds.items()}


if __name__ == "__main__":
    folder = Path(__file__).with_name(STOCK)
    folder.mkdir(exist_ok=True)
    for kind, records in simulate(np.random.default_rng(1993)).items():
        labelled = records.assign(source="simulated")
        labelled.to_csv(folder / f"{kind}.csv", index=False, lineterminator="\n")
