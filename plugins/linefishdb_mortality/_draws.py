"""Draws of mortality rates: how wide they are, and how many failed."""

import numpy as np

from linefishdb.plugin import Array, Context, LengthFrequency, Value

_RESAMPLES = 500


def resampled_lengths(context: Context, lengths: LengthFrequency) -> Array:
    """The run's resamples of the lengths. With none, resamples of single fish, for an interval."""
    if context.draws:
        return lengths.draws
    return context.resample(lengths.counts, _RESAMPLES)


def column(context: Context, name: str) -> Array:
    """An input with a row for each of the run's draws, or else its one value."""
    return context.input_draws(name)[:, None] if context.draws else np.array(context.input(name))


def counted_draws(context: Context, name: str, draws: Array) -> Array:
    """Draws of a positive quantity, with NaN for those that failed, and a warning of how many."""
    sound = np.isfinite(draws) & (draws > 0)
    cause = "because an input's draw had failed or the method had no answer for it"
    context.warn_of_failed_draws(~sound, f"{name}, {cause}")
    return np.where(sound, draws, np.nan)


def spread_about(context: Context, estimate: Value, draws: Array) -> Array:
    """Resampled values of a positive estimate, centred on it and at least as wide as its SE.

    Resampling fish sees only the luck of the sample. The scatter of a catch curve about its line
    also holds strong and weak year classes, so any variance that it has beyond that is added.
    """
    logs = np.log(np.where(np.isfinite(draws) & (draws > 0), draws, np.nan))
    if np.isfinite(logs).sum() < 2:
        return np.exp(logs)
    value = float(estimate.value or 0)
    unseen = max(np.log1p(((estimate.se or 0) / value) ** 2) - np.nanvar(logs), 0)
    error = context.rng.normal(0, np.sqrt(unseen), len(draws))
    return value * np.exp(logs - np.nanmedian(logs) + error)
