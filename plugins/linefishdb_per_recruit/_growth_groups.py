"""Hordyk's lengths per recruit, for groups of fish that differ in L∞.

Arrays are (draws, groups, lengths). A fishery is a row of F/M, lc and lc_delta for each draw.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from linefishdb.plugin import Array, LengthClasses, ogive

_DEVIATIONS = np.linspace(-2, 2, 13)
_RECRUITS = np.exp(-(_DEVIATIONS**2) / 2)
_STEPS_TO_LINF = 60


def largest_linf(linf: Any, cv_length: Any) -> Any:
    return linf * (1 + _DEVIATIONS[-1] * cv_length)


@dataclass(frozen=True)
class Groups:
    """`time` is K times the years that a group takes to grow through each step of length.

    `classes` sums the steps into the data's classes, with one more below them and one above.
    """

    lengths: Array
    classes: Array
    time: Array
    eggs: Array
    m_over_k: Array

    @classmethod
    def of(cls, classes: LengthClasses, life: dict[str, Array]) -> "Groups":
        """`life` has the draws of linf, cv_length, m, k, l50 and l50_delta."""
        linf, cv, m, k, l50, delta = (
            life[name][:, None, None]
            for name in ("linf", "cv_length", "m", "k", "l50", "l50_delta")
        )
        edges = _steps(classes, float(np.median(linf)), float(largest_linf(linf, cv).max()))
        lengths, size = (edges[:-1] + edges[1:]) / 2, 1 + cv * _DEVIATIONS[:, None]
        to_grow = np.maximum(linf * size - edges, 1e-100)
        member = classes.index(lengths)[:, None] == np.arange(-1, len(classes) + 1)
        eggs = ogive(lengths, l50 * size, delta * size) * lengths**3
        return cls(lengths, member.astype(float), -np.diff(np.log(to_grow)), eggs, (m / k)[:, 0])

    def only(self, draws: Any) -> "Groups":
        parts = {name: getattr(self, name)[draws] for name in ("time", "eggs", "m_over_k")}
        return replace(self, **parts)

    def shares(self, fishery: Array) -> Array:
        """The share of the catch expected in each class."""
        alive, selected = self._alive(fishery)
        catch = (_RECRUITS @ alive * selected) @ self.classes
        # The floor keeps one fish that no group could produce from deciding the fit.
        return catch / catch.sum(axis=1, keepdims=True) + 1e-15

    def spr(self, fishery: Array) -> Array:
        fished, unfished = (
            np.vecdot(self._alive(one)[0], self.eggs) @ _RECRUITS
            for one in (fishery, fishery * [0, 1, 1])
        )
        return np.minimum(fished / unfished, 1)

    def _alive(self, fishery: Array) -> tuple[Array, Array]:
        """The fish standing in each step, which is its deaths over Z/K, and the selection."""
        f_over_m, lc, lc_delta = fishery.T[..., None]
        selected = ogive(self.lengths, lc, lc_delta)
        z_over_k = (self.m_over_k * (1 + f_over_m * selected))[:, None]
        leaving = np.exp(-(z_over_k * self.time).cumsum(axis=-1))
        return -np.diff(leaving, prepend=1) / z_over_k, selected


def _steps(classes: LengthClasses, linf: float, largest: float) -> Array:
    """Edges from zero to the largest L∞, which cut wide classes into steps that are fine enough."""
    edges = np.unique(np.clip([0, *classes.edges, largest], 0, largest))
    pieces = np.ceil(np.diff(edges) * _STEPS_TO_LINF / linf).astype(int)
    return np.interp(np.arange(pieces.sum() + 1), np.append(0, pieces.cumsum()), edges)


def refit(groups: Groups, counts: Array, start: Array, low: Array, high: Array) -> Array:
    """The best fishery for each row of counts, by damped Fisher scoring. NaN where none settles."""
    best, damping = np.tile(start, (len(counts), 1)), np.full(len(counts), 1e-3)
    open_ = np.arange(len(counts))
    for _ in range(80):
        some, seen, at = groups.only(open_), counts[open_], best[open_]
        shares = some.shares(at)
        score, information = _scores(some, seen, at, shares)
        free = ~((at <= low) & (score < 0) | (at >= high) & (score > 0))
        score, information = score * free, information * free[:, None] * free[..., None]
        diagonal = (information + 1e-12) * np.eye(len(start))
        step, newton = (
            np.linalg.solve(information + weight * diagonal, score[..., None])[..., 0]
            for weight in (damping[open_, None, None], 1e-6)
        )
        trial = np.clip(at + step, low, high)
        gain = np.vecdot(seen, np.log(some.shares(trial) / shares))
        best[open_] = np.where(gain[:, None] > 0, trial, at)
        # A step that gains far less than it promised has overshot.
        damping[open_] *= np.where(gain > np.vecdot(score, step) / 4, 0.3, 5)
        open_ = open_[~(np.vecdot(score, newton) < 1e-3)]
        if not len(open_):
            break
    best[open_] = np.nan
    return best


def _scores(groups: Groups, counts: Array, at: Array, shares: Array) -> tuple[Array, Array]:
    """The multinomial log-likelihood's gradient and expected information."""
    nudges = 1e-6 * (at + 1)
    slopes = np.stack(
        [
            (groups.shares(at + nudges * axis) - shares) / (nudges @ axis)[:, None]
            for axis in np.eye(at.shape[1])
        ],
        axis=1,
    )
    relative = slopes / shares[:, None]
    information = relative @ slopes.mT * counts.sum(axis=1)[:, None, None]
    return np.vecdot(relative, counts[:, None]), information
