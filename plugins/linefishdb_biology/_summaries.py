"""Means, shares and tests over rows that each stand for a `count` of fish."""

from typing import TYPE_CHECKING, Any

import numpy as np

from linefishdb.plugin import Array, Value, fit_linear

if TYPE_CHECKING:
    import pandas as pd

SEXES = {"F": "female", "M": "male"}
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def mean_of(fish: "pd.DataFrame", column: str, level: float) -> Value:
    """The mean over the fish that have a value, with Student's interval."""
    known = fish.dropna(subset=column)
    if not known["count"].sum():
        return Value(None)
    return fit_linear({"mean": 1}, known[column], counts=known["count"]).estimate("mean", level)


def mean_row(fish: "pd.DataFrame", column: str, level: float) -> dict[str, Any]:
    mean = mean_of(fish, column, level)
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


def share_limits(part: Any, whole: Any, level: float) -> tuple[Array, Array]:
    """Wilson's interval for a share, which holds for few fish and for shares of 0 or 1."""
    from scipy.special import ndtri

    part, whole = np.asarray(part, dtype=float), np.asarray(whole, dtype=float)
    z = ndtri((1 + level) / 2)
    reach = z * np.sqrt(np.maximum(part * (whole - part), 0) / whole + z**2 / 4)
    lower, upper = ((part + z**2 / 2 + way * reach) / (whole + z**2) for way in (-1, 1))
    return np.where(part > 0, lower, 0), np.where(part < whole, upper, 1)
