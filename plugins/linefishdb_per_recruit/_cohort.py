"""One recruit's life, laid out so that any F can be tried on it cheaply.

Arrays are (draws, ages). Where fish follow several paths through life, those come first, as
(paths, draws, ages). `f` holds an F for each draw; a cohort of one draw takes any number of them.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from linefishdb.plugin import Array


@dataclass(frozen=True)
class Cohort:
    """The terms of Beverton and Holt's integrals, at the nodes of a quadrature.

    `spawners` (g), `landed` (g for each unit of F) and `caught` (fish for each unit of F) are
    those of the unfished cohort. Fishing multiplies them by e^(−F·`exposure`), where exposure is
    the years of full fishing that a fish of that age has lived through.
    """

    ages: Array
    exposure: Array
    spawners: Array
    landed: Array
    caught: Array

    def sbr(self, f: Any) -> Array:
        return total(self.spawners, self.escape(f))

    def spr(self, f: Any) -> Array:
        return np.minimum(self.sbr(f) / self.sbr(0.0), 1)

    def ypr(self, f: Any) -> Array:
        return f * total(self.landed, self.available(f))

    def catch(self, f: Any) -> Array:
        """Fish landed per recruit, over F, which leaves its ratios defined at F = 0."""
        return total(self.caught, self.available(f))

    def yield_slope(self, f: Any) -> Array:
        escape = self.escape(f)
        return total(self.landed, escape) - f * total(self._landed_exposure, escape)

    def escape(self, f: Any) -> Array:
        exponent = -column(f) * self.exposure
        return np.exp(exponent, out=exponent)

    def available(self, f: Any) -> Array:
        return self.escape(f)

    def unrolled(self) -> "Cohort":
        """The same cohort, with no age that stands for older ones too."""
        return self

    @cached_property
    def _landed_exposure(self) -> Array:
        return self.landed * self.exposure


def column(f: Any) -> Array:
    return np.asarray(f, dtype=float).reshape(-1, 1)


def total(terms: Array, factors: Array) -> Array:
    """The sum of products over ages and paths, for each draw."""
    sums = np.vecdot(terms, factors)
    return sums.sum(axis=0) if sums.ndim > 1 else sums
