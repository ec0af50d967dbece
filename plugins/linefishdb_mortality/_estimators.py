"""Empirical estimators of natural mortality. Their arguments broadcast, so they take draws too."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from linefishdb.plugin import Array, GrowthCurve


def von_bertalanffy(linf: Any, k: Any, t0: Any) -> GrowthCurve:
    return GrowthCurve("von_bertalanffy", {"linf": linf, "k": k, "t0": t0})


def whole_ages(tmax: float) -> Array:
    return np.arange(1.0, np.floor(tmax) + 1)


def pauly(linf_cm: Array, k: Array, temperature: Array) -> Array:
    return 10**-0.0066 * linf_cm**-0.279 * k**0.6543 * temperature**0.4634


def chen_watanabe(k: Array, t0: Array, age: Array) -> Array:
    """K/(L/L∞) until the age t_M, and a parabola in place of L/L∞ after it (Haupt, eq. 6–10)."""
    t_m = t0 - np.log(np.abs(np.expm1(k * t0))) / k
    remaining, since = np.exp(-k * (t_m - t0)), age - t_m
    senescent = 1 - remaining + k * remaining * since - k**2 / 2 * remaining * since**2
    return k / np.where((t0 < 0) & (age > t_m), senescent, -np.expm1(-k * (age - t0)))


def charnov(k: Array, t0: Array, age: Array) -> Array:
    return k * von_bertalanffy(1, k, t0).length(age) ** -1.5


def gislason(linf_cm: Array, k: Array, t0: Array, age: Array) -> Array:
    length = von_bertalanffy(linf_cm, k, t0).length(age)
    return np.exp(0.55) * length**-1.61 * linf_cm**1.44 * k


@dataclass(frozen=True)
class Estimator:
    """A formula's arguments are inputs, but for `age` and `linf_cm`: L∞ as total length in cm."""

    source: str
    formula: Callable[..., Array]

    @property
    def arguments(self) -> tuple[str, ...]:
        return tuple(inspect.signature(self.formula).parameters)

    @property
    def by_age(self) -> bool:
        return "age" in self.arguments

    @property
    def takes_total_length(self) -> bool:
        return "linf_cm" in self.arguments

    @property
    def inputs(self) -> tuple[str, ...]:
        own = (name.removesuffix("_cm") for name in self.arguments if name != "age")
        return (*own, "tmax") if self.by_age else tuple(own)


ESTIMATORS = {
    "then_tmax": Estimator("Then et al. 2015, from tmax", lambda tmax: 4.899 * tmax**-0.916),
    "hamel_cope": Estimator("Hamel and Cope 2022", lambda tmax: 5.40 / tmax),
    "hoenig_all": Estimator("Hoenig 1983, all taxa", lambda tmax: np.exp(1.44) * tmax**-0.982),
    "hoenig_fish": Estimator("Hoenig 1983, fish", lambda tmax: np.exp(1.46) * tmax**-1.01),
    "hoenig_cetacean": Estimator(
        "Hoenig 1983, cetaceans", lambda tmax: np.exp(0.941) * tmax**-0.873
    ),
    "then_growth": Estimator(
        "Then et al. 2015, from growth", lambda linf_cm, k: 4.118 * k**0.73 * linf_cm**-0.33
    ),
    "pauly": Estimator("Pauly 1980", pauly),
    "jensen": Estimator("Jensen 1996", lambda k: 1.5 * k),
    "rikhter_efanov": Estimator("Rikhter and Efanov 1976", lambda tm: 1.521 / tm**0.72 - 0.155),
    "chen_watanabe": Estimator("Chen and Watanabe 1989", chen_watanabe),
    "charnov": Estimator("Charnov et al. 2013", charnov),
    "gislason": Estimator("Gislason et al. 2010", gislason),
}
