"""A simulated monitoring programme of 26 stocks, as CSV files.

    python benchmarks/programme.py FOLDER [--rows 2700000] [--db programme.db]

Each stock has von Bertalanffy growth, logistic selection on length and constant recruitment. It
is measured at landings in 1988-1990, and under another fishing mortality in 2008-2010. The rows
are one fish each, in the order of their dates. truth.csv holds what each stock was given.
"""

import argparse
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

ROWS = 2_700_000
STOCKS = 26
PERIODS = (("1988-01-01", "1990-12-31"), ("2008-01-01", "2010-12-31"))
KINDS = ("stocks", "parameters", "specimens", "lengths")
AREAS = ("west", "south-west", "south", "south-east", "east")
SECTORS = ("commercial", "recreational", "charter")
FISH_A_LANDING = 30
AGED = 400
CV_LENGTH = 0.08
_ROWS_AT_ONCE = 200_000
_POOL = 50_000

Numbers = NDArray[np.float64]


@dataclass(frozen=True)
class Stock:
    stock: str
    linf: float
    k: float
    t0: float
    tmax: float
    m: float
    f_early: float
    f_late: float
    lc: float
    l50: float
    lw_a: float
    lw_b: float

    def length_at(self, age: Numbers) -> Numbers:
        return self.linf * (1 - np.exp(-self.k * (age - self.t0)))

    def catch(self, f: float, rng: np.random.Generator, size: int) -> tuple[Numbers, Numbers]:
        """Ages and lengths of landed fish. Each fish keeps its own share of the mean length."""
        ages = np.linspace(0, 1.5 * self.tmax, 400)
        shares = 1 + CV_LENGTH * np.linspace(-3, 3, 41)[:, None]
        lengths = shares * self.length_at(ages)
        selected = 1 / (1 + np.exp(-(lengths - self.lc) / (0.04 * self.lc)))
        alive = np.exp(-np.cumsum(self.m + f * selected, axis=1) * ages[1])
        landed = (np.exp(-0.5 * ((shares - 1) / CV_LENGTH) ** 2) * alive * selected).ravel()
        row, column = np.divmod(rng.choice(landed.size, size, p=landed / landed.sum()), ages.size)
        return ages[column], lengths[row, column] * rng.normal(1, 0.01, size)


def simulate_stocks(rng: np.random.Generator) -> list[Stock]:
    stocks = []
    for number in range(1, STOCKS + 1):
        linf, tmax = round(rng.uniform(350, 1400)), round(rng.uniform(8, 35))
        m = 4.899 * tmax**-0.916  # Then et al. 2015
        f_early, f_late = m * rng.uniform((0.8, 0.3), (2.5, 1.5))
        stocks.append(
            Stock(
                f"sim-{number:02}",
                linf=linf,
                k=round(m / rng.uniform(1.2, 1.8), 3),
                t0=-0.5,
                tmax=tmax,
                m=m,
                f_early=f_early,
                f_late=f_late,
                lc=linf * rng.uniform(0.35, 0.5),
                l50=round(linf * rng.uniform(0.45, 0.6)),
                lw_a=2e-5,
                lw_b=round(rng.uniform(2.9, 3.05), 3),
            )
        )
    return stocks


def landings(stocks: list[Stock], rows: int, rng: np.random.Generator) -> Iterator[pd.DataFrame]:
    """The length rows, a stretch of days at a time. Some stocks are ten times as common."""
    shares = np.geomspace(10, 1, len(stocks))
    codes = np.array([stock.stock for stock in stocks])
    first_sample = 1
    for late, period in enumerate(PERIODS):
        pools = np.array([s.catch(s.f_late if late else s.f_early, rng, _POOL)[1] for s in stocks])
        days = pd.date_range(*period).strftime("%Y-%m-%d").to_numpy()
        total = (rows + late) // 2
        for start in range(0, total, _ROWS_AT_ONCE):
            size = min(_ROWS_AT_ONCE, total - start)
            count = max(1, size // FISH_A_LANDING)
            landing = np.sort(rng.integers(count, size=size))
            day = (start + np.arange(count) * size // count) * len(days) // total
            stock = rng.choice(len(stocks), count, p=shares / shares.sum())[landing]
            yield pd.DataFrame(
                {
                    "stock": codes[stock],
                    "date": days[day][landing],
                    "area": rng.choice(AREAS, count)[landing],
                    "sector": rng.choice(SECTORS, count, p=(0.7, 0.2, 0.1))[landing],
                    "sample": first_sample + landing,
                    "length_mm": pools[stock, rng.integers(_POOL, size=size)].round().astype(int),
                    "length_type": "FL",
                }
            )
            first_sample += count


def aged_fish(stock: Stock, rng: np.random.Generator) -> pd.DataFrame:
    """A research sample, spread over all ages."""
    ages = (stock.tmax * rng.uniform(0.03, 1, AGED) ** 1.5).round(1)
    lengths = stock.length_at(ages) * rng.normal(1, CV_LENGTH, AGED)
    return pd.DataFrame(
        {
            "stock": stock.stock,
            "specimen": np.arange(AGED) + 1,
            "date": rng.choice(["1989", "2009"], AGED),
            "sex": rng.choice(["F", "M"], AGED),
            "length_mm": lengths.round(),
            "length_type": "FL",
            "age": ages,
            "source": "simulated",
        }
    )


def write_programme(folder: Path, rows: int = ROWS, seed: int = 1) -> None:
    rng = np.random.default_rng(seed)
    stocks = simulate_stocks(rng)
    truth = pd.DataFrame(map(asdict, stocks))
    units = {"tmax": "yr", "lw_a": "g/mm^b", "lw_b": "", "l50": "mm"}
    parameters = truth.melt("stock", list(units), "name")
    described = {"length_type": "FL", "source": "simulated"}
    tables = {
        "truth": truth,
        "stocks": truth[["stock"]].assign(common_name="Simulated " + truth["stock"], **described),
        "parameters": parameters.assign(unit=parameters["name"].map(units), **described),
        "specimens": pd.concat([aged_fish(stock, rng) for stock in stocks]),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")
    with (folder / "lengths.csv").open("w", encoding="utf-8", newline="") as file:
        for number, chunk in enumerate(landings(stocks, rows, rng)):
            chunk.to_csv(file, header=number == 0, index=False, lineterminator="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description="Write a simulated programme of 26 stocks.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rows", type=int, default=ROWS, help="length rows")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--db", help="also create this database, and import the files")
    arguments = parser.parse_args()
    write_programme(arguments.folder, arguments.rows, arguments.seed)
    if arguments.db:
        import linefishdb

        with linefishdb.create(arguments.db) as database:
            for kind in KINDS:
                print(database.import_file(kind, arguments.folder / f"{kind}.csv"))


if __name__ == "__main__":
    main()
