"""How spawners recover after a change in the fishery, while recruitment stays steady."""

import numpy as np

from linefishdb.plugin import Array
from linefishdb_per_recruit._cohort import Cohort

_LONGEST_WAIT = 150
# The last part of a recovery waits on the very oldest fish, and is too small to matter.
_NEAR_ENOUGH = 0.005


def rebuilding(before: Cohort, f_before: float, after: Cohort, f_after: float) -> Array:
    """spr in each year from the change, which is year 0, until no fish remembers the old rules.

    A fish of age t met the old fishery until it was t − years old, and the new one since.
    """
    before, after = before.unrolled(), after.unrolled()
    ages = after.ages.ravel()
    years = np.arange(min(np.ceil(np.ptp(ages)) + 1, _LONGEST_WAIT) + 1)
    then = ages - years[:, None]
    fished = f_before * _exposure(before, then) + f_after * (
        after.exposure - _exposure(after, then)
    )
    spawners = after.spawners * np.exp(-fished)
    return spawners.reshape(-1, *then.shape).sum(axis=(0, 2)) / after.spawners.sum()


def years_to(level: float, path: Array, settled: float) -> int | None:
    """The year from which spr stays at a level, given where it settles: None if that is lower."""
    short = np.flatnonzero(path < min(level, settled - _NEAR_ENOUGH))
    if round(settled, 8) < level or len(path) - 1 in short:
        return None
    return int(short[-1]) + 1 if len(short) else int(round(path[0], 3) < level)


def _exposure(cohort: Cohort, ages: Array) -> Array:
    known = cohort.ages.ravel()
    paths = cohort.exposure.reshape(-1, len(known))
    return np.array([np.interp(ages, known, exposure) for exposure in paths])
