"""The curves of spawners and yield against F."""

from collections.abc import Mapping
from typing import Any

from linefishdb.plugin import Array, Band, Figure, Line, Mark, Points, Rule, Value
from linefishdb_per_recruit._inputs import PerRecruitSettings

F_AXIS = "Fishing mortality F (per year)"
SPR_AXIS = "Spawners per recruit (share of unfished)"


def limit_rules(limits: PerRecruitSettings) -> list[Mark]:
    return [
        Rule(y=limits.spr_target, label=f"Target ({limits.spr_target:.0%})", colour=2),
        Rule(y=limits.spr_limit, label=f"Limit ({limits.spr_limit:.0%})", colour=1),
    ]


def curve_figures(
    curves: Mapping[str, Array],
    band: tuple[Array, Array, Array] | None,
    f: float,
    found: Mapping[str, Value],
    limits: PerRecruitSettings,
) -> list[Figure]:

    def now(name: str) -> Points:
        one = found[name]
        ends: dict[str, Any] = (
            {"lower": [one.lower], "upper": [one.upper]} if one.upper is not None else {}
        )
        return Points([f], [one.value], label=f"Now (F = {f:.3g})", colour=0, **ends)

    spawners: list[Mark] = [
        *([Band(*band, label=f"{limits.level:.0%} interval at each F", colour=0)] if band else []),
        Line(curves["f"], curves["spr"], colour=0),
        *limit_rules(limits),
        now("spr"),
    ]
    yields: list[Mark] = [Line(curves["f"], curves["ypr"], colour=0)]
    for colour, name, label in ((3, "f_01", "F0.1"), (4, "f_max", "Fmax")):
        point = found[name].value
        if isinstance(point, float) and point <= curves["f"][-1]:
            yields.append(Rule(x=point, label=f"{label} = {point:.3g}", colour=colour))
    yields.append(now("ypr"))
    return [
        Figure("Spawners", F_AXIS, SPR_AXIS, spawners, x_range=(0, None), y_range=(0, 1)),
        Figure(
            "Yield", F_AXIS, "Yield per recruit (g)", yields, x_range=(0, None), y_range=(0, None)
        ),
    ]
