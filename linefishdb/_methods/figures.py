"""Figures described as data, so that a run can be drawn without its plugin."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Mark:
    """What a figure is drawn from. `x` and `y` hold numbers, or words for categories.

    Marks with the same `label`, or the same `colour` (a number from 0), share a colour. A `muted`
    mark is grey, for context.
    """

    label: str = ""
    colour: int | None = None
    muted: bool = False


@dataclass(frozen=True)
class Points(Mark):
    """Points, with areas in proportion to `size` and bars from `lower` to `upper`, if given."""

    x: Any
    y: Any
    _: KW_ONLY
    size: Any = None
    lower: Any = None
    upper: Any = None


@dataclass(frozen=True)
class Line(Mark):
    """A line. NaN breaks it, so one Line can hold many strokes."""

    x: Any
    y: Any
    _: KW_ONLY
    dashed: bool = False


@dataclass(frozen=True)
class Band(Mark):
    """A shaded interval."""

    x: Any
    lower: Any
    upper: Any


@dataclass(frozen=True)
class Bars(Mark):
    """Bars centred on `x`. Several in a figure stand side by side, unless `stacked`."""

    x: Any
    y: Any
    _: KW_ONLY
    width: Any = None
    stacked: bool = False


@dataclass(frozen=True, kw_only=True)
class Rule(Mark):
    """A dashed line across the figure, at one `x` or one `y`."""

    x: float | None = None
    y: float | None = None


@dataclass(frozen=True)
class Surface(Mark):
    """A colour map of `z`, which has a row for each `y`, with contours at `levels`."""

    x: Any
    y: Any
    z: Any
    _: KW_ONLY
    levels: Sequence[float] = ()


@dataclass(frozen=True)
class Labels(Mark):
    """Words written at points."""

    x: Any
    y: Any
    text: Any


@dataclass(frozen=True)
class Figure:
    """One panel. Give units in the axis labels."""

    title: str
    x_label: str
    y_label: str
    marks: Sequence[Mark]
    _: KW_ONLY
    x_range: tuple[float | None, float | None] = (None, None)
    y_range: tuple[float | None, float | None] = (None, None)
    x_log: bool = False
    y_log: bool = False
