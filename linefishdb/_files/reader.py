"""File layouts that plugins can add."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Reader:
    name: str
