"""The straight lines of catch curves."""

from typing import Any

import numpy as np

from linefishdb.plugin import Array, Figure, Line, Mark, Points

FEWEST_POINTS = 3


def log_counts(counts: Array) -> Array:
    """ln N, with NaN for the empty classes, which have no place on a catch curve."""
    return np.log(np.where(counts > 0, counts, np.nan))


def straight_line(x: Any, y: Any, weights: Any) -> tuple[Array, Array]:
    """Intercept and slope along the last axis, over the points that are finite and weigh.

    It fits every draw at once. With under two such points, both are NaN.
    """
    weights = np.where(np.isfinite(x) & np.isfinite(y) & (weights > 0), weights, 0.0)
    x, y = (np.where(weights > 0, values, 0.0) for values in (x, y))
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = weights / weights.sum(axis=-1, keepdims=True)
        mean_x, mean_y = (shares * x).sum(axis=-1), (shares * y).sum(axis=-1)
        offset = x - mean_x[..., None]
        slope = (shares * offset * y).sum(axis=-1) / (shares * offset**2).sum(axis=-1)
    slope = np.where((weights > 0).sum(axis=-1) > 1, slope, np.nan)
    return mean_y - slope * mean_x, slope


def mostly_rising(heights: Array, used: Any) -> bool:
    """Whether a range starts before the curve's peak, and has no limb after its own highest point.

    One sparse class at the end of a rising limb is enough to tilt a line downwards.
    """
    early = np.argmax(used) < np.argmax(heights)
    return bool(early and used.sum() - heights[used].argmax() < FEWEST_POINTS)


def curve_figure(
    title: str, axes: tuple[str, str], x: Array, y: Array, used: Any, fitted: Array, result: str
) -> Figure:
    """A catch curve, with the points that the fit used marked apart from the others."""
    seen = np.isfinite(x) & np.isfinite(y)
    marks: list[Mark] = [Points(x[used & seen], y[used & seen], label="Used", colour=0)]
    if (others := seen & ~used).any():
        marks.append(Points(x[others], y[others], label="Not used", muted=True))
    marks.append(Line(x[used & seen], fitted[used & seen], label=result, colour=1))
    return Figure(title, *axes, marks)
