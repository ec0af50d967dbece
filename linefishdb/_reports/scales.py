"""The axes of a stored figure: where its numbers and words lie, and how they are ticked."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from numpy.typing import NDArray

from linefishdb._text import for_terminal

# A figure or one of its marks, as a run keeps it.
Stored = Mapping[str, Any]

_MOST_WORDS = 30
_LETTERS_ACROSS = 64


def plain(text: object) -> str:
    """Text without the control characters that SVG forbids and no font has."""
    return for_terminal(str(text))


def numbers(values: Any) -> NDArray[np.float64]:
    """Stored numbers as an array, with NaN for the missing."""
    return np.array(values, dtype=float, ndmin=1)


class Scale:
    """One axis. If any mark gives it words, its values are categories, in order of appearance."""

    def __init__(self, figure: Stored, name: Literal["x", "y"]) -> None:
        self._name = name
        self._label = plain(figure[f"{name}_label"])
        self._limits = figure.get(f"{name}_range") or (None, None)
        self._log = bool(figure.get(f"{name}_log"))
        fields = ("x",) if name == "x" else ("y", "lower", "upper")
        given = (mark.get(field) for mark in figure["marks"] for field in fields)
        self._values = [value for values in given for value in _each(values) if value is not None]
        self._places: dict[Any, int] = {}
        if any(isinstance(value, str) for value in self._values):
            self._places = {word: at for at, word in enumerate(dict.fromkeys(self._values))}

    def __call__(self, values: Any) -> NDArray[np.float64]:
        """The places of these values along the axis."""
        if self._places:
            return numbers([self._places.get(value) for value in _each(values)])
        places = numbers(values)
        return np.where(places > 0, places, np.nan) if self._log else places

    def dress(self, axes: Axes) -> None:
        """Set the label, ticks and limits, once the marks are drawn."""
        axis = axes.xaxis if self._name == "x" else axes.yaxis
        axis.set_label_text(self._label, parse_math=False)
        limits = list(self._limits)
        if self._places:
            self._tick_words(axis)
            limits = [-0.6, len(self._places) - 0.4]
        elif self._log and any(value > 0 for value in self._values):
            axes.set(**{f"{self._name}scale": "log"})
            self._tick_logs(axis)
            limits = [limit if limit and limit > 0 else None for limit in limits]
        else:
            axis.set_major_locator(ticker.MaxNLocator("auto", **self._spacing()))
            formatter = ticker.ScalarFormatter(useOffset=False, useMathText=False)
            formatter.set_powerlimits((-5, 8))
            axis.set_major_formatter(formatter)
        if limits[0] != limits[1]:
            axes.set(**{f"{self._name}lim": limits})

    def _spacing(self) -> dict[str, Any]:
        values = numbers(self._values)
        whole = bool((values == values.round()).all())
        # A share that happens to be only 0 or 1 still wants its fractions.
        counted = whole and values.max(initial=0) > 1
        dated = len(values) and 1800 < values.min() < values.max() - 1.5 < 2200
        if counted or dated:
            return {"integer": True, "steps": [1, 2, 5, 10], "min_n_ticks": 1}
        return {"steps": [1, 2, 5, 10]}

    def _tick_words(self, axis: Any) -> None:
        every = -(-len(self._places) // _MOST_WORDS)
        words = [plain(word) for word in self._places][::every]
        crowded = self._name == "x" and len(words) * (max(map(len, words)) + 1) > _LETTERS_ACROSS
        slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
        axis.set_ticks(range(0, len(self._places), every), words, parse_math=False, **slant)

    def _tick_logs(self, axis: Any) -> None:
        low, high = axis.get_view_interval()
        if high < 5 * low:
            axis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10]))
        elif high < 1000 * low:
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(ticker.NullFormatter())


def _each(values: Any) -> Iterable[Any]:
    return values if isinstance(values, list | tuple) else [values]
