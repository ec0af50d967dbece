"""What the three per-recruit models report, given a cohort."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from linefishdb.plugin import Array, Context, Estimate, Result, from_draws
from linefishdb_per_recruit._checks import check_cohort, check_inputs
from linefishdb_per_recruit._cohort import Cohort
from linefishdb_per_recruit._figures import curve_figures
from linefishdb_per_recruit._inputs import Draws, PerRecruitSettings, batches
from linefishdb_per_recruit._reference_points import HIGHEST_F, SPR_POINTS, reference_points
from linefishdb_per_recruit._status import STATUS_ESTIMATES, chances, spread, warn_of_fixed
from linefishdb_per_recruit._stock import Fishery, Life

ESTIMATES: tuple[Estimate | str, ...] = (
    "spr",
    Estimate("sbr", "g", "Spawner biomass per recruit"),
    Estimate("ypr", "g", "Yield per recruit"),
    Estimate("f_max", "1/yr", "F at the first peak of yield per recruit"),
    Estimate("f_01", "1/yr", "F at which the yield's slope is a tenth of that at F = 0"),
    *(Estimate(name, "1/yr", f"F that leaves spr at {spr:g}") for name, spr in SPR_POINTS.items()),
    *STATUS_ESTIMATES,
)
_CURVE_POINTS = 101
_BAND_POINTS = 21


@dataclass(frozen=True)
class Model:
    """A stock under one model, at its point estimates or over its draws."""

    life: Life
    fishery: Fishery
    cohort_under: Callable[[Fishery], Cohort]
    # The same at ages close enough to follow a change in the rules, where it is not already.
    fine_cohort_under: Callable[[Fishery], Cohort] | None = None
    # The length at which each age class starts, in a model that has them.
    class_lengths: Array | None = None
    # What only this model gives: figures that vary with F, and reference points.
    own_outcomes: Callable[[Array], dict[str, Array]] = lambda f: {}
    own_points: Callable[[], dict[str, Array]] = dict


Reader = Callable[[Context, Any, Draws], Model]


def checked_cohort(context: Context, model: Model) -> Cohort:
    check_inputs(context, model.life, model.fishery)
    cohort = model.cohort_under(model.fishery)
    check_cohort(cohort, model.life, model.fishery)
    return cohort


def outcomes(model: Model, cohort: Cohort, f: Array) -> dict[str, Array]:
    shared = {"spr": cohort.spr(f), "sbr": cohort.sbr(f), "ypr": cohort.ypr(f)}
    return shared | model.own_outcomes(f)


def evaluate(model: Model, cohort: Cohort, f: Array) -> dict[str, Array]:
    """Every figure, for each draw."""
    return outcomes(model, cohort, f) | reference_points(cohort) | model.own_points()


def finite(number: Any) -> float | None:
    """A single result as an estimate: None where it does not exist."""
    number = np.asarray(number, dtype=float).item()
    return number if np.isfinite(number) else None


def assess(context: Context, settings: PerRecruitSettings, read: Reader) -> Result:
    model, f = read(context, settings, None), context.input("f")
    cohort = checked_cohort(context, model)
    points = {name: finite(one) for name, one in evaluate(model, cohort, np.array([f])).items()}
    _warn(context, model.fishery, cohort, points["f_max"])
    grid = _curve_grid(f, points)
    tables: dict[str, Any] = {"curves": {"f": grid, **outcomes(model, cohort, grid)}}
    drawn, band = _drawn(context, settings, read, grid[-1]) if context.draws else ({}, None)
    found = {n: from_draws(one, drawn.get(n, ()), settings.level) for n, one in points.items()}
    estimates: dict[str, Any] = {"spr": found["spr"], "status": settings.status(cohort.spr(f)[0])}
    estimates |= found
    if drawn:
        estimates |= chances(context, drawn["spr"], settings)
        tables["spread"] = spread(context, drawn["spr"])
        warn_of_fixed(context, ("f", "m"))
    return Result(
        estimates,
        tables=tables,
        figures=curve_figures(tables["curves"], band, f, found, settings),
        draws={name: drawn[name] for name in ("spr", "sbr", "ypr") if drawn},
    )


def _drawn(
    context: Context, settings: PerRecruitSettings, read: Reader, highest: float
) -> tuple[dict[str, Array], tuple[Array, Array, Array] | None]:
    """Every figure in every draw, and the interval of the curve of spr."""
    grid, parts, sbr = highest * np.linspace(0, 1, _BAND_POINTS) ** 2, [], []
    for draws in batches(context):
        model = read(context, settings, draws)
        cohort = model.cohort_under(model.fishery)
        parts.append(evaluate(model, cohort, context.input_draws("f")[draws]))
        sbr.append([cohort.sbr(step) for step in grid])
    drawn = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    sound = np.isfinite(drawn["spr"]) & np.isfinite(drawn["ypr"])
    drawn = {name: np.where(sound, values, np.nan) for name, values in drawn.items()}
    if sound.sum() < 2:
        return drawn, None
    curves = np.hstack(sbr)[:, sound]
    tails = (1 - settings.level) / 2, (1 + settings.level) / 2
    lower, upper = np.quantile(curves / curves[0], tails, axis=1)
    return drawn, (grid, lower, upper)


def _curve_grid(f: float, points: dict[str, float | None]) -> Array:
    """Round steps of F that show today's, and the reference points that are not far beyond it."""
    near = max(1.5 * f, 2 * (points["f_01"] or 0.5))
    shown = [1.15 * (points[name] or 0) for name in ("f_max", *SPR_POINTS)]
    highest = max(near, *(point if point < 3 * near else 0 for point in shown))
    return np.linspace(0, np.ceil(highest * 2) / 2, _CURVE_POINTS).round(6)


def _warn(context: Context, fishery: Fishery, cohort: Cohort, f_max: float | None) -> None:
    yields = cohort.ypr(np.geomspace(f_max or HIGHEST_F, HIGHEST_F, _CURVE_POINTS))
    if yields.max() > yields[0] * (1 + 1e-6):
        context.warn(
            "yield-rises-again",
            f"Yield peaks at f_max = {f_max:.3g}, but rises above that peak at a higher F. "
            "Do not take f_max as the F of greatest yield.",
        )
    if fishery.release_mortality and not (fishery.minimum or fishery.slot):
        context.warn(
            "nothing-released",
            "release_mortality has no effect, since no fish are put back. Give the age or length "
            "from which fish are hooked as tc or lc, and set size_limit, t_slot or l_slot.",
        )
