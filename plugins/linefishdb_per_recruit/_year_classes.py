"""A cohort in annual steps, with Baranov's catch."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from linefishdb.plugin import Array
from linefishdb_per_recruit._cohort import Cohort, column
from linefishdb_per_recruit._stock import Life

# A plus group is followed until natural deaths alone leave e^−15 of it.
_PLUS_GROUP_DECAY = 15
_PLUS_GROUP_YEARS = 1000


@dataclass(frozen=True)
class YearClasses(Cohort):
    """Within each age class, Z = `m` + F·`killed`. `plus_age` is that of the plus group, if any."""

    m: Array
    killed: Array
    plus_age: float | None

    def sbr(self, f: Any) -> Array:
        escape = self.escape(f)
        if self.plus_age is not None:
            plus = self._plus
            escape[:, plus] /= -np.expm1(-self.m[:, plus] - column(f) * self.killed[:, plus])
        return np.vecdot(self.spawners, escape)

    def available(self, f: Any) -> Array:
        return self.escape(f) * self._year(f)[2]

    def yield_slope(self, f: Any) -> Array:
        z, change, mean_alive = self._year(f)
        escape = self.escape(f)
        # In place, since the search for reference points spends most of its time here.
        change -= mean_alive
        change /= z
        change *= escape
        mean_alive *= escape
        lost = np.vecdot(self._landed_exposure, mean_alive) - np.vecdot(self._landed_killed, change)
        return np.vecdot(self.landed, mean_alive) - f * lost

    def unrolled(self) -> Cohort:
        if self.plus_age is None:
            return self
        years = int(min(_PLUS_GROUP_DECAY / self.m[:, self._plus].min(), _PLUS_GROUP_YEARS))
        term = np.append(np.arange(len(self.ages)), np.tile(self._plus, years))
        later: Array = np.append(
            np.zeros(len(self.ages)), np.arange(1.0, years + 1).repeat(len(self._plus))
        )
        alive = np.exp(-self.m[:, term] * later)
        return Cohort(
            self.ages[term] + later,
            self.exposure[:, term] + self.killed[:, term] * later,
            *(alive * terms[:, term] for terms in (self.spawners, self.landed, self.caught)),
            changed_at=np.broadcast_to(self.changed_at, self.ages.shape)[term],
        )

    def weighed(self, share: Any, spawner_weight: Any, catch_weight: Any) -> "YearClasses":
        """A share of these fish, with their numbers turned into grams."""
        caught = self.caught * share
        spawners = self.spawners * share * spawner_weight
        return replace(self, spawners=spawners, landed=caught * catch_weight, caught=caught)

    def _year(self, f: Any) -> tuple[Array, Array, Array]:
        """Z; the share of each class that goes on to the next; and its mean share alive."""
        z = column(f) * self.killed
        z += self.m
        survivors = np.negative(z)
        np.exp(survivors, out=survivors)
        if self.plus_age is not None:
            survivors[:, self._plus] = 0
        return z, survivors, (1 - survivors) / z

    @cached_property
    def _plus(self) -> Any:
        return np.flatnonzero(self.ages == self.plus_age)

    @cached_property
    def _landed_killed(self) -> Array:
        return self.landed * self.killed


def year_classes(
    life: Life, kept: Array, killed: Array, plus_group: bool, arrival: bool = False
) -> YearClasses:
    """Follow a recruit through the age classes, in numbers until it is `weighed`."""
    ages = life.years
    m, killed = np.broadcast_arrays(np.atleast_2d(life.m * np.ones(len(ages))), killed)

    def endured(rate: Array) -> Array:
        return rate.cumsum(axis=1) - (rate[:, :1] if arrival else rate)

    alive = np.exp(-endured(m))
    caught, plus_age = alive * kept, ages[-1] if plus_group else None
    return YearClasses(ages, endured(killed), alive, caught, caught, m, killed, plus_age)
