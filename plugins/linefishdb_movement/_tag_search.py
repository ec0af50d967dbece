"""Fitting a `TagModel`, and profiling its likelihood.

Intervals for five areas take some 300 fits of 25 parameters, many of them exactly zero. So this
takes damped Newton steps on exact derivatives, in place of a general search.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from linefishdb.plugin import Array
from linefishdb_movement._tag_model import FLOOR, TagModel

NEARLY_ONE = 1 - 1e-9
_SETTLED = 1e-7


@dataclass(frozen=True)
class Optimum:
    at: Array
    loss: float
    settled: bool


def best_fit(model: TagModel) -> Optimum:
    """The best of several starts, since few recaptures can leave several peaks."""
    flows = model.recaptures.sum(axis=0) + 0.5
    as_seen = flows / flows.sum(axis=1, keepdims=True)
    resident = 0.8 * np.eye(model.size) + 0.2 / model.size
    # The same for every run, so that no seed changes the answer.
    scattered = np.random.default_rng(0).dirichlet(np.ones(model.size), (6, model.size))
    found = []
    for p in (as_seen, resident, *scattered):
        start = np.append(p, np.full(model.size, 0.01))
        expected = model.expected(start).sum(axis=(0, 1)) + FLOOR
        start[-model.size :] = np.minimum(0.01 * flows.sum(axis=0) / expected, 0.5)
        found.append(minimum(model, start))
    return min(found, key=lambda optimum: round(optimum.loss, 6))


def minimum(model: TagModel, at: Array, held: int | None = None) -> Optimum:
    """Levenberg-Marquardt steps, cut back to the bounds."""
    loss, damping, seen = model.loss(at), 1e-6, model.recaptures.ravel() > 0
    observed = model.recaptures.ravel()[seen]
    for _ in range(300):
        expected, slopes = model.slopes(at)
        relative = slopes[:, seen] / (expected[seen] + FLOOR)
        gradient = slopes.sum(axis=1) - relative @ observed
        moves = _open_moves(model, at, gradient, held)
        downhill, weighted = -moves @ gradient, moves @ relative * np.sqrt(observed)
        curvature = weighted @ weighted.T
        scale = np.diag(np.diag(curvature) + np.abs(downhill) + 1e-6)
        while damping < 1e9:
            step = np.linalg.solve(curvature + damping * scale, downhill)
            if step @ downhill < _SETTLED and damping <= 1:
                return Optimum(at, loss, True)
            trial = _within_bounds(model, at, step, moves)
            if (lower := model.loss(trial)) < loss:
                at, loss, damping = trial, lower, max(damping / 10, 1e-9)
                break
            damping = max(damping * 10, 1e-3)
        else:
            return Optimum(at, loss, bool(np.abs(downhill / np.diag(scale) ** 0.5).max() < 0.01))
    return Optimum(at, loss, False)


def standard_errors(model: TagModel, at: Array) -> tuple[Array, Any]:
    """From the expected information, NaN on a bound; and which parameters do not affect the fit."""
    expected, slopes = model.slopes(at)
    gradient = slopes @ (1 - model.recaptures.ravel() / (expected + FLOOR))
    moves = _open_moves(model, at, gradient, None)
    weighted = moves @ slopes / np.sqrt(expected + 1e-9)
    norms = np.linalg.norm(weighted, axis=1)
    norms = np.where(norms > 1e-6, norms, 1)[:, None]
    values, vectors = np.linalg.eigh(weighted / norms @ (weighted / norms).T)
    firm, directions = values > 1e-9, (moves / norms).T @ vectors
    loose = directions[:, ~firm] / np.abs(directions[:, ~firm]).max(axis=0, initial=FLOOR)
    flat = (np.abs(loose) > 1e-4).any(axis=1)
    errors = np.sqrt((directions[:, firm] ** 2 / values[firm]).sum(axis=1))
    return np.where(flat | (at <= 0) | (at >= NEARLY_ONE), np.nan, errors), flat


def profile_limit(model: TagModel, best: Optimum, index: int, step: float, reach: float) -> Optimum:
    """The fit at which √(2·the rise in loss) is `reach`, or else at the bound.

    If a fit better than `best` turns up on the way, that is returned instead.
    """
    from scipy.optimize import brentq

    near, lowest = best, best

    @cache
    def excess(value: float) -> float:
        nonlocal near, lowest
        found = minimum(model, _holding(model, near.at, index, value), index)
        gap = np.sqrt(2 * max(found.loss - best.loss, 0)) - reach
        near, lowest = found if gap < 0.01 else near, min(lowest, found, key=lambda o: o.loss)
        return float(gap)

    inside, top = best.at[index], 1.0 if index < model.size**2 else NEARLY_ONE
    while (outside := float(np.clip(inside + step, 0, top))) != inside:
        if excess(outside) > 0:
            inside = brentq(excess, inside, outside, xtol=abs(outside - inside) * 1e-4)
            break
        inside, step = outside, step * 2
    if lowest.loss < best.loss - 1e-3:
        return lowest
    return Optimum(_holding(model, near.at, index, inside), best.loss + reach**2 / 2, near.settled)


def _open_moves(model: TagModel, at: Array, gradient: Array, held: int | None) -> Array:
    """A row for each way that the parameters can change, but for those pressed against a bound.

    An entry of p gains what the largest in its row loses, so that the row still sums to 1.
    """
    size, moves = model.size, np.eye(len(at))
    choice = np.where(np.arange(len(at)) == held, -1, at)
    largest = model.split(choice)[0].argmax(axis=1) + size * np.arange(size)
    moves[np.arange(size * size), largest.repeat(size)] -= 1
    slope = moves @ gradient
    pressed = ((at <= 0) & (slope > 1e-9)) | ((at >= NEARLY_ONE) & (slope < 0))
    pressed[largest] = True
    pressed[: size * size] |= (at[largest] <= 0).repeat(size)
    return moves[~pressed & (choice >= 0)]


def _within_bounds(model: TagModel, at: Array, step: Array, moves: Array) -> Array:
    own = at[moves.argmax(axis=1)]
    change = (np.clip(own + step, 0, NEARLY_ONE) - own) @ moves
    # Where a row's largest entry would fall below zero, that row goes only as far as it can.
    p, shift = model.split(at)[0], model.split(change)[0]
    shift *= np.divide(p, -shift, out=np.ones_like(p), where=p + shift < 0).min(axis=1)[:, None]
    moved = at + change
    return np.where(moved < 1e-14, 0, moved)


def _holding(model: TagModel, at: Array, index: int, value: float) -> Array:
    """The parameters with one set to a value, and the rest of its row of p scaled to suit."""
    at = at.copy()
    if index < model.size**2:
        row = model.split(at)[0][index // model.size]
        row += 1e-9
        row[index % model.size] = 0
        row *= (1 - value) / row.sum()
    at[index] = value
    return at
