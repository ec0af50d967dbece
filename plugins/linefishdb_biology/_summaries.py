"""Means and tests over rows that each stand for a `count` of fish."""

from typing import TYPE_CHECKING, Any

import numpy as np

from linefishdb.plugin import mean_of

if TYPE_CHECKING:
    import pandas as pd

SEXES = {"F": "female", "M": "male"}
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def mean_row(fish: "pd.DataFrame", column: str, level: float) -> dict[str, Any]:
    mean = mean_of(fish[column], level, counts=fish["count"])
    limits = {"se": mean.se, "lower": mean.lower, "upper": mean.upper}
    return {"n": fish["count"].sum(), f"mean_{column}": mean.value, **limits}


def squares_about_mean(values: Any, counts: Any) -> float:
    return float(counts @ (values - np.average(values, weights=counts)) ** 2)


def equal_means_p(fish: "pd.DataFrame", column: str, group: str) -> float | None:
    """The p of a one-way analysis of variance, if the fish allow one."""
    from scipy.special import fdtrc

    parts = [squares_about_mean(part[column], part["count"]) for _, part in fish.groupby(group)]
    between_df, within_df = len(parts) - 1, fish["count"].sum() - len(parts)
    total, within = squares_about_mean(fish[column], fish["count"]), sum(parts)
    if between_df < 1 or within_df < 1 or fish[column].nunique() < 2 or not within:
        return None
    ratio = max(total - within, 0) / between_df / (within / within_df)
    return float(fdtrc(between_df, within_df, ratio))
