"""Changes that a manager could make to a fishery, and the least of each that reaches a target."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from linefishdb.plugin import Array
from linefishdb_per_recruit._assessment import Model, finite
from linefishdb_per_recruit._cohort import Cohort
from linefishdb_per_recruit._inputs import length_limit
from linefishdb_per_recruit._rebuilding import rebuilding
from linefishdb_per_recruit._reference_points import f_at_spr
from linefishdb_per_recruit._stock import Fishery


@dataclass(frozen=True)
class Option:
    """An F, with a new size limit or a new top of the slot. None leaves a rule as it is."""

    f: float
    size_limit: float | None = None
    l_slot: float | None = None

    def fishery(self, now: Fishery) -> Fishery:
        minimum = length_limit("size_limit", self.size_limit) or now.minimum
        slot = length_limit("l_slot", self.l_slot) or now.slot
        return replace(now, minimum=minimum, slot=slot)

    def cohort(self, model: Model) -> Cohort:
        return model.cohort_under(self.fishery(model.fishery))


@dataclass(frozen=True)
class Choices:
    """The options open to a stock that is fished at `f` today."""

    model: Model
    today: Cohort
    f: float

    @cached_property
    def lengths(self) -> Array:
        """The limits that the model can tell apart: whole mm, or where its age classes start."""
        life, classes = self.model.life, self.model.class_lengths
        if classes is None:
            return np.arange(1, float(life.growth.length(life.tmax)), dtype=float)
        return np.unique(np.ceil(classes[classes > 0]))

    @cached_property
    def in_play(self) -> Array:
        """Those of the lengths that lie between today's first capture and the top of its slot."""
        fishery, life = self.model.fishery, self.model.life
        starts = [one.length(life.growth) for one in (fishery.selection, fishery.minimum) if one]
        end = fishery.slot.length(life.growth) if fishery.slot else np.inf
        within = self.lengths[(self.lengths >= max(starts)) & (self.lengths <= end)]
        return within if len(within) > 1 else self.lengths

    def settled(self, option: Option) -> tuple[float, float]:
        """spr and ypr, once the stock has settled under an option."""
        cohort = option.cohort(self.model)
        return float(cohort.spr(option.f)[0]), float(cohort.ypr(option.f)[0])

    def path(self, option: Option) -> Array:
        now, under = self.model.fishery, self.model.fine_cohort_under or self.model.cohort_under
        return rebuilding(under(now), self.f, under(option.fishery(now)), option.f)

    def f_at(self, target: float) -> float | None:
        return finite(f_at_spr(self.today, [target])[0])

    def least_limit(self, rule: str, target: float) -> Option | None:
        """The mildest size_limit or l_slot that reaches the target, short of landing nothing."""
        lengths = self.lengths if rule == "size_limit" else self.lengths[::-1]
        options = [Option(self.f, **{rule: float(length)}) for length in lengths]
        first = bisect_left(options, True, key=lambda one: self.settled(one)[0] >= target)
        if first == len(options) or self.settled(options[first])[1] <= 0:
            return None
        return options[first]
