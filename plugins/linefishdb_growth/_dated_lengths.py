"""Length frequencies by sampling date, and their figure."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from linefishdb.plugin import Array, Context, Figure, LengthClasses, Line, Refusal

Pool = Literal["date", "month", "quarter"]
_SMALL_SAMPLE = 30
_MOST_DRAWN = 36


@dataclass(frozen=True)
class Samples:
    """Counts with a row for each time, in years, and a column for each length class."""

    times: Array
    classes: LengthClasses
    counts: Array

    @classmethod
    def read(
        cls,
        context: Context,
        pool: Pool,
        bin_width: float | None,
        min_length: float | None,
        max_length: float | None,
    ) -> "Samples":
        fish = context.lengths("time", optional=["month"])
        fish = context.keep(fish, fish["month"].notna(), "lengths dated only to the year")
        fish = fish[fish["count"] > 0]
        if fish.empty:
            raise Refusal("No length is dated to a month or a day. Import lengths with dates.")
        classes = LengthClasses.of(fish, bin_width=bin_width)
        time, count = fish["time"].to_numpy(), fish["count"].to_numpy()
        months = np.floor(time) * 12 + fish["month"].to_numpy() - 1
        key = {"date": time, "month": months, "quarter": months // 3}[pool]
        sample = np.unique(key, return_inverse=True)[1]
        times = np.bincount(sample, time * count) / np.bincount(sample, count)
        counts, wanted = classes.tally(fish, sample), classes.between(min_length, max_length)
        context.leave_out("lengths outside min_length and max_length", counts[:, ~wanted].sum())
        if (filled := np.count_nonzero(counts[:, wanted].sum(axis=0))) < 5:
            raise Refusal(
                f"The lengths fill {filled} classes, too few to show modes. Set a smaller "
                "bin_width, or add fish over a wider range of lengths."
            )
        edges = np.union1d(classes.lower[wanted], classes.upper[wanted])
        held = counts[:, wanted].any(axis=1)
        return cls(times[held], LengthClasses(edges), counts[held][:, wanted])

    @property
    def largest(self) -> float:
        """The length that all but one fish in a thousand are below, so that a stray is ignored."""
        below = self.counts.sum(axis=0).cumsum()
        return float(self.classes.upper[np.searchsorted(below, 0.999 * below[-1])])

    @property
    def months(self) -> int:
        """How many twelfths of the year were sampled."""
        return len(np.unique(self.times % 1 * 12 // 1))

    def resampled(self, rng: np.random.Generator) -> "Samples":
        """As many fish again from each sample."""
        totals = self.counts.sum(axis=1)
        fish = np.maximum(totals.round(), 1)
        drawn = rng.multinomial(fish.astype(int), self.counts / totals[:, None])
        return replace(self, counts=drawn * (totals / fish)[:, None])

    def warn(self, context: Context) -> None:
        if self.months < 3:
            context.warn(
                "few-months",
                "The samples come from fewer than three months of the year, so modes cannot be "
                "followed, and are only assumed to be a year apart. Add samples from other months.",
            )
        if (usual := np.median(self.counts.sum(axis=1))) < _SMALL_SAMPLE:
            context.warn(
                "small-samples",
                f"Half the samples have {usual:g} fish or fewer, too few to show modes. Pool them "
                "with --set pool=month or pool=quarter, or measure more fish.",
            )
        if np.ptp(self.classes.widths) > 0.01 * self.classes.widths.min():
            context.warn(
                "unequal-classes",
                "The length classes differ in width, so a wide one can pass for a mode. Set a "
                "bin_width that they all fit into.",
            )

    def figure(
        self,
        context: Context,
        title: str,
        bars: Array,
        curve: Array,
        anchor: float,
        clock: Callable[[Array], Array] = np.asarray,
    ) -> Figure:
        """Each sample as bars beside its date, under the cohorts that start at each `anchor`.

        They follow the `curve`, L∞ and K, in the time of the `clock`.
        """
        times, bars, edges = self.times[-_MOST_DRAWN:], bars[-_MOST_DRAWN:], self.classes.edges
        reach = np.median(np.diff(times)) * 0.45 if len(times) > 1 else 0.2
        tips = times[:, None] + reach * bars / np.abs(bars).max(1, keepdims=True, initial=1e-9)
        x = np.column_stack([times, tips.repeat(2, axis=1), times, times, times * np.nan])
        y = np.tile([*edges.repeat(2), edges[0], np.nan], len(times))
        span = np.append(np.linspace(times[0] - 1.5 * reach, times[-1] + 1.5 * reach, 60), np.nan)
        linf, k = curve[:2]
        starts = np.arange(np.floor(times[0] - min(3 / k, 30)), span[-2] + 1) + anchor
        ages = clock(span) - clock(starts)[:, None]
        lengths = -linf * np.expm1(-k * np.where(ages >= 0, ages, np.nan))
        marks = [
            Line(x.ravel(), y, muted=True),
            Line(np.tile(span, len(starts)), lengths.ravel(), colour=0),
        ]
        title += f" (last {_MOST_DRAWN} samples)" * (len(self.times) > _MOST_DRAWN)
        return Figure(title, "Year", context.length_label, marks, y_range=(0, None))
