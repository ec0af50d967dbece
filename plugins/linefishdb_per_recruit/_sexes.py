"""A cohort whose fish change sex at various ages, and then grow anew."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from linefishdb.plugin import Array, LengthWeight
from linefishdb_per_recruit._cohort import Cohort
from linefishdb_per_recruit._reference_points import FINE_STEPS, first_falls
from linefishdb_per_recruit._stock import Fishery, Life, Ogive
from linefishdb_per_recruit._year_classes import year_classes

SEXES = ("female", "male")


@dataclass(frozen=True)
class Change:
    """When fish take on the second sex, and how they then grow: as before, if `k` is None."""

    sex: str
    ogive: Ogive
    first_change: Any
    length_weight: LengthWeight
    linf: Any = None
    k: Any = None


def paths(life: Life, change: Change) -> tuple[Array, Array]:
    """Each age α of sex change, and the share of recruits bound for it. The last never change."""
    ages = np.arange(np.floor(life.tmax) + 1)
    changed = np.atleast_2d(change.ogive.share(ages, None) * (ages >= change.first_change))
    shares = np.diff(changed, prepend=0, append=1).T[..., None]
    taken = (shares != 0).any(axis=(1, 2))
    return np.append(ages, np.inf)[taken, None, None], shares[taken]


def changed_length(life: Life, change: Change, alpha: Array, ages: Array) -> Array:
    """From its length at α, a fish goes on towards the second sex's L∞ at that sex's K."""
    if change.k is None:
        return np.atleast_2d(life.growth.length(ages))
    gap = change.linf - life.growth.length(np.minimum(alpha, life.tmax))
    return change.linf - gap * np.exp(-change.k * np.maximum(ages - alpha, 0))


def mean_lengths(life: Life, change: Change) -> Array:
    ages, (alpha, share) = life.years, paths(life, change)
    after = changed_length(life, change, alpha, ages)
    return (share * np.where(ages >= alpha, after, life.growth.length(ages))).sum(axis=0)


def cohorts(life: Life, change: Change, plus_group: bool, fishery: Fishery) -> dict[str, Cohort]:
    """The females, the males, and both together."""
    ages, (alpha, share) = life.years, paths(life, change)
    changed = ages >= alpha
    before, mid_before = (life.growth.length(ages + part) for part in (0, 0.5))
    after, mid_after = (changed_length(life, change, alpha, ages + part) for part in (0, 0.5))
    by_length = any(ogive.by_length for ogive in fishery.ogives)
    fates = fishery.fates(ages, np.where(changed, mid_after, mid_before) if by_length else None)
    follow = partial(year_classes, life, *fates, plus_group=plus_group)
    first = follow(
        spawner_weight=life.length_weight.weight(before) * life.maturity.share(ages, before),
        catch_weight=life.length_weight.weight(mid_before),
        share=share * ~changed,
    )
    second = follow(
        spawner_weight=change.length_weight.weight(after),
        catch_weight=change.length_weight.weight(mid_after),
        share=share * changed,
    )
    return {**dict.fromkeys(SEXES, first), change.sex: second, "both": first.joined(second)}


def sex_ratio(sexes: dict[str, Cohort], f: Any) -> Array:
    return sexes["female"].catch(f) / sexes["male"].catch(f)


def f_at_sex_ratio(sexes: dict[str, Cohort], observed: Any) -> Array:
    """The least F that skews the catch as observed: −∞ if it is less skewed than unfished."""
    way = np.sign(sex_ratio(sexes, 0.1) - sex_ratio(sexes, 0.0))

    def still_to_go(f: Any) -> Array:
        return way * np.log(np.ravel(observed) / sex_ratio(sexes, f))

    return np.where(still_to_go(0.0) < 0, -np.inf, first_falls(still_to_go, [0.0], FINE_STEPS)[0])
