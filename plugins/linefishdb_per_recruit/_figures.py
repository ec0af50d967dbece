"""The curves of spawners and yield against F."""

from collections.abc import Mapping

from linefishdb.plugin import Array, Band, Figure, Line, Mark, Points, Rule
from linefishdb_per_recruit._inputs import PerRecruitSettings

F_AXIS = "Fishing mortality F (per year)"
SPR_AXIS = "Spawner biomass per recruit (share of unfished)"


def limit_rules(limits: PerRecruitSettings) -> list[Mark]:
    return [
        Rule(y=limits.spr_target, label=f"Target ({limits.spr_target:.0%})"),
        Rule(y=limits.spr_limit, label=f"Limit ({limits.spr_limit:.0%})"),
    ]


def curve_figures(
    curves: Mapping[str, Array],
    band: tuple[Array, Array, Array] | None,
    f: float,
    points: Mapping[str, float | None],
    limits: PerRecruitSettings,
) -> list[Figure]:
    now = f"Now (F = {f:.3g})"
    spawners: list[Mark] = [
        *([Band(*band, label=f"{limits.level:.0%} interval", colour=0)] if band else []),
        Line(curves["f"], curves["spr"], colour=0),
        *limit_rules(limits),
        Points([f], [points["spr"]], label=now, colour=0),
    ]
    yields: list[Mark] = [Line(curves["f"], curves["ypr"], colour=0)]
    for name, label in (("f_01", "F0.1"), ("f_max", "Fmax")):
        if (point := points[name]) and point <= curves["f"][-1]:
            yields.append(Rule(x=point, label=f"{label} = {point:.3g}"))
    yields.append(Points([f], [points["ypr"]], label=now, colour=0))
    return [
        Figure("Spawners", F_AXIS, SPR_AXIS, spawners, x_range=(0, None), y_range=(0, 1)),
        Figure(
            "Yield", F_AXIS, "Yield per recruit (g)", yields, x_range=(0, None), y_range=(0, None)
        ),
    ]
