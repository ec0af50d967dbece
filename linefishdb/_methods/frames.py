"""Turning the rows of a read into the DataFrames that methods work on."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from linefishdb._dates import decimal_year
from linefishdb._methods.inputs import Inputs
from linefishdb._methods.reads import Fetched

DATE_PARTS: dict[str, Callable[[str], float]] = {
    "year": lambda date: float(date[:4]),
    "month": lambda date: float(date[5:7] or "nan"),
    "time": decimal_year,
}
OTHER_LENGTHS = {"TL": "tl_mm", "FL": "fl_mm", "SL": "sl_mm", "ML": "ml_mm"}
_WORDS = {
    *("stock", "specimen", "date", "area", "sector", "gear", "sample", "sex", "length_type"),
    *("stage", "reader", "edge", "quality", "mark_date", "tag", "event", "unmatched", "source"),
    *("catch_unit", "effort_unit"),
}


def to_frame(fetched: Fetched, columns: Sequence[str]) -> pd.DataFrame:
    """Words as text, and all else as floats, with NaN where a value is missing."""
    names = [*columns, "records"]
    values = zip(*fetched.rows, strict=True) if fetched.rows else [()] * len(names)
    return pd.DataFrame(
        {
            name: pd.array(list(column), dtype="str") if _is_word(name) else np.array(column, float)
            for name, column in zip(names, values, strict=True)
        }
    )


def date_part(dates: "pd.Series[str]", part: str) -> "pd.Series[float]":
    known = {date: DATE_PARTS[part](date) for date in dates.dropna().unique()}
    return dates.map(known).astype(float)


def in_stock_type(frame: pd.DataFrame, inputs: Inputs, prefix: str = "") -> pd.DataFrame:
    """`length` (a class's midpoint), `width` and `converted`. NaN where nothing converts.

    A length measured in the stock's own type beats one that has to be converted.
    """
    target = inputs.length_type
    width = frame["class_width_mm"].to_numpy() if "class_width_mm" in frame else np.nan
    no_width = np.full(len(frame), np.nan)
    kinds = frame[f"{prefix}length_type"].fillna("").to_numpy(object)
    offers = [(kinds, frame[f"{prefix}length_mm"].to_numpy() + np.nan_to_num(width) / 2, width)]
    for kind, name in OTHER_LENGTHS.items():
        if name in frame:
            offers.append((np.full(len(frame), kind, object), frame[name].to_numpy(), np.nan))
    sexes = frame["sex"].fillna("U").to_numpy(object)
    lengths, widths, converted = no_width.copy(), no_width.copy(), np.zeros(len(frame), bool)
    for own_type in (True, False):
        for types, measured, spans in offers:
            open_rows = np.isnan(lengths) & ~np.isnan(measured) & ((types == target) == own_type)
            for kind, sex in sorted(set(zip(types[open_rows], sexes[open_rows], strict=True))):
                if line := inputs.conversion(kind, target, sex):
                    rows = open_rows & (types == kind) & (sexes == sex)
                    lengths[rows] = line(measured[rows])
                    widths[rows] = line.slope * (np.zeros(len(frame)) + spans)[rows]
                    converted[rows] = not own_type
    lengths[lengths <= 0] = np.nan
    columns = {"length": lengths, "width": widths, "converted": converted}
    return pd.DataFrame(columns, index=frame.index)


def as_measured(frame: pd.DataFrame, name: str) -> "pd.Series[float]":
    """A column such as `tl_mm`, filled from the main length where that is of its type."""
    own = frame["length_type"].map(OTHER_LENGTHS) == name
    main = frame["length_mm"] + frame["class_width_mm"].fillna(0) / 2
    return frame[name].fillna(main.where(own))


def merged(frame: pd.DataFrame, columns: Sequence[str], weight: str) -> pd.DataFrame:
    """Equal rows as one, in the order of their values."""
    if not columns:
        return pd.DataFrame({weight: [frame[weight].sum()]})
    return frame.groupby(list(columns), dropna=False)[[weight]].sum().reset_index()


def _is_word(name: str) -> bool:
    return name.removeprefix("release_").removeprefix("previous_") in _WORDS
