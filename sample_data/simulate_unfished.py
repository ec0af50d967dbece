"""Write sim-unfished: the simulated lengths of a made-up species that nobody fishes.

The truth: L∞ = 700 mm with a CV of 5% among fish, K = 0.1 and t0 = 0; M(L) = M∞·L∞/L with
M∞ = 0.25; selection with lc = 300 mm and lc_delta = 20 mm; steady recruitment.
"""

from pathlib import Path

import numpy as np
import pandas as pd

STOCK, SOURCE = "sim-unfished", "simulated"
LINF, K, M_INF, CV, LC, LC_DELTA = 700, 0.1, 0.25, 0.05, 300, 20
FISH, WIDTH = 12_000, 20


def caught_lengths(rng: np.random.Generator) -> np.ndarray:
    mean = -LINF * np.expm1(-K * np.arange(1, 80, 0.02))
    alive = (LINF / mean - 1) ** (M_INF / K)
    length = mean[:, None] * rng.normal(1, CV, (len(mean), 100))
    chance = alive[:, None] / (1 + np.exp(-(length - LC) / LC_DELTA))
    return rng.choice(length.ravel(), FISH, p=chance.ravel() / chance.sum())


def main() -> None:
    folder = Path(__file__).parent / STOCK
    folder.mkdir(exist_ok=True)
    lengths = caught_lengths(np.random.default_rng(1999))
    edges, counts = np.unique((lengths // WIDTH * WIDTH).astype(int), return_counts=True)
    files = {
        "stocks": {
            "species": ["Simulatus intactus"],
            "common_name": "Simulated unfished bream",
            "length_type": "FL",
        },
        "parameters": {
            "name": ["linf", "k", "t0", "cv_length", "f", "tmax", "l50", "lw_a", "lw_b"],
            "value": [LINF, K, 0, CV, 0, 25, 350, 1.5e-5, 3],
            "unit": ["mm", "1/yr", "yr", "", "1/yr", "yr", "mm", "g/mm^b", ""],
            "length_type": ["FL", "", "", "", "", "", "FL", "FL", ""],
        },
        "lengths": {
            "length_mm": edges,
            "class_width_mm": WIDTH,
            "length_type": "FL",
            "count": counts,
        },
    }
    for kind, columns in files.items():
        frame = pd.DataFrame({"stock": STOCK, **columns, "source": SOURCE})
        frame.to_csv(folder / f"{kind}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
