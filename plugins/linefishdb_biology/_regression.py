"""What the length-weight and length-length regressions share."""

from typing import TYPE_CHECKING, Any

import numpy as np

from linefishdb.plugin import Array, Context, Fit, Points, Refusal, fit_linear
from linefishdb_biology._summaries import squares_about_mean

if TYPE_CHECKING:
    import pandas as pd

FEW_FISH = 10
_OUTLYING_SDS = 5
_MOST_POINTS = 2000
_GRID = 120


def can_fit(x: Any, counts: Any) -> bool:
    return bool(len(np.unique(x)) > 1 and counts.sum() > 2)


def fit_line(context: Context, x: Any, y: Any, counts: Any, columns: str) -> Fit:
    """A rising straight line, with a warning if it rests on little."""
    if not can_fit(x, counts):
        raise Refusal(f"A line needs three or more fish with {columns}, of more than one length.")
    fit = fit_linear({"intercept": 1, "slope": x}, y, counts=counts)
    if fit["slope"] <= 1e-9:
        raise Refusal(
            f"The {columns} of these fish do not rise together. Check that the columns belong to "
            "the same fish, and that the fish span a range of sizes."
        )
    if counts.sum() < FEW_FISH:
        context.warn("few-fish", f"The line rests on {counts.sum():g} fish. Measure more.")
    if (explained := r_squared(fit, y, counts)) < 0.8:
        context.warn(
            "poor-fit",
            f"The line explains only {explained:.0%} of the variation. Look for mixed units and "
            "mistyped values, or measure a wider range of sizes.",
        )
    return fit


def r_squared(fit: Fit, y: Any, counts: Any) -> float:
    return 1 - fit.objective / squares_about_mean(y, counts)


def outliers(context: Context, fish: "pd.DataFrame", residuals: Any) -> "pd.DataFrame":
    """The rows far from the line. The scale is a median, so that they cannot hide each other."""

    def median(values: Any) -> float:
        return float(np.quantile(values, 0.5, weights=fish["count"], method="inverted_cdf"))

    distance = np.abs(residuals - median(residuals))
    sd = median(distance) / 0.6745
    # Among few fish, or values that mostly lie on the line, the median gives no scale.
    far = fish[(distance > _OUTLYING_SDS * sd) & (sd > 1e-9) & (len(fish) >= FEW_FISH)]
    if len(far):
        context.warn(
            "outliers",
            f"{far['count'].sum():g} fish lie over {_OUTLYING_SDS} SD from the line, and are "
            "in the fit. The table `outliers` lists them; correct any that were mistyped.",
        )
    return far


def scatter(x: Any, y: Any, **look: Any) -> Points:
    """Points, thinned to one a spot where there are so many that they would overprint."""
    points = np.column_stack([x, y])
    if len(points) > _MOST_POINTS:
        spots: Array = _GRID * (points - points.min(axis=0)) // (np.ptp(points, axis=0) + 1e-9)
        points = points[np.unique(spots, axis=0, return_index=True)[1]]
    return Points(points[:, 0], points[:, 1], **look)
