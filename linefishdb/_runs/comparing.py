"""Telling whether two results are the same but for rounding."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

# Other processors and library versions end a search at a slightly different point.
_TOLERANCE = 1e-6
_PARTS = ("value", "se", "lower", "upper")

Estimates = Mapping[str, Mapping[str, Any]]


def alike(first: Any, second: Any) -> bool:
    if isinstance(first, int | float) and isinstance(second, int | float):
        return math.isclose(first, second, rel_tol=_TOLERANCE, abs_tol=1e-12)
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        return first.keys() == second.keys() and all(alike(first[n], second[n]) for n in first)
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(alike, first, second))
    return bool(first == second)


def unlike_estimates(before: Estimates, after: Estimates) -> Iterator[str]:
    """A phrase for each estimate that differs."""
    for name in {**before, **after}:
        if name not in before or name not in after:
            yield f"{name} is {'new' if name in after else 'no longer given'}"
            continue
        for part in _PARTS:
            was, now = before[name][part], after[name][part]
            if not alike(was, now):
                what = name if part == "value" else f"the {part} of {name}"
                yield f"{what} was {_shown(was)} and is now {_shown(now)}"
                break


def _shown(value: object) -> str:
    return f"{value:.8g}" if isinstance(value, float) else "null" if value is None else str(value)
