"""A stock's life history and its fishery, as every per-recruit model takes them.

A parameter is a number, or a column with a row for each draw. Ages run along the last axis.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from linefishdb.plugin import Array, GrowthCurve, LengthWeight, ogive

# Ages, in deltas from the middle, that cut an ogive into smooth stretches. They are closer below
# the middle, where heavy fishing takes its catch.
_BENDS = np.array([-10, -4, -1, 2.5, 9])


@dataclass(frozen=True)
class Ogive:
    """A share that rises with age or length, named for its input. A delta of 0 is a knife edge."""

    name: str
    middle: Any
    delta: Any = 0.0
    by_length: bool = False

    def share(self, age: Any, length: Any) -> Array:
        share = ogive(length if self.by_length else age, self.middle, self.delta)
        # A knife edge would otherwise turn a failed draw into a share of 0.
        return share + 0 * self.middle

    def age(self, growth: GrowthCurve) -> Any:
        """The age at which the share is a half."""
        return growth.age(self.middle) if self.by_length else self.middle

    def length(self, growth: GrowthCurve) -> Any:
        """The length at which the share is a half."""
        return self.middle if self.by_length else growth.length(self.middle)

    def bends(self, growth: GrowthCurve) -> Any:
        """The ages between which the share changes smoothly."""
        points = self.middle + self.delta * _BENDS if np.any(self.delta) else self.middle
        return growth.age(points) if self.by_length else points


@dataclass(frozen=True)
class Life:
    """How a recruit grows, matures and dies naturally. `m` is one rate, or one for each year."""

    growth: GrowthCurve
    length_weight: LengthWeight
    maturity: Ogive
    m: Any
    first_age: float
    tmax: float

    @property
    def years(self) -> Array:
        """The age classes of an annual model."""
        return np.arange(self.first_age, np.floor(self.tmax) + 1)


@dataclass(frozen=True)
class Fishery:
    """Which fish are hooked, and which of those are put back: below `minimum`, and from `slot`."""

    selection: Ogive
    minimum: Ogive | None = None
    slot: Ogive | None = None
    release_mortality: float = 0.0

    @property
    def ogives(self) -> list[Ogive]:
        return [found for found in (self.selection, self.minimum, self.slot) if found]

    def fates(self, age: Any, length: Any) -> tuple[Array, Array]:
        """The shares of F that land a fish, and that kill it."""
        kept = hooked = self.selection.share(age, length)
        if self.minimum:
            kept = kept * self.minimum.share(age, length)
        if self.slot:
            kept = kept * (1 - self.slot.share(age, length))
        return kept, kept + self.release_mortality * (hooked - kept)
