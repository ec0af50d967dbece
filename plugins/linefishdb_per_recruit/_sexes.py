"""A cohort whose fish change sex at various ages, and then grow anew."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from linefishdb.plugin import Array, LengthWeight
from linefishdb_per_recruit._cohort import Cohort
from linefishdb_per_recruit._reference_points import FINE_STEPS, first_falls
from linefishdb_per_recruit._stock import Fishery, Life, Ogive
from linefishdb_per_recruit._year_classes import YearClasses, year_classes

SEXES = ("female", "male")
_TOTALS = ("spawners", "landed", "caught")


@dataclass(frozen=True)
class Change:
    """When fish take on the second sex, and how they then grow: as before, if `k` is None."""

    sex: str
    ogive: Ogive
    first_change: Any
    length_weight: LengthWeight
    linf: Any = None
    k: Any = None


@dataclass(frozen=True)
class Changed:
    """The fish of the second sex: a term for each age α of change, and each age class from α up.

    `year` is a term's place among the age classes, and `share` its share of the survivors.
    """

    alpha: Array
    year: Any
    share: Array
    length: Array
    mid_length: Array

    @classmethod
    def of(cls, life: Life, change: Change) -> "Changed":
        """From its length at α, a fish goes on towards the second sex's L∞ at that sex's K."""
        alphas = np.arange(np.floor(life.tmax) + 1)
        shares = np.diff(second_sex_share(change, alphas), prepend=0)
        taken = (shares != 0).any(axis=0)
        path, year = np.nonzero((life.years >= alphas[:, None]) & taken[:, None])
        if change.k is None:
            lengths = [_at(life.growth.length(life.years + part), year) for part in (0, 0.5)]
        else:
            gap = _at(change.linf - life.growth.length(alphas), path)
            gap = gap * np.exp(-change.k * (life.years[year] - alphas[path]))
            lengths = [change.linf - gap, change.linf - gap * np.exp(-change.k / 2)]
        return cls(alphas[path], year, _at(shares, path), *lengths)

    def by_age(self, life: Life, values: Any) -> Array:
        """The sum of share times value in each age class."""
        return (self.share * values) @ np.eye(len(life.years))[self.year]

    def fished_apart(self, unchanged: YearClasses, fishery: Fishery) -> YearClasses:
        """Their numbers, where each is fished by its own length from the year of its change."""
        ages = unchanged.ages[self.year]
        kept, killed = fishery.fates(ages, self.mid_length)
        start = np.searchsorted(self.alpha, self.alpha)
        running = killed.cumsum(axis=1) - killed
        exposure = _at(unchanged.exposure, self.year[start]) + (running - _at(running, start))
        alive, m = _at(unchanged.spawners, self.year), _at(unchanged.m, self.year)
        caught, plus_age = alive * kept, unchanged.plus_age
        return YearClasses(
            ages, exposure, alive, caught, caught, m, killed, plus_age, changed_at=self.alpha
        )


def second_sex_share(change: Change, ages: Array) -> Array:
    """p(t)."""
    return np.atleast_2d(change.ogive.share(ages, None) * (ages >= change.first_change))


def mean_lengths(life: Life, change: Change) -> Array:
    changed, unchanged = Changed.of(life, change), 1 - second_sex_share(change, life.years)
    return unchanged * life.growth.length(life.years) + changed.by_age(life, changed.length)


def cohorts(life: Life, change: Change, plus_group: bool, fishery: Fishery) -> dict[str, Cohort]:
    """The females, the males, and both together."""
    ages, changed = life.years, Changed.of(life, change)
    length, mid_length = life.growth.length(ages), life.growth.length(ages + 0.5)
    numbers = year_classes(life, *fishery.fates(ages, mid_length), plus_group)
    first = numbers.weighed(
        1 - second_sex_share(change, ages),
        life.length_weight.weight(length) * life.maturity.share(ages, length),
        life.length_weight.weight(mid_length),
    )
    weights = [change.length_weight.weight(size) for size in (changed.length, changed.mid_length)]
    if any(ogive.by_length for ogive in fishery.ogives):
        second = changed.fished_apart(numbers, fishery).weighed(changed.share, *weights)
        both = _side_by_side(first, second)
    else:
        # Fish that are fished alike can be added up now, and not again for every F.
        second = numbers.weighed(1.0, *(changed.by_age(life, weight) for weight in weights))
        second = replace(second, caught=numbers.caught * second_sex_share(change, ages))
        both = replace(first, **{n: getattr(first, n) + getattr(second, n) for n in _TOTALS})
    return {**dict.fromkeys(SEXES, first), change.sex: second, "both": both}


def _side_by_side(first: YearClasses, second: YearClasses) -> YearClasses:
    names = ("ages", "exposure", "m", "killed", *_TOTALS)
    joined: dict[str, Any] = {n: np.hstack([getattr(first, n), getattr(second, n)]) for n in names}
    changed_at = np.append(np.full(len(first.ages), np.inf), second.changed_at)
    return replace(first, **joined, changed_at=changed_at)


def _at(values: Array, places: Any) -> Array:
    return np.atleast_2d(values).take(places, axis=1)


def sex_ratio(sexes: dict[str, Cohort], f: Any) -> Array:
    return sexes["female"].catch(f) / sexes["male"].catch(f)


def f_at_sex_ratio(sexes: dict[str, Cohort], observed: Any) -> Array:
    """The least F that skews the catch as observed: −∞ if it is less skewed than unfished."""
    way = np.sign(sex_ratio(sexes, 0.1) - sex_ratio(sexes, 0.0))

    def still_to_go(f: Any) -> Array:
        return way * np.log(np.ravel(observed) / sex_ratio(sexes, f))

    return np.where(still_to_go(0.0) < 0, -np.inf, first_falls(still_to_go, [0.0], FINE_STEPS)[0])
