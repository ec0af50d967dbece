"""The straight-line L∞ (Beyer et al. 1999, section 3.4.2)."""

from typing import Any

import numpy as np

from linefishdb.plugin import Array, Fit, LengthFrequency, Refusal
from linefishdb_mortality._beyer import size_specific_curve
from linefishdb_mortality._lines import straight_line

_SEARCH_REACH = 3.0
_FEWEST_CLASSES = 5
_CURE = "Widen the range with min_length and max_length, or leave straight_line off."


def straightened(lengths: LengthFrequency, used: Any) -> Fit:
    """Eq. 9 at the `linf` that gives the smaller half of the classes the slope of them all.

    `ratio` is M∞/K. Its variance takes in that of L∞.
    """
    from scipy.optimize import brentq

    length = lengths.classes.midpoints[used]
    if len(length) < _FEWEST_CLASSES:
        raise Refusal(
            f"straight_line needs {_FEWEST_CLASSES} classes to see a bend, and the range used has "
            f"{len(length)}. {_CURE}"
        )
    smaller = np.arange(len(length)) < len(length) / 2

    def points(linf: float) -> tuple[Array, Array]:
        x, y = size_specific_curve(lengths.classes, lengths.counts, linf)
        return x[used], y[used]

    def bend(linf: float) -> float:
        x, y = points(linf)
        return float(straight_line(x, y, smaller)[1] - straight_line(x, y, 1)[1])

    low, high = 1.001 * length[-1], _SEARCH_REACH * length[-1]
    if bend(low) * bend(high) >= 0:
        raise Refusal(f"No L∞ from {low:.0f} to {high:.0f} mm straightens the curve. {_CURE}")
    linf = brentq(bend, low, high)
    return _with_covariance(*points(linf), length, smaller, linf)


def _with_covariance(x: Array, y: Array, length: Array, smaller: Any, linf: float) -> Fit:
    """The residuals are zero against three conditions, which pass their variance on."""
    intercept, slope = map(float, straight_line(x, y, 1))
    squares, df = float(((y - intercept - slope * x) ** 2).sum()), len(x) - 3
    conditions = np.array([np.ones(len(x)), x, smaller * (x - x[smaller].mean())])
    gradient = np.column_stack([np.ones(len(x)), x, slope / (linf - length)])
    influence = np.linalg.solve(conditions @ gradient, conditions)
    parameters = {"intercept": intercept, "ratio": 1 + slope, "linf": linf}
    return Fit(parameters, influence @ influence.T * squares / df, squares, df)
