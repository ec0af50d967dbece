"""Numbers, with either decimal mark and any usual thousands mark."""

import math
import re
from collections.abc import Callable, Iterable, Sequence

from linefishdb._files.cells import Cell, Fault

_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} '’\u2009\u202f]\d{{3}})+)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+|\d(?:[{mark}]\d+)?[eE][+-]?\d+|\d+[eE][+-]?\d+)",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_MINUS = str.maketrans("−–", "--")


def read_number(cell: Cell, decimal_mark: Callable[[], str | None]) -> float:
    """`decimal_mark` is asked only about a number such as 1,234, which can be read both ways."""
    if isinstance(cell, str):
        readings = _readings(cell)
        if not readings:
            raise Fault("is not a number")
        if len(set(readings.values())) > 1:
            if (mark := decimal_mark()) is None:
                raise Fault(
                    "may have a decimal mark or a thousands mark. "
                    "Say which with --decimal point or --decimal comma"
                )
            readings = {mark: readings[mark]}
        cell = next(iter(readings.values()))
    if not math.isfinite(cell) or abs(cell) > 1e15:
        raise Fault("is too large")
    return cell + 0.0  # no negative zero


def is_number(text: str) -> bool:
    return bool(_readings(text))


def marks_shown(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that these cells prove."""
    readings = (_readings(cell) for cell in cells if isinstance(cell, str))
    return {mark for found in readings if len(found) == 1 for mark in found}


def mark_by_size(texts: Sequence[str], *, small: bool) -> str | None:
    """The decimal mark, where every marked number is like 1,250.

    That is 1.25 if the values must be `small`, and 1250 beside a number such as 980.
    """
    marks = {mark for text in texts if is_number(text) for mark in ".," if mark in text}
    if len(marks) != 1:
        return None
    if small:
        return marks.pop()
    hundreds = any(re.fullmatch(r"[1-9]\d\d", text) for text in texts)
    return ({".", ","} - marks).pop() if hundreds else None


def _readings(text: str) -> dict[str, float]:
    """The text's value under each decimal mark that it fits."""
    if text.isascii() and text.isdigit():
        return dict.fromkeys(_FORMS, float(text))
    text = text.translate(_MINUS)
    return {
        mark: float(re.sub(rf"[^\deE+{mark}-]", "", text).replace(mark, "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }
