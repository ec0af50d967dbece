"""Which colour and symbol each mark of a figure gets."""

from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from matplotlib import colormaps
from matplotlib.colors import to_hex

from linefishdb._reports.scales import Stored

INK = "#222222"
GREY = "#a0a0a0"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", INK, "#f0e442")
_SYMBOLS = "os^Dv"
_ANNOTATIONS = ("rule", "labels")


class Style(NamedTuple):
    colour: str
    symbol: str = "o"


def styles(marks: Sequence[Stored]) -> list[Style]:
    """A style for each mark. Symbols differ too, for those who print in black and white."""
    numbers = _numbers(marks)
    needed = max((number + 1 for number in numbers if number is not None), default=0)
    colours: Sequence[str] = _COLOURS
    if needed > len(_COLOURS):
        colours = [to_hex(colormaps["viridis"](0.95 * at / (needed - 1))) for at in range(needed)]
    pointed = (n for mark, n in zip(marks, numbers, strict=True) if mark["type"] == "points")
    series = dict.fromkeys(number for number in pointed if number is not None)
    symbols = {number: _SYMBOLS[at % len(_SYMBOLS)] for at, number in enumerate(series)}
    return [
        Style(GREY if mark.get("muted") else INK)
        if number is None
        else Style(colours[number], symbols.get(number, "o"))
        for mark, number in zip(marks, numbers, strict=True)
    ]


def _numbers(marks: Sequence[Stored]) -> list[int | None]:
    """Each mark's own colour number, else its label's; None for a mark that takes no colour."""
    chosen = [mark for mark in marks if mark.get("colour") is not None]
    by_label = {mark["label"]: mark["colour"] for mark in reversed(chosen) if mark.get("label")}
    taken = {mark["colour"] for mark in chosen}
    free = (number for number in count() if number not in taken)

    def number(mark: Stored) -> int | None:
        label = mark.get("label") or ""
        if mark.get("muted") or mark["type"] == "surface":
            return None
        if mark.get("colour") is not None:
            return int(mark["colour"])
        if not label and mark["type"] in _ANNOTATIONS:
            return None
        if label not in by_label:
            by_label[label] = next(free)
        return int(by_label[label])

    return [number(mark) for mark in marks]
