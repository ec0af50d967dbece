"""How spawners recover after a change in the fishery, while recruitment stays steady."""

from typing import Any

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
    old, missed = (_exposure(cohort, then, after.changed_at) for cohort in (before, after))
    fished = f_before * old + f_after * (after.exposure - missed)
    return np.vecdot(after.spawners, np.exp(-fished)) / after.unfished


def years_to(level: float, path: Array, settled: float) -> int | None:
    """The year from which spr stays at a level, given where it settles: None if that is lower."""
    short = np.flatnonzero(path < min(level, settled - _NEAR_ENOUGH))
    if round(settled, 8) < level or len(path) - 1 in short:
        return None
    return int(short[-1]) + 1 if len(short) else int(round(path[0], 3) < level)


def _exposure(cohort: Cohort, ages: Array, changed_at: Any) -> Array:
    """The exposure at some ages, with a column for the fish of each `changed_at`."""
    known, found = cohort.ages.ravel(), np.empty_like(ages)
    for alpha in np.unique(changed_at):
        own = np.broadcast_to(cohort.changed_at == alpha, known.shape)
        life = own | (np.isinf(cohort.changed_at) & (known < known[own].min(initial=np.inf)))
        columns = np.broadcast_to(changed_at == alpha, ages.shape[1])
        found[:, columns] = np.interp(ages[:, columns], known[life], cohort.exposure[0, life])
    return found
