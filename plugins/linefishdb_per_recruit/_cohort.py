"""One recruit's life, laid out so that any F can be tried on it cheaply.

Arrays are (draws, terms), with a term for each age. `f` holds an F for each draw; a cohort of one
draw takes any number of them.
"""

from dataclasses import dataclass, field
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

    Where a change of sex alters how fish are fished, each age of change has terms of its own,
    which follow those of the unchanged fish and are marked by `changed_at`.
    """

    ages: Array
    exposure: Array
    spawners: Array
    landed: Array
    caught: Array
    changed_at: Any = field(default=np.inf, kw_only=True)

    @cached_property
    def unfished(self) -> Array:
        return self.sbr(0.0)

    def sbr(self, f: Any) -> Array:
        return np.vecdot(self.spawners, self.escape(f))

    def spr(self, f: Any) -> Array:
        return np.minimum(self.sbr(f) / self.unfished, 1)

    def ypr(self, f: Any) -> Array:
        return f * np.vecdot(self.landed, self.available(f))

    def catch(self, f: Any) -> Array:
        """Fish landed per recruit, over F, which leaves its ratios defined at F = 0."""
        return np.vecdot(self.caught, self.available(f))

    def yield_slope(self, f: Any) -> Array:
        escape = self.escape(f)
        return np.vecdot(self.landed, escape) - f * np.vecdot(self._landed_exposure, escape)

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
