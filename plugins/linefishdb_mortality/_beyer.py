"""Beyer et al. 1999: natural mortality inversely proportional to length, and its catch curves."""

from collections.abc import Callable
from typing import Any

import numpy as np

from linefishdb.plugin import Array, Context, Figure, LengthClasses, Line
from linefishdb_mortality._estimators import von_bertalanffy, whole_ages
from linefishdb_mortality._lines import curve_figure, log_counts, straight_line

CITATION = "Beyer, Kirchner and Holtzhausen 1999"
Curve = Callable[[LengthClasses, Array, float], tuple[Array, Array]]


def mortality_at(length: Any, m_inf: Any, linf: Any) -> Array:
    """Eq. 1."""
    return m_inf * linf / length


def by_age(context: Context, m_inf: float) -> dict[str, Array] | None:
    """The table `m_at_age`, where tmax is known. Declare linf, k, t0 and tmax."""
    if context.lacks("tmax"):
        return None
    if reason := context.lacks("k"):
        context.warn("no-m-at-age", f"There is no M by age: it needs k, but {reason}.")
        return None
    linf, t0, ages = (
        context.input("linf"),
        context.optional("t0"),
        whole_ages(context.input("tmax")),
    )
    length = von_bertalanffy(linf, context.input("k"), t0 or 0).length(ages)
    if not (len(ages) and length[0] > 0):
        context.warn("no-m-at-age", "There is no M by age: tmax and t0 leave no length at age 1.")
        return None
    if t0 is None:
        context.warn(
            "t0-assumed",
            "M by age takes t0 as 0, since none is known. If it is below 0, the M of young fish "
            "is too high. Give it with --set t0=YEARS.",
        )
    return {"age": ages, "m": mortality_at(length, m_inf, linf)}


def size_specific_curve(classes: LengthClasses, counts: Array, linf: float) -> tuple[Array, Array]:
    """Eq. 9: ln(L∞/L − 1) and ln(C·L), whose slope is M∞/K − 1."""
    length = classes.midpoints
    return log_counts(linf / length - 1), log_counts(_evened(classes, counts) * length)


def constant_curve(classes: LengthClasses, counts: Array, linf: float) -> tuple[Array, Array]:
    """Eq. 6: ln(L∞ − L) and ln C, whose slope is M/K − 1."""
    return log_counts(linf - classes.midpoints), log_counts(_evened(classes, counts))


CURVES: dict[str, Curve] = {"m_inf": size_specific_curve, "m_constant": constant_curve}
_HEADINGS = {
    "m_inf": ("M∞", "Catch curve for an M that falls with size", ("ln(L∞/L − 1)", "ln(C·L)")),
    "m_constant": ("M", "Catch curve for a constant M", ("ln(L∞ − L), in mm", "ln C")),
}


def catch_figure(name: str, points: tuple[Array, Array], used: Any, k: float) -> Figure:
    (symbol, title, axes), (x, y) = _HEADINGS[name], points
    intercept, slope = straight_line(x, y, used)
    label = f"{symbol} = {k * (1 + slope):.3g} per year"
    return curve_figure(title, axes, x, y, used, intercept + slope * x, label)


def mortality_figure(context: Context, m_inf: float, linf: float) -> Figure:
    length = np.linspace(linf / 5, linf, 81)
    line = Line(length, mortality_at(length, m_inf, linf), label=f"M = {m_inf * linf:.4g}/L")
    return Figure(
        "Natural mortality by length",
        context.length_label,
        "M (per year)",
        [line],
        y_range=(0, None),
    )


def _evened(classes: LengthClasses, counts: Array) -> Array:
    """The counts as if all classes were equally wide, as the equations take them to be."""
    return counts * np.median(classes.widths) / classes.widths
