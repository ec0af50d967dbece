"""A stock's status, by its spawner biomass per recruit."""

from typing import Any

import numpy as np

from linefishdb._errors import Refusal
from linefishdb._methods.declaration import Settings, setting

STATUSES = ("collapsed", "over-exploited", "optimally-exploited", "under-exploited")
"""The words for a stock's status, from worst to best."""


class StatusSettings(Settings):
    """Settings for a method that judges spr. The defaults are South Africa's limits."""

    spr_limit: float = setting(0.25, "Below this spr a stock is collapsed", above=0, below=1)
    spr_target: float = setting(0.40, "Below this spr it is over-exploited", above=0, below=1)
    spr_upper: float = setting(0.50, "Above this spr it is under-exploited", above=0, below=1)

    def status(self, spr: float) -> str:
        """The one of `STATUSES` that an spr falls in."""
        return STATUSES[int(self.rank(spr))]

    def rank(self, spr: Any) -> Any:
        """The place in `STATUSES` of an spr, or of each in an array."""
        if not self.spr_limit <= self.spr_target <= self.spr_upper:
            raise Refusal(
                "spr_limit, spr_target and spr_upper must rise in that order, but are "
                f"{self.spr_limit:g}, {self.spr_target:g} and {self.spr_upper:g}."
            )
        # Rounded, so that fishing at f_sb40 counts as reaching 0.40.
        spr = np.round(spr, 8)
        return np.sum([spr >= self.spr_limit, spr >= self.spr_target, spr > self.spr_upper], axis=0)
