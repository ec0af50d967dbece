"""A stock's status from its spr, and how sure the draws make it."""

from typing import Any

import numpy as np

from linefishdb.plugin import Array, Context, Estimate, Refusal
from linefishdb_per_recruit._inputs import StatusSettings

STATUSES = ("collapsed", "over-exploited", "optimally-exploited", "under-exploited")
_CHANCES = tuple("p_" + status.replace("-", "_") for status in STATUSES)
STATUS_ESTIMATES = (
    Estimate("status", "", "collapsed, over-, optimally- or under-exploited"),
    *(
        Estimate(name, "", f"With --draws: the share that are {status}", feeds=False)
        for name, status in zip(_CHANCES, STATUSES, strict=True)
    ),
    Estimate("failed_draws", "", "With --draws: how many gave no spr", feeds=False),
)


def status(spr: float, limits: StatusSettings) -> str:
    return STATUSES[int(_rank(spr, limits))]


def chances(context: Context, spr: Array, limits: StatusSettings) -> dict[str, float | None]:
    """The share of the draws in each status, and the number that failed."""
    sound = spr[~np.isnan(spr)]
    if failed := len(spr) - len(sound):
        context.warn(
            "failed-draws",
            f"{failed} of {len(spr)} draws gave no spr, because a fit behind them failed or no "
            "fish matured. The intervals rest on the others, and may be too narrow.",
        )
    counts = np.bincount(_rank(sound, limits), minlength=len(STATUSES))
    shares = counts / len(sound) if len(sound) else [None] * len(STATUSES)
    return dict(zip(_CHANCES, shares, strict=True)) | {"failed_draws": failed}


def spread(context: Context, spr: Array) -> list[dict[str, Any]]:
    shares = sorted(context.spread(spr).items(), key=lambda pair: -pair[1])
    return [{"cause": cause, "share": share} for cause, share in shares]


def _rank(spr: Any, limits: StatusSettings) -> Any:
    if not limits.spr_limit <= limits.spr_target <= limits.spr_upper:
        raise Refusal(
            f"spr_limit, spr_target and spr_upper must rise in that order, but are "
            f"{limits.spr_limit:g}, {limits.spr_target:g} and {limits.spr_upper:g}."
        )
    # Rounded, so that fishing at f_sb40 counts as reaching 0.40.
    spr = np.round(spr, 8)
    return np.sum([spr >= limits.spr_limit, spr >= limits.spr_target, spr > limits.spr_upper], 0)
