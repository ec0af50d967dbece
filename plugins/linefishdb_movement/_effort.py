"""Fishing effort by area and step, for Hilborn's model."""

from typing import TYPE_CHECKING, Any

import numpy as np

from linefishdb.plugin import Array, Context, Refusal, listed
from linefishdb_movement._places import renamed
from linefishdb_movement._tag_groups import TagGroups, step_of, tally

if TYPE_CHECKING:
    import pandas as pd

_CURE = (
    "Import it with `linefishdb import catches FILE`; or --set effort=fill, which gives a gap its "
    "area's mean; or --set effort=constant, which holds effort constant everywhere."
)


def read_effort(context: Context, tags: TagGroups, rule: str, directed: bool) -> Array:
    """Constant effort is one unit a year, which makes q a yearly rate of capture."""
    constant = np.full(tags.releases.shape, 1 / tags.steps_a_year)
    if rule == "constant":
        if directed:
            raise Refusal("Constant effort cannot be directed. Drop one of the two settings.")
        return constant
    effort = _recorded(context, tags, directed)
    if (missing := np.isnan(effort)).any():
        lack = f"There is no {'directed ' * directed}effort for {_named(tags, missing)}."
        if rule != "fill":
            needs = " It needs effort, catch and total_catch." * directed
            raise Refusal(f"{lack}{needs} {_CURE}")
        context.warn("effort-filled", f"{lack} Each area's mean stands in, or else a constant.")
        known = (~missing).sum(axis=0)
        usual = np.where(known, np.nansum(effort, axis=0) / np.maximum(known, 1), constant)
        effort = np.where(missing, usual, effort)
    if (idle := (effort == 0) & (tags.recaptures.sum(axis=1) > 0)).any():
        raise Refusal(
            f"Tags were recaptured in {_named(tags, idle)}, where the {'directed ' * directed}"
            "effort is zero. Correct the catches, or --set effort=constant."
        )
    return effort


def _recorded(context: Context, tags: TagGroups, directed: bool) -> Array:
    """NaN where nothing is recorded."""
    shares = ["catch", "total_catch", "catch_unit"] * directed
    try:
        rows = context.catches("effort", "area", "year", optional=["month", "effort_unit", *shares])
    except Refusal:
        return np.full(tags.releases.shape, np.nan)
    rows = rows.assign(area=renamed(rows["area"], tags.area_of))
    rows = context.keep(rows, rows["area"].notna(), "catches outside the model's areas")
    rows = _by_step(context, rows[rows["year"].isin(np.floor(tags.times))], tags)
    effort = _total(tags, rows, "effort", "effort_unit")
    if not directed:
        return effort
    rows = rows.dropna(subset=["catch", "total_catch"])
    catch, total = (_total(tags, rows, name, "catch_unit") for name in ("catch", "total_catch"))
    return np.where(effort == 0, 0, effort * catch / np.where(total > 0, total, np.nan))


def _by_step(context: Context, rows: "pd.DataFrame", tags: TagGroups) -> "pd.DataFrame":
    """A row dated only by its year is shared evenly among that year's steps."""
    import pandas as pd

    per_year = tags.steps_a_year
    rows = rows.assign(step=step_of(rows, per_year))
    yearly = rows[rows["step"].isna()]
    if len(yearly):
        context.warn(
            "effort-spread", "Effort that is dated only by year was spread evenly through it."
        )
    parts = [
        yearly.assign(step=yearly["year"] * per_year + part, outings=yearly["outings"] / per_year)
        for part in range(per_year)
    ]
    rows = pd.concat([rows, *parts], ignore_index=True)
    return rows[rows["step"].isin(tags.steps)]


def _total(tags: TagGroups, rows: "pd.DataFrame", name: str, unit: str) -> Array:
    # Each area has its own q, so units need agree only within it.
    for area, units in rows[unit].fillna("no unit").str.lower().groupby(rows["area"]):
        if units.nunique() > 1:
            raise Refusal(
                f"The {name} in {area} is in {listed(sorted(units.unique()))}, which cannot "
                "be added up. Correct the catches, or --set effort=constant."
            )
    places = rows["step"] - tags.steps[0], [tags.areas.index(area) for area in rows["area"]]
    shape = tags.releases.shape
    totals = tally(shape, places, rows[name] * rows["outings"])
    return np.where(tally(shape, places, 1) > 0, totals, np.nan)


def _named(tags: TagGroups, cells: Any) -> str:
    """Areas with their steps, as in "north in 2005, 2007; south in 2005"."""

    def label(time: float) -> str:
        month = f"-{round(time % 1 * 12) + 1:02}" if tags.steps_a_year > 1 else ""
        return f"{int(time)}{month}"

    named = []
    for area, column in zip(tags.areas, cells.T, strict=True):
        steps = [label(time) for time in tags.times[column]]
        if len(steps) > 3 and column.all():
            steps = [f"{steps[0]} to {steps[-1]}"]
        named += [f"{area} in {', '.join(steps)}"] if steps else []
    return "; ".join(named)
