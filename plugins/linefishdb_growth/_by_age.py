"""Fish grouped by age, and least squares on those groups for many resamples at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from linefishdb.plugin import Array

Error = Literal["absolute", "relative"]
# From rows of parameters, and the numbers of the samples that they belong to, to sizes by group.
Model = Callable[[Array, Any], Array]

ROUGHLY = 1e-7  # a tolerance that is ample for a resample
_FEW_GROUPS = 50  # up to here, a matrix product is the quickest way to add by group
_MOST_STEPS = 200
_STALLED = 1e6  # damping at which a step no longer moves


def on_scale(size: Any, error: Error) -> Array:
    """Sizes on the scale where their errors are taken to be equal."""
    return np.log(size) if error == "relative" else size


@dataclass(frozen=True)
class Groups:
    """All that least squares needs of a sample. There is a row for each sample or resample."""

    keys: Array
    counts: Array
    means: Array
    within: Array
    error: Error

    @classmethod
    def of(cls, key: Array, size: Array, counts: Array, error: Error) -> "Groups":
        """Group fish by a key, such as age. `counts` has a column for each of `size`."""
        y, counts = on_scale(size, error), np.atleast_2d(counts)
        keys, group = np.unique(key, return_inverse=True)
        centre = np.bincount(group, y) / np.bincount(group)
        off = y - centre[group]
        fish, total = sum_by(group, counts), sum_by(group, counts * off)
        shift = total / np.where(fish > 0, fish, 1)
        within = np.maximum(counts @ off**2 - np.vecdot(total, shift), 0)
        return cls(keys, fish, centre + shift, within, error)

    @classmethod
    def joined(cls, parts: Sequence["Groups"]) -> "Groups":
        keys, counts, means = map(
            np.hstack, zip(*((p.keys, p.counts, p.means) for p in parts), strict=True)
        )
        return cls(keys, counts, means, np.sum([p.within for p in parts], axis=0), parts[0].error)

    @property
    def sizes(self) -> Array:
        """Each group's typical size, back in its own unit."""
        return np.exp(self.means) if self.error == "relative" else self.means

    def repeated(self, times: int) -> "Groups":
        """One sample as several rows, to search from several starts."""
        counts, means, within = (p.repeat(times, 0) for p in (self.counts, self.means, self.within))
        return Groups(self.keys, counts, means, within, self.error)


def sum_by(group: Any, values: Array) -> Array:
    """Add up the columns that share a group. Groups are numbered from 0, with none empty."""
    if group.max() < _FEW_GROUPS:
        return values @ np.eye(group.max() + 1)[group]
    order = np.argsort(group, kind="stable")
    if len(group) == group.max() + 1:
        return values[:, order]
    return np.add.reduceat(values[:, order], np.searchsorted(group[order], np.unique(group)), 1)


class Descent(NamedTuple):
    """Where each search ended, with its sum of squares and JᵀJ."""

    parameters: Array
    squares: Array
    information: Array
    settled: Any

    def best(self) -> "Descent":
        """The one that ended lowest."""
        return Descent(*(part[np.argmin(self.squares)] for part in self))


def descend(
    model: Model, groups: Groups, starts: Array, low: Array, high: Array, tolerance: float = 1e-13
) -> Descent:
    """Levenberg-Marquardt within bounds, on every row at once.

    SciPy solves one problem a call, which for a thousand resamples takes a hundred times longer.
    A row is settled once a step could gain no more than `tolerance` of its sum of squares.
    """
    root = np.sqrt(groups.counts)

    def residuals(at: Array, rows: Any) -> Array:
        return root[rows] * (groups.means[rows] - on_scale(model(at, rows), groups.error))

    best, rows = np.clip(starts, low, high), np.arange(len(starts))
    information = np.zeros((*best.shape, best.shape[1]))
    damping, settled = np.full(len(best), 1e-4), np.zeros(len(best), bool)
    with np.errstate(all="ignore"):
        misses = residuals(best, rows)
        squares = np.nan_to_num(
            np.vecdot(misses, misses) + groups.within, nan=np.inf, posinf=np.inf
        )
        rows = rows[np.isfinite(squares)]
        for _ in range(_MOST_STEPS):
            at = best[rows]
            information[rows], pull = _normal_equations(residuals, at, rows, misses[rows])
            pull[((at <= low) & (pull < 0)) | ((at >= high) & (pull > 0))] = 0
            gain = np.vecdot(pull, _step(information[rows], pull, 1e-11))
            going = (gain > tolerance * squares[rows]) & (damping[rows] < _STALLED)
            settled[rows[~going]] = np.isfinite(gain[~going])
            rows, at, pull = rows[going], at[going], pull[going]
            if not len(rows):
                break
            at = np.clip(at + _step(information[rows], pull, damping[rows, None, None]), low, high)
            missed = residuals(at, rows)
            tried = np.vecdot(missed, missed) + groups.within[rows]
            better = tried < squares[rows]
            moved = rows[better]
            best[moved], misses[moved], squares[moved] = at[better], missed[better], tried[better]
            damping[rows] = np.maximum(damping[rows] * np.where(better, 0.2, 8), 1e-11)
    return Descent(best, squares, information, settled)


def open_ended(parameters: Array, low: Array, high: Array) -> Array:
    """Parameters that ended on a bound as infinite, since the search would have gone on."""
    at_low, at_high = (np.isclose(parameters, end, rtol=1e-9, atol=0) for end in (low, high))
    return np.where(at_low, -np.inf, np.where(at_high, np.inf, parameters))


def covariance(information: Array, squares: float, df: float) -> Array:
    """The parameters' large-sample covariance; NaN where the fit is flat in some direction."""
    scale = np.sqrt(np.outer(np.diag(information), np.diag(information)))
    if not (np.isfinite(scale).all() and scale.all()) or np.linalg.cond(information / scale) > 1e11:
        return np.full_like(information, np.nan)
    return np.linalg.inv(information / scale) / scale * squares / df


def _normal_equations(residuals: Model, at: Array, rows: Any, misses: Array) -> tuple[Array, Array]:
    steps = 1e-7 * np.maximum(np.abs(at), 0.1)
    slopes = np.empty((*at.shape, misses.shape[1]))
    for i, axis in enumerate(np.eye(at.shape[1])):
        slopes[:, i] = (misses - residuals(at + steps * axis, rows)) / steps[:, [i]]
    return np.vecdot(slopes[:, :, None], slopes[:, None]), np.vecdot(slopes, misses[:, None])


def _step(information: Array, pull: Array, damping: Any) -> Array:
    """A damped Gauss-Newton step. A parameter with no pull on it stays where it is."""
    diagonal = np.diagonal(information, axis1=1, axis2=2)
    scale = np.where((pull != 0) & (diagonal > 0), diagonal**-0.5, 0)
    scaled = np.nan_to_num(information * scale[:, :, None] * scale[:, None], posinf=0, neginf=0)
    damped = scaled + damping * np.eye(pull.shape[1])
    return scale * np.linalg.solve(damped, (scale * pull)[..., None])[..., 0]
