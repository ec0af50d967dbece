"""Hilborn's model of tagged fish, with the derivatives that make it quick to fit.

The parameters are one vector: the matrix p by rows, then each area's rate of capture q·E in its
step of greatest effort. All lie between 0 and 1.
"""

from dataclasses import dataclass

import numpy as np

from linefishdb.plugin import Array

# Keeps the likelihood finite where a recapture is impossible.
FLOOR = 1e-12


@dataclass(frozen=True)
class TagModel:
    """Arrays are as in `TagGroups`. `effort` is a share of each area's greatest."""

    releases: Array
    recaptures: Array
    effort: Array
    kept: Array
    survival: float
    reporting_rate: float

    @property
    def size(self) -> int:
        return len(self.kept)

    def split(self, at: Array) -> tuple[Array, Array]:
        return at[: -self.size].reshape(self.size, self.size), at[-self.size :]

    def at_large(self, at: Array) -> tuple[Array, Array]:
        """N by step, group and area; and the share of each area's fish that survive each step."""
        p, q = self.split(at)
        surviving = (1 - q * self.effort * self.kept) * self.survival
        numbers = self.releases[:, :, None] * np.eye(self.size)
        moving = surviving[:, :, None] * p
        for step in range(1, len(numbers)):
            numbers[step] += numbers[step - 1] @ moving[step - 1]
        return numbers, surviving

    def expected(self, at: Array) -> Array:
        seen = self.split(at)[1] * self.effort * self.reporting_rate
        return self.at_large(at)[0] * seen[:, None, :]

    def loss(self, at: Array) -> float:
        """The Poisson negative log-likelihood, less a constant."""
        expected = self.expected(at)
        return float(expected.sum() - np.vdot(self.recaptures, np.log(expected + FLOOR)))

    def slopes(self, at: Array) -> tuple[Array, Array]:
        """Expected recaptures in one row, and their derivatives in a row for each parameter."""
        (p, q), (numbers, surviving), size = self.split(at), self.at_large(at), self.size
        each = np.arange(size)
        # First what each parameter does to N within one step, then what is carried on.
        change = np.zeros((len(numbers), size + 1, size, size, size))
        survivors = (numbers * surviving[:, None, :])[:-1].transpose(0, 2, 1)
        change[1:, :size, each, :, each] = survivors
        killed = numbers * (self.effort * self.kept * self.survival)[:, None, :]
        change[1:, size] = -killed[:-1].transpose(0, 2, 1)[..., None] * p[:, None, :]
        carried = change.reshape(len(numbers), -1, size)
        for step in range(1, len(numbers)):
            carried[step] += carried[step - 1] @ (surviving[step - 1, :, None] * p)
        seen = (self.effort * self.reporting_rate)[:, None, :]
        carried *= q * seen
        change[:, size, each, :, each] += (numbers * seen).transpose(2, 0, 1)
        by_parameter = change.reshape(len(numbers), len(at), -1).transpose(1, 0, 2)
        return (numbers * q * seen).ravel(), by_parameter.reshape(len(at), -1)
