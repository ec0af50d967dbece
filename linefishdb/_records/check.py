"""Record checks that plugins can add."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Doubt:
    message: str


@dataclass(frozen=True)
class Check:
    name: str
