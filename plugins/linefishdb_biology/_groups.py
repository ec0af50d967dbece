"""Sorting fish into the groups that a user wants compared."""

from typing import TYPE_CHECKING

from linefishdb.plugin import one_spelling, periods_of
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
        values = periods_of(values, split)
    named = by in ("area", "sector", "gear")
    values = one_spelling(values) if named else values
    keys = sorted(set(values.dropna()), key=str.casefold if named else None)
    members = {_name(by, key): values == key for key in keys}
    members[UNGROUPED] = values.isna() | members.get(UNGROUPED, False)
    return {name: fish[rows] for name, rows in members.items() if rows.any()}


def _name(by: str, value: str | float) -> str:
    if isinstance(value, str):
        return SEXES[value] if by == "sex" else value
    return MONTHS[int(value) - 1] if by == "month" else f"{value:.0f}"
