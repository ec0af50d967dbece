"""Sorting fish into the groups that a user wants compared."""

import re
from typing import TYPE_CHECKING

import numpy as np

from linefishdb.plugin import Refusal
from linefishdb_biology._summaries import MONTHS, SEXES

if TYPE_CHECKING:
    import pandas as pd

UNGROUPED = "not recorded"


def grouping_column(by: str) -> str:
    return "year" if by == "period" else by


def grouped(fish: "pd.DataFrame", by: str, split: str | int | None) -> dict[str, "pd.DataFrame"]:
    """The fish of each group, in order and by name. Those in no group come last."""
    values = fish[grouping_column(by)]
    if split is not None:
        values = _periods(values, str(split))
    # Filters take "Natal" and "natal" for one area, so groups do too.
    keys = values.str.casefold() if by in ("area", "sector", "gear") else values
    members = {
        _name(by, values[keys == key].min()): keys == key for key in sorted(set(keys.dropna()))
    }
    members[UNGROUPED] = values.isna() | members.get(UNGROUPED, False)
    return {name: fish[rows] for name, rows in members.items() if rows.any()}


def _name(by: str, value: str | float) -> str:
    if isinstance(value, str):
        return SEXES[value] if by == "sex" else value
    return MONTHS[int(value) - 1] if by == "month" else f"{value:.0f}"


def _periods(years: "pd.Series[float]", split: str) -> "pd.Series[str]":
    """Each fish's period, named by the first and last year that it has fish from."""
    if not re.fullmatch(r"[0-9]{4}( *, *[0-9]{4})*", split.strip()):
        raise Refusal(f"split takes the years that start a period, as 1995,2005, not {split!r}.")
    starts, dated = sorted(map(int, split.split(","))), years.dropna().astype(int)
    spans = dated.groupby(np.searchsorted(starts, dated, side="right")).transform(_span)
    return spans.reindex(years.index)


def _span(years: "pd.Series[int]") -> str:
    return "-".join(map(str, sorted({years.min(), years.max()})))
