"""Isopleths over F and a limit, and the course of rebuilding."""

from collections.abc import Mapping

import numpy as np

from linefishdb.plugin import Array, Figure, Line, Mark, Points, Rule, Surface
from linefishdb_per_recruit._figures import F_AXIS, SPR_AXIS, limit_rules
from linefishdb_per_recruit._inputs import PerRecruitSettings
from linefishdb_per_recruit._options import Choices, Option

_STEPS = 41
_AXES = {"size_limit": "Minimum size", "l_slot": "Top of the slot"}


def isopleths(
    choices: Choices,
    rule: str,
    least: Mapping[str, Option],
    limits: PerRecruitSettings,
    length_type: str,
) -> list[Figure]:
    lengths = choices.in_play
    lengths = lengths[np.unique(np.linspace(0, len(lengths) - 1, _STEPS).round().astype(int))]
    rates = np.linspace(0, max(2 * choices.f, 0.5), _STEPS)
    cohorts = [Option(0, **{rule: length}).cohort(choices.model) for length in lengths]
    marks: list[Mark] = [Rule(x=choices.f, label=f"F now ({choices.f:.3g})")]
    if option := least.get(rule):
        marks.append(Points([option.f], [getattr(option, rule)], label=_named(option)))
    levels = sorted({limits.spr_limit, limits.spr_target, limits.spr_upper})
    spr = Surface(rates, lengths, [one.spr(rates) for one in cohorts], label="spr", levels=levels)
    yields = np.array([one.ypr(rates) for one in cohorts])
    contours = sorted({float(f"{share * yields.max():.2g}") for share in (0.4, 0.6, 0.8, 0.9)})
    ypr = Surface(rates, lengths, yields, label="Yield per recruit (g)", levels=contours)
    axis = f"{_AXES[rule]} (mm{'' if length_type == 'unknown' else ' ' + length_type})"
    return [
        Figure("Spawners per recruit, as a share of unfished", F_AXIS, axis, [spr, *marks]),
        Figure("Yield per recruit", F_AXIS, axis, [ypr, *marks]),
    ]


def rebuilding_figure(
    least: Mapping[str, Option], paths: Mapping[str, Array], limits: PerRecruitSettings
) -> Figure:
    lines = [
        Line(range(len(path)), path, label=_named(least[lever]), colour=colour)
        for (lever, path), colour in zip(paths.items(), (0, 3, 4), strict=False)
    ]
    moving = max(int((np.abs(path - path[-1]) > 1e-3).sum()) for path in paths.values())
    return Figure(
        "Rebuilding",
        "Years after the change",
        SPR_AXIS,
        [*lines, *limit_rules(limits)],
        x_range=(0, moving + 1),
        y_range=(0, None),
    )


def _named(option: Option) -> str:
    if option.size_limit:
        return f"Minimum size {option.size_limit:.0f} mm"
    return f"Put back from {option.l_slot:.0f} mm" if option.l_slot else f"F cut to {option.f:.3g}"
