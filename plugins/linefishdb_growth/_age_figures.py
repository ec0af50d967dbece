"""Figures and tables of size at age."""

from typing import Any

import numpy as np

from linefishdb.plugin import Array, Band, Figure, Line, Mark, Points, Rule
from linefishdb_growth._size_at_age import AgedFish, CurveFit

_MOST_POINTS = 3000
_MOST_CURVES = 500


def scatter(fish: AgedFish, y: Array | None = None, **style: Any) -> Points:
    """The fish as points. Where there are very many, near neighbours are drawn as one."""
    points = np.column_stack([fish.age, fish.size if y is None else y])
    if len(points) <= _MOST_POINTS:
        return Points(*points.T, size=fish.count if np.ptp(fish.count) else None, **style)
    cell = np.maximum(np.ptp(points, axis=0), 1e-9) / 80
    _, which = np.unique((points // cell), axis=0, return_inverse=True)
    count = np.bincount(which.ravel(), fish.count)
    x, y = (np.bincount(which.ravel(), fish.count * column) / count for column in points.T)
    return Points(x, y, size=count, **style)


def smooth_ages(fish: AgedFish) -> Array:
    return np.linspace(fish.age.min(), fish.age.max(), 60)


def at_age(title: str, size_label: str, marks: list[Mark]) -> Figure:
    return Figure(title, "Age (years)", size_label, marks, y_range=(0, None))


def fit_figures(fit: CurveFit, curves: Array | None, level: float, size_label: str) -> list[Figure]:
    """The curve among the fish, within the band of the resamples' curves, and its residuals."""
    fish, ages = fit.fish, smooth_ages(fit.fish)
    marks: list[Mark] = [scatter(fish, label="Aged fish", muted=True)]
    if curves is not None:
        sizes = fit.family.size(curves[:_MOST_CURVES], ages)
        if len(sizes := sizes[np.isfinite(sizes).all(axis=1)]) > 1:
            lower, upper = np.quantile(sizes, [(1 - level) / 2, (1 + level) / 2], axis=0)
            marks.append(Band(ages, lower, upper, label=f"{level:.0%} interval", colour=0))
    marks.append(Line(ages, fit.size(ages), label=title_of(fit.model), colour=0))
    residual = (
        f"Residual of ln({fish.what})"
        if fish.error == "relative"
        else f"Residual {size_label[0].lower()}{size_label[1:]}"
    )
    return [
        at_age(f"{fish.what.capitalize()} at age (n = {fish.n:,.0f})", size_label, marks),
        Figure("Residuals", "Age (years)", residual, [scatter(fish, fit.residuals), Rule(y=0)]),
    ]


def fitted_table(fit: CurveFit) -> dict[str, Array]:
    """The curve at each whole age, beside the fish aged within that year."""
    fish = fit.fish
    year = np.floor(fish.age + 1e-9).astype(int)
    ages = np.arange(year.max() + 1.0)
    n = np.bincount(year, fish.count)
    with np.errstate(invalid="ignore"):
        mean_age, mean = (np.bincount(year, fish.count * v) / n for v in (fish.age, fish.size))
    sizes = fit.size(ages)
    sizes = np.where(np.isfinite(sizes), np.maximum(sizes, 0), np.nan)
    return {"age": ages, fish.what: sizes, "n": n, "mean_age": mean_age, f"mean_{fish.what}": mean}


def title_of(model: str) -> str:
    return model.replace("_", " ").capitalize().replace("bertalanffy", "Bertalanffy")
