"""The specimens whose maturity is known, and whether their sexes may be pooled."""

from typing import TYPE_CHECKING, Any

import numpy as np

from linefishdb.plugin import Context, Refusal, listed
from linefishdb_biology._ogives import binomial_fit, reaching
from linefishdb_biology._summaries import SEXES

if TYPE_CHECKING:
    import pandas as pd


def staged_fish(
    context: Context, by: str, mature_stages: str | int | None, months: str | int | None
) -> "pd.DataFrame":
    """Fish with `mature` as 1 or 0, from that column or else from their gonad stage."""
    needed = [by, "stage" if mature_stages else "mature", *["month"] * bool(months)]
    try:
        fish = context.specimens(*needed, optional=["sex"])
    except Refusal as refusal:
        if "no maturity" not in str(refusal):
            raise
        hint = "If they have a gonad `stage`, name the mature ones, as --set mature_stages=3,4,5."
        raise Refusal(f"{refusal} {hint}") from None
    if mature_stages:
        stages, named = fish["stage"].str.casefold(), _words(mature_stages)
        if absent := sorted(set(named) - set(stages)):
            context.warn(
                "unknown-stage",
                f"No fish is at stage {listed(absent, 'or')} of mature_stages. The recorded stages "
                f"are {listed(sorted(set(fish['stage'])))}.",
            )
        fish = fish.assign(mature=stages.isin(named).astype(float))
    if months:
        numbers = [int(word) if word.isdecimal() else 0 for word in _words(months)]
        if not all(1 <= number <= 12 for number in numbers):
            raise Refusal(f"months takes numbers from 1 to 12, such as 11,12,1, not {months!r}.")
        fish = context.keep(fish, fish["month"].isin(numbers), "specimens from other months")
        if fish.empty:
            raise Refusal(
                f"No fish of known maturity was caught in the months {months}. Add others."
            )
    return fish


def ogives_by_sex(
    context: Context, fish: "pd.DataFrame", by: str, level: float
) -> list[dict[str, Any]]:
    """A binomial ogive for each sex that allows one, with a warning if the two differ."""
    from scipy.special import ndtri

    rows: list[dict[str, Any]] = []
    for code, sex in SEXES.items():
        part = fish[fish["sex"] == code]
        if part["mature"].nunique() < 2:
            continue
        fit = binomial_fit(part[by], part["mature"] * part["count"], part["count"])
        rises = fit.converged and fit["slope"] > 0 > fit["intercept"]
        if rises and (half := fit.derived(reaching)).se:
            ogive = {"half_mature": half.value, "se": half.se, "delta": 1 / fit["slope"]}
            rows.append({"sex": sex, "n": part["count"].sum(), **ogive})
    if len(rows) == 2:
        female, male = (row["half_mature"] for row in rows)
        if abs(female - male) > ndtri((1 + level) / 2) * np.hypot(*(row["se"] for row in rows)):
            context.warn(
                "sexes-differ",
                f"Half are mature at {by} {female:.4g} in females and {male:.4g} in males, and "
                "this run pools them. For the females alone, add --sex F.",
            )
    return rows


def _words(text: str | int) -> list[str]:
    return [word.strip().casefold() for word in str(text).split(",") if word.strip()]
