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


def length(life: Life, change: Change, alpha: Array, ages: Array) -> Array:
    """From its length at α, a fish goes on towards the second sex's L∞ at that sex's K."""
    before = life.growth.length(ages)
    if change.k is None:
        return before
    gap = change.linf - life.growth.length(np.minimum(alpha, life.tmax))
    after = change.linf - gap * np.exp(-change.k * np.maximum(ages - alpha, 0))
    return np.where(ages >= alpha, after, before)


def mean_lengths(life: Life, change: Change) -> Array:
    alpha, share = paths(life, change)
    return (share * length(life, change, alpha, life.years)).sum(axis=0)


def cohorts(life: Life, change: Change, plus_group: bool, fishery: Fishery) -> dict[str, Cohort]:
    """The females, the males, and both together."""
    ages, (alpha, share) = life.years, paths(life, change)
    changed = ages >= alpha
    start, middle = (length(life, change, alpha, ages + part) for part in (0, 0.5))
    weight, catch_weight = (
        np.where(changed, change.length_weight.weight(at), life.length_weight.weight(at))
        for at in (start, middle)
    )
    follow = partial(
        year_classes,
        life,
        *fishery.fates(ages, middle),
        spawner_weight=weight * np.where(changed, 1, life.maturity.share(ages, start)),
        catch_weight=catch_weight,
        plus_group=plus_group,
    )
    by_sex = {sex: follow(share=share * (changed == (sex == change.sex))) for sex in SEXES}
    return {**by_sex, "both": by_sex["female"].joined(by_sex["male"])}


def sex_ratio(sexes: dict[str, Cohort], f: Any) -> Array:
    return sexes["female"].catch(f) / sexes["male"].catch(f)


def f_at_sex_ratio(sexes: dict[str, Cohort], observed: Any) -> Array:
    """The least F that skews the catch as far as was observed: 0 if it takes no fishing."""
    way = np.sign(sex_ratio(sexes, 0.1) - sex_ratio(sexes, 0.0))

    def still_to_go(f: Any) -> Array:
        return way * np.log(np.ravel(observed) / sex_ratio(sexes, f))

    return np.where(still_to_go(0.0) < 0, 0, first_falls(still_to_go, [0.0], FINE_STEPS)[0])
