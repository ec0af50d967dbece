"""Intervals and joint draws from refitted resamples, with the ones that failed accounted for."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from linefishdb.plugin import Array, Context, Value, from_draws, listed

# From rows of fitted parameters to the estimates that follow from each.
Estimates = Callable[[Array], dict[str, Array]]

_POSITIVE = ("linf", "winf", "k", "l1", "l2", "t_change_delta")


class Bootstrap:
    """Estimates from the resamples of `bootstrap`, and of the run's draws if it has any.

    `refit` gives that many resamples' estimates: NaN where the fit failed, and infinite where an
    estimate ran off without limit.
    """

    def __init__(
        self, context: Context, bootstrap: int, refit: Callable[[int], dict[str, Array]]
    ) -> None:
        fits = {size: refit(size) for size in dict.fromkeys([bootstrap, context.draws]) if size}
        self._estimates = fits.get(bootstrap, {})
        self._draws = fits.get(context.draws or bootstrap, {})
        outcomes = [_outcomes(estimates) for estimates in fits.values()]
        self.tables = {"resamples": outcomes} if outcomes else {}
        for outcome in outcomes:
            _warn(context, outcome)

    def intervals(self, fitted: Mapping[str, Value], level: float) -> dict[str, Value]:
        """Percentile intervals in place of the large-sample ones, if there is a bootstrap."""
        found = {name: _possible(name, value) for name, value in fitted.items()}
        for name, values in self._estimates.items():
            if isinstance(value := fitted[name].value, float):
                drawn = from_draws(value, values, level)
                found[name] = replace(drawn, se=fitted[name].se) if drawn.se is None else drawn
        return found

    def draws(self, *names: str) -> dict[str, Array]:
        """Joint draws. One that lacks any finite estimate has failed in all."""
        sound = np.isfinite(list(self._draws.values())).all(axis=0)
        return {n: np.where(sound, self._draws[n], np.nan) for n in names if n in self._draws}


def large_sample(
    estimates: Estimates, at: Array, covariance: Array, df: float, level: float
) -> dict[str, Value]:
    """Estimates that follow from fitted parameters, with t intervals by the delta method."""
    from scipy.special import stdtrit

    steps = 1e-6 * np.maximum(np.abs(at), 0.1)
    points = np.vstack([at, at + np.diag(steps), at - np.diag(steps)])
    found, t = {}, float(stdtrit(df, (1 + level) / 2))
    for name, values in estimates(points).items():
        value, (up, down) = float(values[0]), values[1:].reshape(2, -1)
        with np.errstate(invalid="ignore"):
            slopes = (up - down) / (2 * steps)
            se = float(np.sqrt(slopes @ covariance @ slopes))
        sure = Value(value, se, value - t * se, value + t * se) if np.isfinite(se) else Value(value)
        found[name] = _possible(name, sure)
    return found


def _possible(name: str, found: Value) -> Value:
    """Leave an interval open where it would reach values that cannot be."""
    positive = name.removesuffix("_male").removesuffix("_female") in _POSITIVE
    return replace(found, lower=None) if positive and (found.lower or 0) < 0 else found


def warn_if_loose(context: Context, estimates: Mapping[str, Value], whose: str = "") -> None:
    """Warn of asymptotes and rates that the fish do not pin down to within a factor of three."""
    loose = [
        name
        for name, found in estimates.items()
        if name.split("_")[0] in ("linf", "winf", "k", "l1", "l2")
        and not (found.lower and found.upper and 0 < found.upper < 3 * found.lower)
    ]
    if loose:
        context.warn(
            "poorly-determined",
            f"The fish say little about {listed(loose)}{whose}: the interval is open, or spans "
            "more than a factor of three. Add fish over a wider range of sizes.",
        )


def _outcomes(estimates: Mapping[str, Array]) -> dict[str, Any]:
    values = np.array(list(estimates.values()))
    asymptotes = [name.startswith(("linf", "winf")) for name in estimates]
    endless = np.isinf(values[asymptotes]).any(axis=0)
    fitted = np.isfinite(values).all(axis=0)
    return {
        "resamples": len(fitted),
        "fitted": int(fitted.sum()),
        "no_asymptote": int(endless.sum()),
        "failed": int((~fitted & ~endless).sum()),
    }


def _warn(context: Context, outcomes: Mapping[str, int]) -> None:
    total = outcomes["resamples"]
    if endless := outcomes["no_asymptote"]:
        context.warn(
            "unbounded-resamples",
            f"{endless} of {total} resamples have no finite asymptote. They count in the "
            "intervals, which they may leave open, and are failed draws for later runs. An SE "
            "that they make infinite is the large-sample one, or blank. Add more large fish.",
        )
    if failed := outcomes["failed"]:
        context.warn(
            "failed-resamples",
            f"{failed} of {total} resamples could not determine every parameter. The intervals "
            "may be open or too narrow, and these are failed draws for later runs. Add more "
            "fish, especially of the sizes that have few.",
        )
