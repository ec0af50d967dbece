"""The share of fish that are of some kind, by length class or age class."""

from typing import TYPE_CHECKING, Any

import numpy as np

from linefishdb.plugin import Array, Context, LengthClasses, Points, share_limits

if TYPE_CHECKING:
    import pandas as pd


def axis_label(context: Context, by: str) -> str:
    return "Age (years)" if by == "age" else context.length_label


def in_classes(
    context: Context, fish: "pd.DataFrame", by: str, bin_width: float | None
) -> "pd.Series[float]":
    """Each row's class: the midpoint of its length class, or the mean age of its age class."""
    if by == "length":
        classes = LengthClasses.of(fish, bin_width=bin_width)
        return fish.assign(middle=classes.midpoints[classes.index(fish["length"])])["middle"]
    bands = np.floor((fish["age"] * context.input("bands_per_year")).round(6))
    years = (fish["age"] * fish["count"]).groupby(bands).transform("sum")
    return (years / fish["count"].groupby(bands).transform("sum")).round(9)


def shares(
    classes: "pd.Series[float]", counts: Any, of_kind: Any, level: float
) -> dict[str, Array]:
    """For each class: the fish, those of the kind, and their share with its interval."""
    places, row = np.unique(classes, return_inverse=True)
    n, part = np.bincount(row, counts), np.bincount(row, counts * of_kind)
    lower, upper = share_limits(part, n, level)
    return {
        "class": places,
        "n": n,
        "part": part,
        "share": part / n,
        "lower": lower,
        "upper": upper,
    }


def share_table(found: dict[str, Array], by: str, kind: str) -> dict[str, Array]:
    names = {"class": by, "part": kind, "share": f"share_{kind}"}
    return {names.get(name, name): column for name, column in found.items()}


def share_points(found: dict[str, Array], label: str) -> Points:
    share, lower, upper = (100 * found[name] for name in ("share", "lower", "upper"))
    return Points(found["class"], share, lower=lower, upper=upper, label=label)
