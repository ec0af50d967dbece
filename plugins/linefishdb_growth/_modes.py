"""The search and the report of the methods that follow modes through time."""

from collections.abc import Callable
from typing import Any

import numpy as np

from linefishdb.plugin import (
    Array,
    Context,
    Estimate,
    Figure,
    Line,
    Mark,
    Points,
    Result,
    Rule,
    Surface,
    Value,
    from_draws,
    listed,
    phi_prime,
)
from linefishdb_growth._dated_lengths import Samples
from linefishdb_growth._search_settings import RESAMPLES, SearchSettings
from linefishdb_growth._surface import Box, Score, climb, maxima

ASSUMPTIONS = (
    "Fish recruit in one pulse a year, and every cohort follows the same von Bertalanffy curve.",
    "Modes in the samples are cohorts, and are not made by the gear or by shoaling.",
    "The intervals resample single fish within each sample, and stay within the range searched.",
)
PHI_PRIME = Estimate("phi_prime", "", "Growth performance index, log₁₀K + 2·log₁₀(L∞ in cm)")
_PROMISING = 200  # the points from which a resample's search starts


class Search:
    """The surface of a score and its `best` point. `scorer` makes the score of any samples."""

    def __init__(
        self,
        samples: Samples,
        box: Box,
        scorer: Callable[[Samples], Score],
        grid: tuple[Array, Array],
        refine: bool,
        rounds: int,
    ) -> None:
        self._samples, self._box, self._scorer = samples, box, scorer
        self._rounds = rounds * refine
        points, scores = grid
        self._surface = scores.reshape(len(box.k), len(box.linf))
        if refine:
            score, more = scorer(samples), box.scattered()
            points, scores = np.vstack([points, more]), np.concatenate([scores, score(more)])
        self._promising = points[np.argsort(-scores, kind="stable")[:_PROMISING]]
        if refine:
            points, scores = climb(score, box, points, scores, 96, rounds)
        self.best, self.score = points[scores.argmax()], float(scores.max())
        climbed = slice(None if refine else 0)
        self._maxima = maxima(box, self._surface, points[climbed], scores[climbed])

    def result(
        self,
        context: Context,
        settings: SearchSettings,
        name: str,
        estimates: dict[str, Any],
        figures: list[Figure],
        tables: dict[str, Any],
    ) -> Result:
        """The whole result, given the score's `name` and the method's own estimates."""
        size = RESAMPLES * settings.refine if settings.bootstrap is None else settings.bootstrap
        drawn = self._resampled(context, max(size, context.draws))
        found = {
            key: from_draws(float(value), drawn[key][:size], settings.level)
            for key, value in _curves(self.best).items()
        }
        for key, axis in (("linf", self._box.linf), ("k", self._box.k)):
            found[key] = found[key] if len(axis) > 1 else Value(found[key].value)
        found |= {end.split("_")[0]: Value(None) for end in self._box.near_ends(self.best, 0)}
        self._warn(context)
        (linf, k), (peaks, heights) = self._box.grid.T, self._maxima
        return Result(
            {"growth_model": "von_bertalanffy", **found, **estimates}
            | {name: self.score, "n": self._samples.counts.sum()},
            tables={
                "maxima": _curves(peaks) | {name: heights},
                "surface": {"linf": linf, "k": k, name: self._surface.ravel()},
                **tables,
            },
            figures=[*figures, self._figure(name.capitalize())],
            draws={
                key: np.where(np.isfinite(drawn["phi_prime"]), values, np.nan)[: context.draws]
                for key, values in drawn.items()
                if context.draws and found[key].value is not None
            },
        )

    def _resampled(self, context: Context, size: int) -> dict[str, Array]:
        """Each resample's best curve. A parameter that ends on a bound is infinite."""
        best = np.empty((size, 2))
        for row in best:
            score = self._scorer(self._samples.resampled(context.rng))
            points = np.vstack([self.best, self._promising])
            points, scores = climb(score, self._box, points, score(points), 3, self._rounds // 3)
            row[:] = points[scores.argmax(), :2]
            for end in self._box.near_ends(row, 0):
                row[int(end.startswith("k"))] = np.inf if end.endswith("max") else -np.inf
        if outside := np.isinf(best).any(axis=1).sum():
            context.warn(
                "unbounded-resamples",
                f"{outside} of {size} resamples are best at an end of the range searched. They may "
                "leave the intervals open, and are failed draws for later runs. Widen the range, "
                "or fix linf.",
            )
        return _curves(best)

    def _warn(self, context: Context) -> None:
        if ends := self._box.near_ends(self.best, 0):
            context.warn(
                "on-bound",
                f"The score is highest at {listed(ends)}, which is no estimate; the other "
                "figures hold only there. Widen the range, or fix linf from other evidence.",
            )
        elif ends := self._box.near_ends(self.best, 0.02):
            context.warn(
                "near-bound",
                f"The best curve is close to {listed(ends)}, and a better one may lie "
                "beyond. Widen the range.",
            )
        if rivals := [f"L∞ {linf:.4g} mm with K {k:.3g}" for linf, k in self._maxima[0][1:4]]:
            context.warn(
                "rival-maxima",
                f"Other curves score within a tenth of the best: {'; '.join(rivals)}. Look at the "
                "surface, and choose with evidence from ages or tags.",
            )

    def _figure(self, name: str) -> Figure:
        box, (linf, k) = self._box, self._maxima[0].T
        k_label, linf_label = "K (per year)", "L∞ (mm)"
        if 1 in self._surface.shape:
            x, at, label = (
                (box.k, k, k_label) if len(box.linf) == 1 else (box.linf, linf, linf_label)
            )
            scan = [Line(x, self._surface.ravel()), Rule(x=at[0], label="Best")]
            return Figure("Scan of the score", label, name, scan)
        marks: list[Mark] = [Surface(box.linf, box.k, self._surface, label=name)]
        marks.append(Points(linf[:1], k[:1], label="Best", colour=1))
        if len(k) > 1:
            marks.append(Points(linf[1:], k[1:], label="Rival maxima", muted=True))
        return Figure("Score surface", linf_label, k_label, marks)


def _curves(points: Array) -> dict[str, Array]:
    linf, k = points[..., 0], points[..., 1]
    with np.errstate(invalid="ignore"):
        index = phi_prime(linf, k)
    return {"linf": linf, "k": k, "phi_prime": np.where(np.isfinite(index), index, np.nan)}
