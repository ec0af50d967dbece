"""Releases and recaptures as Hilborn's model takes them: by area and step of time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from linefishdb.plugin import Array, Context, Refusal, listed
from linefishdb_movement._places import namer, renamed
from linefishdb_movement._returns import leave_out_unmatched, warn_of_sex_filter

if TYPE_CHECKING:
    import pandas as pd

STEPS_A_YEAR = {"year": 1, "half_year": 2, "quarter": 4, "month": 12}
_MOST_AREAS = 20
_TOLERABLE_LOSS = 0.05


@dataclass(frozen=True)
class TagGroups:
    """Arrays run over steps, then areas; `recaptures` over steps, release areas, then areas."""

    areas: list[str]
    area_of: Callable[[str], str | None]
    steps_a_year: int
    steps: Array
    releases: Array
    recaptures: Array
    kept: Array

    @property
    def times(self) -> Array:
        """When each step starts, in years."""
        return self.steps / self.steps_a_year


def step_of(frame: "pd.DataFrame", steps_a_year: int, prefix: str = "") -> "pd.Series[float]":
    """Steps since the year 0. NaN where the date is too coarse."""
    year = frame[f"{prefix}year"]
    if steps_a_year == 1:
        return year
    return year * steps_a_year + (frame[f"{prefix}month"] - 1) * steps_a_year // 12


def tally(shape: Sequence[int], places: Sequence[Any], amounts: Any) -> Array:
    totals = np.zeros(shape)
    np.add.at(totals, tuple(np.asarray(place, dtype=int) for place in places), np.asarray(amounts))
    return totals


def read_tag_groups(
    context: Context, step: str, chosen: str | None, level: int | None
) -> TagGroups:
    events, per_year = context.tags(), STEPS_A_YEAR[step]
    warn_of_sex_filter(context)
    area_of = _area_namer(context, events["area"], chosen, level)
    events = events.assign(
        area=renamed(events["area"], area_of),
        release_area=renamed(events["release_area"], area_of),
        step=step_of(events, per_year),
        release_step=step_of(events, per_year, "release_"),
    )
    period = "date" if per_year == 1 else "month"
    out = events[events["event"] == "release"]
    out = context.keep(out, out["area"].notna(), "releases with no area")
    out = context.keep(out, out["step"].notna(), f"releases with no {period}")
    seen = _placed_recaptures(context, events[events["event"] == "recapture"], period)
    areas = _checked({*out["area"], *seen["area"]}, chosen)
    back = _without_early_movers(context, seen, step)
    if back.empty:
        raise Refusal(
            f"No recapture can be used. Each needs an area and a {period}, and a tag number that "
            "leads to a release with both. For totals, there is mortality.tag_recovery."
        )
    steps = np.arange(out["step"].min(), max(out["step"].max(), seen["step"].max()) + 1)
    index, size = {area: position for position, area in enumerate(areas)}, len(areas)
    released_at = out["step"] - steps[0], out["area"].map(index)
    found_at = back["step"] - steps[0], back["release_area"].map(index), back["area"].map(index)
    releases = tally((len(steps), size), released_at, out["count"])
    recaptures = tally((len(steps), size, size), found_at, back["count"])
    kept = _kept_share(context, seen).reindex(areas, fill_value=1.0)
    return TagGroups(areas, area_of, per_year, steps, releases, recaptures, np.array(kept))


def _area_namer(
    context: Context, recorded: "pd.Series[str]", chosen: str | None, level: int | None
) -> Callable[[str], str | None]:
    """Gives the model's area for any area of the tags or the catches."""
    areas = context.areas()
    name_of = namer(areas, level, recorded)
    names = {name_of(name) for name in recorded.dropna().unique()}
    if chosen is not None:
        if level is not None:
            raise Refusal("Set areas or area_level, not both.")
        names = {name_of(name.strip()) for name in chosen.split(",") if name.strip()}
    for name in sorted(names):
        if outer := names.intersection(areas.path(name)[1:]):
            raise Refusal(
                f"The area {name} lies within {min(outer)}, and the model needs areas that do not "
                "overlap. Choose them with --set areas=A,B, or --set area_level=1."
            )
    return lambda name: next((area for area in names if areas.contains(area, name)), None)


def _checked(areas: set[str], chosen: str | None) -> list[str]:
    used = {area.lower() for area in areas} | {""}
    if empty := [
        name.strip() for name in (chosen or "").split(",") if name.strip().lower() not in used
    ]:
        raise Refusal(f"No tags were released or recaptured in {listed(empty)}. Check `areas`.")
    if len(areas) < 2:
        raise Refusal(
            f"It needs tags in two or more areas, and found {listed(areas) or 'none'}. Give the "
            "tags an `area`, or coast_km with `linefishdb import areas FILE`."
        )
    if len(areas) > _MOST_AREAS:
        raise Refusal(
            f"The tags are in {len(areas)} areas, and it can fit {_MOST_AREAS}. Give the areas "
            "parents with `linefishdb import areas FILE`, then --set area_level=1."
        )
    return sorted(areas)


def _placed_recaptures(context: Context, found: "pd.DataFrame", period: str) -> "pd.DataFrame":
    matched = found["unmatched"].isna()
    leave_out_unmatched(context, found[~matched])
    nameless = found.loc[found["countable"] & ~matched, "count"].sum()
    found = found[matched]
    in_model = found["release_area"].notna() & found["release_step"].notna()
    found = context.keep(found, in_model, "recaptures whose release is left out")
    placed = context.keep(found, found["area"].notna(), "recaptures with no area")
    placed = context.keep(placed, placed["step"].notna(), f"recaptures with no {period}")
    used, total = placed["count"].sum(), found["count"].sum() + nameless
    if total - used > _TOLERABLE_LOSS * total:
        context.warn(
            "recaptures-lost",
            f"{1 - used / total:.0%} of the recaptures lack a tag number, an area or a {period}, "
            "so q and F are too low. Lower reporting_rate by that share to allow for it.",
        )
    return placed


def _without_early_movers(context: Context, found: "pd.DataFrame", step: str) -> "pd.DataFrame":
    early = (found["step"] == found["release_step"]) & (found["area"] != found["release_area"])
    name = step.replace("_", "-")
    if count := found.loc[early, "count"].sum():
        shorter = [other for other, n in STEPS_A_YEAR.items() if n > STEPS_A_YEAR[step]]
        context.warn(
            "early-movers",
            f"{count:g} of {found['count'].sum():g} recaptures were in another area within the "
            f"{name} of release. Leaving them out lowers q and F, and can distort p."
            + (
                f" A shorter step keeps more: --set step={listed(shorter, 'or')}."
                if shorter
                else ""
            ),
        )
    return context.keep(found, ~early, f"recaptures in another area within the {name} of release")


def _kept_share(context: Context, found: "pd.DataFrame") -> "pd.Series[float]":
    if unknown := found.loc[found["released"].isna(), "count"].sum():
        context.warn(
            "fate-unknown",
            f"{unknown:g} recaptures do not say whether the fish was released again. They count "
            "as kept.",
        )
    kept = found["count"] * (found["released"] != 1)
    return kept.groupby(found["area"]).sum() / found.groupby("area")["count"].sum()
