"""A cohort in annual steps, with Baranov's catch."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from linefishdb.plugin import Array
from linefishdb_per_recruit._cohort import Cohort, column, total
from linefishdb_per_recruit._stock import Life

# A plus group is followed until natural deaths alone leave e^−15 of it.
_PLUS_GROUP_DECAY = 15
_PLUS_GROUP_YEARS = 1000


@dataclass(frozen=True)
class YearClasses(Cohort):
    """Within each age class, Z = `m` + F·`killed`."""

    m: Array
    killed: Array
    plus_group: bool

    def sbr(self, f: Any) -> Array:
        escape = self.escape(f)
        if self.plus_group:
            escape[..., -1:] /= -np.expm1(-self.m[..., -1:] - column(f) * self.killed[..., -1:])
        return total(self.spawners, escape)

    def available(self, f: Any) -> Array:
        z, survivors = self._year(f)
        return self.escape(f) * (1 - survivors) / z

    def yield_slope(self, f: Any) -> Array:
        z, survivors = self._year(f)
        mean_alive = (1 - survivors) / z
        change = self.killed * (survivors - mean_alive) / z - self.exposure * mean_alive
        return total(self.landed, self.escape(f) * (mean_alive + column(f) * change))

    def joined(self, other: "YearClasses") -> "YearClasses":
        """These fish and others that live and die alike."""
        return replace(
            self,
            spawners=self.spawners + other.spawners,
            landed=self.landed + other.landed,
            caught=self.caught + other.caught,
        )

    def unrolled(self) -> Cohort:
        if not self.plus_group:
            return self
        m = self.m[..., -1:]
        later = np.arange(1, min(_PLUS_GROUP_DECAY / m.min(), _PLUS_GROUP_YEARS) + 1)

        def extended(terms: Array) -> Array:
            return np.concatenate([terms, terms[..., -1:] * np.exp(-m * later)], axis=-1)

        exposure = self.exposure[..., -1:] + self.killed[..., -1:] * later
        return Cohort(
            np.append(self.ages, self.ages[-1] + later),
            np.concatenate([self.exposure, exposure], axis=-1),
            *map(extended, (self.spawners, self.landed, self.caught)),
        )

    def _year(self, f: Any) -> tuple[Array, Array]:
        """Z, and the share of each class that goes on to the next. None leave a plus group."""
        z = self.m + column(f) * self.killed
        survivors = np.exp(-z)
        if self.plus_group:
            survivors[..., -1] = 0
        return z, survivors


def year_classes(
    life: Life,
    kept: Array,
    killed: Array,
    *,
    spawner_weight: Array,
    catch_weight: Array,
    plus_group: bool,
    arrival: bool = False,
    share: Any = 1.0,
) -> YearClasses:
    """Follow a recruit through the age classes. `share` of its survivors are on each path."""
    m = np.atleast_2d(life.m * np.ones(len(life.years)))
    killed = killed * np.ones_like(m)

    def endured(rate: Array) -> Array:
        return rate.cumsum(axis=-1) - (rate[..., :1] if arrival else rate)

    def shared(weight: Any) -> Array:
        if np.ndim(share) <= killed.ndim:
            return share * weight
        # Paths that are fished alike can be added up now, and not again for every F.
        return np.einsum("p...,p...->...", *np.broadcast_arrays(share, weight))

    alive = np.exp(-endured(m))
    spawners, landed = alive * shared(spawner_weight), alive * kept * shared(catch_weight)
    caught = alive * kept * shared(1.0)
    return YearClasses(life.years, endured(killed), spawners, landed, caught, m, killed, plus_group)
