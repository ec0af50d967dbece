"""Telling whether two results are the same but for rounding."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

# Other processors and library versions end a search at a slightly different point.
TOLERANCE = 1e-6
_PARTS = ("value", "se", "lower", "upper")

Estimates = Mapping[str, Mapping[str, Any]]


def alike(first: Any, second: Any, tolerance: float = TOLERANCE) -> bool:
    if isinstance(first, int | float) and isinstance(second, int | float):
        return math.isclose(first, second, rel_tol=tolerance, abs_tol=tolerance**2)
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        same_names = first.keys() == second.keys()
        return same_names and all(alike(first[name], second[name], tolerance) for name in first)
    if isinstance(first, list) and isinstance(second, list):
        pairs = zip(first, second, strict=False)
        return len(first) == len(second) and all(alike(*pair, tolerance) for pair in pairs)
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
