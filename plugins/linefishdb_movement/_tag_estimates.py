"""The estimates of Hilborn's model, and what the data leave open."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from linefishdb.plugin import Array, Context, Refusal, Value, listed
from linefishdb_movement._tag_model import FLOOR, TagModel
from linefishdb_movement._tag_search import (
    NEARLY_ONE,
    Optimum,
    best_fit,
    minimum,
    profile_limit,
    standard_errors,
)

# An interval for p this wide, or one for q that spans this factor, says next to nothing.
_WIDE_P, _WIDE_Q = 0.6, 20


def fit_tags(
    context: Context,
    model: TagModel,
    areas: Sequence[str],
    peak_effort: Array,
    level: float,
    profile: bool,
) -> tuple[dict[str, Value], Array]:
    """The estimates by name, and the fitted parameters."""
    from scipy.special import ndtri

    if len(model.releases) < 2:
        raise Refusal(
            "The tags span one step of time, and fish move only between steps. Set a shorter "
            "step, such as --set step=quarter."
        )
    best, reach = best_fit(model), float(ndtri((1 + level) / 2))
    limits = np.full((len(best.at), 2), np.nan)
    if profile:
        best, limits = _profiles(model, best, reach)
    if not best.settled or (model.expected(best.at)[model.recaptures > 0] < FLOOR).any():
        context.warn("not-converged", "The search did not settle on a best fit. Use fewer areas.")
    names = np.array([f"p:{a}:{b}" for a in areas for b in areas] + [f"q:{a}" for a in areas])
    errors, flat = standard_errors(model, best.at)
    unknown = _warn(context, names, best.at, limits if profile else None, errors * reach, flat)
    scale = np.append(np.ones(model.size**2), 1 / peak_effort)
    is_q = np.arange(len(names)) >= model.size**2
    limits[is_q[:, None] & (limits >= NEARLY_ONE)] = np.nan
    figures = np.column_stack([best.at, errors, limits]) * scale[:, None]
    figures[unknown, :2] = np.nan
    values = (Value(*(None if np.isnan(x) else float(x) for x in row)) for row in figures)
    return dict(zip(names.tolist(), values, strict=True)), best.at


def _profiles(model: TagModel, best: Optimum, reach: float) -> tuple[Optimum, Array]:
    """Each parameter's limits. A better fit that they come upon replaces the best."""
    steps = np.nan_to_num(standard_errors(model, best.at)[0] * reach, nan=0.01).clip(1e-6, 0.1)
    limits = np.empty((len(best.at), 2))
    for index, side in np.ndindex(limits.shape):
        found = profile_limit(model, best, index, steps[index] * (2 * side - 1), reach)
        if found.loss < best.loss:
            return _profiles(model, minimum(model, found.at), reach)
        limits[index, side] = found.at[index]
    return best, limits


def _warn(
    context: Context, names: Any, at: Array, limits: Array | None, margin: Array, flat: Any
) -> Any:
    """Name what the data leave open, and return which parameters have no value at all."""
    is_q = np.char.startswith(names, "q:")
    lower, upper = (at - margin, at + margin) if limits is None else limits.T
    unknown = flat | (is_q & ((at <= 0) | (at >= NEARLY_ONE)))
    unknown |= ~is_q & (lower <= 0) & (upper >= 1) & ((at <= 0) | (at >= NEARLY_ONE))
    wide_q = (upper >= NEARLY_ONE) | (upper > _WIDE_Q * lower)
    if (loose := unknown | np.where(is_q, wide_q, upper - lower > _WIDE_P)).any():
        context.warn(
            "undetermined",
            f"The data cannot determine {listed(names[loose])}. Each area needs releases and "
            "recaptures of its own: merge areas with `areas` or area_level.",
        )
    if (full := is_q & (at >= NEARLY_ONE)).any():
        context.warn(
            "on-bound",
            f"The fit ended on a bound of {listed(names[full])}, with every fish caught in one "
            "step. Check reporting_rate, M and the effort, and that all releases were imported.",
        )
    if (none := ~is_q & ~unknown & (at <= 0)).any():
        context.warn(
            "no-movement",
            f"The best fit puts {listed(names[none])} at zero. Go by the upper limit.",
        )
    return unknown
