"""Areas: which lie within which, and where they are along the coast."""

import string
from collections.abc import Iterable
from dataclasses import dataclass

_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)


def fold(name: str) -> str:
    """Lower case as both databases have it, so that Shore and shore are one filter."""
    return name.translate(_LOWER)


@dataclass(frozen=True)
class Area:
    name: str
    parent: str | None = None
    coast_km_from: float | None = None
    coast_km_to: float | None = None


class Areas:
    """The imported areas. A name that is not among them stands alone."""

    def __init__(self, areas: Iterable[Area]) -> None:
        self._areas = {fold(area.name): area for area in areas}
        stretches = [
            (area.coast_km_from, area.coast_km_to, area.name)
            for area in self._areas.values()
            if area.coast_km_from is not None and area.coast_km_to is not None
        ]
        self._stretches = sorted(stretches, key=lambda s: (s[1] - s[0], -len(self.path(s[2])), s))

    def path(self, name: str) -> list[str]:
        """The area, its parent, and so on up to its region."""
        path: list[str] = []
        step: str | None = name
        while step is not None and fold(step) not in map(fold, path):
            area = self._areas.get(fold(step), Area(step))
            path.append(area.name)
            step = area.parent
        return path

    def rolled_up(self, name: str, level: int | None) -> str:
        """The area that holds this one at a level, where 1 is the outermost. None keeps it."""
        return self.path(name)[::-1][:level][-1]

    def contains(self, outer: str, inner: str) -> bool:
        """Whether `inner` is `outer` or lies within it."""
        return fold(outer) in map(fold, self.path(inner))

    def inside(self, name: str) -> list[str]:
        """The area and all the areas within it."""
        within = (area.name for area in self._areas.values() if self.contains(name, area.name))
        return sorted({name, *within})

    def at(self, coast_km: float) -> str | None:
        """The smallest area at a position. A border belongs to the area that starts there."""
        touching = [s for s in self._stretches if s[0] <= coast_km <= s[1]]
        if not touching:
            return None
        starts_here = any(start == coast_km < end for start, end, _ in touching)
        return next(name for _, end, name in touching if not (starts_here and end == coast_km))
