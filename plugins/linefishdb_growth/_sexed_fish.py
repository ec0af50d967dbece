"""The aged and sexed fish of a species that changes sex."""

from typing import Any

import numpy as np

from linefishdb.plugin import Array, Context, Refusal
from linefishdb_growth._by_age import Error, Groups, sum_by
from linefishdb_growth._changing_sex import Cohorts, change_ogive
from linefishdb_growth._size_at_age import AgedFish

_SEXES = {"F": "female", "M": "male"}
_FEW_CHANGED = 20


class SexedFish:
    """A row for each `count` of equal fish, which have `changed` from the `first` sex or not."""

    def __init__(
        self, context: Context, first_sex: str | None, first_change: float | None, error: Error
    ) -> None:
        if first_sex is None:
            first_sex = "M" if "protandr" in (context.stock.reproduction or "").lower() else "F"
        self._second_sex = "F" if first_sex == "M" else "M"
        self.first, self.second = _SEXES[first_sex], _SEXES[self._second_sex]
        self._all = context.specimens("length", "age", optional=["sex"])
        fish = context.keep(self._all, self._all["sex"].notna(), "specimens with no known sex")
        self._fish = AgedFish.of(fish, error)
        self.age, self.count = self._fish.age, self._fish.count
        self.changed = (fish["sex"] == self._second_sex).to_numpy()
        self.bands_per_year = float(context.input("bands_per_year"))
        self._check(np.ones(len(fish), bool))
        youngest = float(self.age[self.changed].min())
        self.first_change = youngest if first_change is None else first_change
        classes = self._classes(youngest)
        # The fish whose lengths are fitted. The ogive takes them all.
        self._grown = ~self.changed | (self.age >= classes.min(initial=np.inf) - 1e-9)
        context.leave_out(
            f"{self.second}s younger than first_change, which count only in the ogive",
            self.count[~self._grown].sum(),
        )
        self._check(self._grown)
        pairs, group = np.unique([self.age, self.changed], axis=1, return_inverse=True)
        self._group = group.ravel()  # each row's place among the pairs of age and sex
        self._pairs = pairs[0], pairs[1] > 0
        age, changed = pairs[:, np.unique(self._group[self._grown])]
        self.cohorts = Cohorts(age, changed > 0, classes)

    def grouped(self, counts: Array) -> tuple[Groups, Array]:
        """For each row of counts, the lengths by age and sex, and the ogive's two parameters."""
        fish, grown = self._fish, self._grown
        groups = Groups.of(self._group[grown], fish.size[grown], counts[:, grown], fish.error)
        return groups, np.column_stack(change_ogive(*self._pairs, sum_by(self._group, counts)))

    def resample(self, context: Context, size: int) -> Array:
        """Resample lengths and ages as other methods do, so that the draws are joint; then sex."""
        aged, every = context.specimens("length", "age"), self._all
        row = every.groupby(list(aged.columns.drop("count")), dropna=False).ngroup().to_numpy()
        sex = every["sex"].map({"F": 0, "M": 1}).fillna(2).to_numpy(int)
        shares = np.zeros((len(aged), 3))
        shares[row, sex] = every["count"]
        weight = shares.sum() / round(shares.sum())
        picked = np.rint(context.resample(aged, size) / weight).astype(int)
        by_sex = context.rng.multinomial(picked, shares / shares.sum(axis=1, keepdims=True))
        return weight * by_sex[:, row[sex < 2], sex[sex < 2]]

    def of_sex(self, changed: bool) -> AgedFish:
        fish, own = self._fish, self.changed == changed
        return AgedFish(fish.age[own], fish.size[own], fish.count[own], fish.error)

    def drawn_ages(self) -> Array:
        """The age classes, between which the mean length of changed fish rises and drops."""
        classes = self.cohorts.classes
        return np.concatenate([np.linspace(self.age.min(), classes[0], 20)[:-1], classes])

    def why_no_ogive(self) -> str:
        if self.age[~self.changed].max() <= self.age[self.changed].min():
            return (
                f"No {self.first} is older than the youngest {self.second}, so the spread of the "
                f"age at change cannot be fitted. Age more fish near {self.first_change:g} years."
            )
        return (
            f"The share of {self.second}s does not rise with age. If the fish start as "
            f"{self.second}s, --set first_sex={self._second_sex}. If they do not change sex, use "
            "growth.compare."
        )

    def warn(self, context: Context, t_change: float) -> None:
        if (changed := self.count[self.changed].sum()) < _FEW_CHANGED:
            context.warn(
                "few-fish", f"There are only {changed:g} {self.second}s. Age more of them."
            )
        if not self.age.min() <= t_change <= self.age.max():
            context.warn(
                "extrapolated",
                "t_change lies outside the ages sampled. Check that the species changes sex, and "
                "add fish of other ages.",
            )

    def _classes(self, youngest: float) -> Array:
        """The ages at which fish change: a band apart, and in step with the youngest that has."""
        bands = (np.array([self.first_change, self.age.max()]) - youngest) * self.bands_per_year
        first, last = np.ceil(bands[0] - 1e-9), np.floor(bands[1] + 1e-9)
        return youngest + np.arange(first, last + 1) / self.bands_per_year

    def _check(self, used: Any) -> None:
        before, after = used & ~self.changed, used & self.changed
        ages = [len(np.unique(self.age[sex])) for sex in (before, after)]
        if ages[0] < 3 or ages[1] < 2 or self.count[used].sum() < 10:
            raise Refusal(
                f"The model needs at least 10 fish, with {self.first}s of 3 different ages and "
                f"{self.second}s of 2 from first_change up. There are "
                f"{self.count[before].sum():g} {self.first}s of {ages[0]} ages and "
                f"{self.count[after].sum():g} {self.second}s of {ages[1]}. Age and sex more fish."
            )
