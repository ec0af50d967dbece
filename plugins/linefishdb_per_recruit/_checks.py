"""Impossible inputs are refused by name. Doubtful ones are warned of."""

import numpy as np

from linefishdb.plugin import Context, Refusal, listed
from linefishdb_per_recruit._cohort import Cohort
from linefishdb_per_recruit._stock import Fishery, Life, Ogive

# Fulton's condition factor, 100·g/cm³, of fishes from ribbon-shaped to boxy.
_CONDITION = (0.03, 8.0)
_HARDLY_ANY = 0.05


def check_inputs(context: Context, life: Life, fishery: Fishery) -> None:
    largest = float(life.growth.length(life.tmax))
    if not 0 < largest < np.inf:
        raise Refusal(
            f"The growth curve gives no usable length at tmax {life.tmax:g}. Check its parameters."
        )
    maturity = life.maturity
    if maturity.by_length and np.isinf(maturity.age(life.growth)):
        raise Refusal(
            f"l50 {maturity.middle:g} mm is not below the growth curve's L∞, so fish would never "
            "mature. Check that l50 and linf are in mm and of one length type."
        )
    for ogive in filter(None, (maturity, fishery.selection, fishery.minimum)):
        _check_reached(context, ogive, life, largest)
    _check_slot(life, fishery)
    _check_weight(context, life, largest)


def check_cohort(cohort: Cohort, life: Life, fishery: Fishery) -> None:
    """Refuse what passes as a curve, but leaves a model's age classes without spawners or catch."""
    if not cohort.unfished[0] > 0:
        raise Refusal(
            f"No fish spawn by tmax {life.tmax:g} with {_stated(life.maturity)} and this m. "
            "Check the three, and the growth curve."
        )
    if not cohort.yield_slope(0.0)[0] > 0:
        limits = listed(map(_stated, fishery.ogives))
        raise Refusal(f"No fish are landed by tmax {life.tmax:g} with {limits}. Check them.")


def _check_reached(context: Context, ogive: Ogive, life: Life, largest: float) -> None:
    if ogive.age(life.growth) <= life.tmax:
        return
    beyond = f"{_stated(ogive)} lies beyond the oldest age, tmax {life.tmax:g}"
    beyond += f", when fish are {largest:.0f} mm long" if ogive.by_length else ""
    share = float(ogive.share(life.tmax, largest))
    if not ogive.by_length or share < _HARDLY_ANY:
        raise Refusal(f"{beyond}. Correct {ogive.name} or tmax.")
    context.warn(
        f"{ogive.name}-not-reached",
        f"{beyond}. Its ogive reaches only {share:.0%}. Check that the growth curve fits "
        "these fish.",
    )


def _check_slot(life: Life, fishery: Fishery) -> None:
    if slot := fishery.slot:
        for start in filter(None, (fishery.selection, fishery.minimum)):
            if slot.age(life.growth) <= start.age(life.growth):
                raise Refusal(f"The slot is empty: {_stated(slot)} is not above {_stated(start)}.")


def _check_weight(context: Context, life: Life, largest: float) -> None:
    weight = float(life.length_weight.weight(largest))
    if not _CONDITION[0] < 1e5 * weight / largest**3 < _CONDITION[1]:
        context.warn(
            "implausible-weight",
            f"lw_a and lw_b make a fish of {largest:.0f} mm weigh {weight / 1000:,.4g} kg. Check "
            "that lw_a is for grams and mm. It scales ypr and sbr, but not spr.",
        )


def _stated(ogive: Ogive) -> str:
    return f"{ogive.name} {ogive.middle:g} {'mm' if ogive.by_length else 'yr'}"
