"""Checks for methods that set recaptures against the number of fish released."""

from typing import TYPE_CHECKING

from linefishdb.plugin import Context

if TYPE_CHECKING:
    import pandas as pd


def leave_out_unmatched(context: Context, lost: "pd.DataFrame") -> None:
    for reason, count in lost.groupby("unmatched")["count"].sum().items():
        context.leave_out(f"recaptures with no release: {reason}", count)


def warn_of_sex_filter(context: Context) -> None:
    if context.filters.sex:
        context.warn(
            "sex-filter",
            "Unless every fish was sexed at release, --sex picks fish because they were "
            "recaptured, and rates of recapture are wrong.",
        )
