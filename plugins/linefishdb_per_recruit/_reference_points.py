"""The F at which spawners or the yield's slope fall to a level, for all draws at once."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from linefishdb.plugin import Array
from linefishdb_per_recruit._cohort import Cohort

HIGHEST_F = 20.0
SPR_POINTS = {"f_sb25": 0.25, "f_sb35": 0.35, "f_sb40": 0.40, "f_sb50": 0.50}
# Spawners only fall with F, so a few steps do. The yield's slope can dip and rise again.
_FEW_STEPS = np.array([0, 0.15, 0.5, 2, 6, HIGHEST_F])
FINE_STEPS = np.append(0, np.geomspace(0.04, HIGHEST_F, 16))
# A step this small leaves an error far smaller still.
_LAST_STEP = 1e-6
# A trough that comes this near to a level is looked at again, between closer neighbours.
_CLOSE_CALL, _NUDGE = 1e-3, 1.05

Curve = Callable[[Any], Array]


def reference_points(cohort: Cohort) -> dict[str, Array]:
    """Each point for each draw: infinite if no F up to 20 reaches it, NaN if the draw failed."""
    at_zero = cohort.yield_slope(0.0)
    f_max, f_01 = first_falls(lambda f: cohort.yield_slope(f) / at_zero, [0.0, 0.1], FINE_STEPS)
    by_spr = f_at_spr(cohort, list(SPR_POINTS.values()))
    return {"f_max": f_max, "f_01": f_01, **dict(zip(SPR_POINTS, by_spr, strict=True))}


def f_at_spr(cohort: Cohort, levels: Sequence[float]) -> list[Array]:
    # The log of spr is almost straight in F, so the search ends in a few steps.
    unfished, logs = cohort.unfished, [np.log(level) for level in levels]
    return first_falls(lambda f: np.log(cohort.sbr(f) / unfished + 1e-300), logs, _FEW_STEPS)


def first_falls(curve: Curve, levels: Sequence[float], steps: Array) -> list[Array]:
    """Where a curve that starts above each level first falls below it."""
    rows = [curve(steps[0])]
    lowest = rows[0]
    while len(rows) < len(steps) and (lowest >= min(levels)).any():
        rows.append(curve(steps[len(rows)]))
        lowest = np.minimum(lowest, rows[-1])
    values = np.array(rows)
    rates = steps[: len(rows), None].repeat(values.shape[1], axis=1)
    _deepen_troughs(curve, rates, values, min(levels))
    return [_fall(curve, level, rates, values - level) for level in levels]


def _deepen_troughs(curve: Curve, rates: Array, values: Array, floor: float) -> None:
    """Move each step that lies in a trough to its bottom, where the curve may briefly fall."""
    before, here, after = values[:-2], values[1:-1], values[2:]
    troughs = (here < before) & (here < after) & (np.minimum.accumulate(here) >= floor)
    while (found := troughs.any(axis=0)).any():
        at = troughs.argmax(axis=0), np.arange(values.shape[1])
        f = rates[1:][at]
        f = np.where(found, _bottom(f, rates[2:][at] / f, before[at], here[at], after[at]), f)
        lowest = curve(f)
        for _ in range(3):
            if not (close := found & (lowest >= floor) & (lowest < floor + _CLOSE_CALL)).any():
                break
            closer = _bottom(f, _NUDGE, curve(f / _NUDGE), lowest, curve(f * _NUDGE))
            f = np.where(close, closer, f)
            lowest = curve(f)
        rates[1:][at], here[at], troughs[at] = f, lowest, False


def _bottom(f: Array, ratio: Any, before: Array, here: Array, after: Array) -> Array:
    """Of the parabola in log F through three values, at F/ratio, F and F·ratio."""
    return f * ratio ** np.clip((before - after) / np.abs(before - 2 * here + after) / 2, -2, 2)


def _fall(curve: Curve, level: float, rates: Array, gaps: Array) -> Array:
    step, draws = (gaps < 0).argmax(axis=0), np.arange(gaps.shape[1])
    reached, before, after = step > 0, (np.maximum(step - 1, 0), draws), (step, draws)
    ends = rates[before], rates[after], gaps[before], gaps[after]
    root = _false_position(lambda f: curve(f) - level, *ends, reached)
    return np.where(reached, root, np.where(np.isnan(gaps[0]), np.nan, np.inf))


def _false_position(gap: Curve, a: Array, b: Array, at_a: Array, at_b: Array, open_: Any) -> Array:
    """Anderson and Björck's search between a and b, for the draws that are still open."""
    for _ in range(60):
        c = np.where(open_, b - at_b * (b - a) / (at_b - at_a), b)
        open_ = np.abs(c - b) > _LAST_STEP * c
        if not open_.any():
            break
        at_c = gap(c)
        crossed, shrink = at_c * at_b < 0, 1 - at_c / at_b
        at_a = np.where(crossed, at_b, at_a * np.where(shrink > 0, shrink, 0.5))
        a, b, at_b = np.where(crossed, b, a), c, at_c
    return c
