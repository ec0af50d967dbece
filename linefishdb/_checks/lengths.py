"""Lengths that the stock is unlikely to have."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

from linefishdb._checks.sizes import comparable, greatest_linf, quantile
from linefishdb._records.check import Doubt, Row, StockRecords
from linefishdb._text import number

_BEYOND_LINF = 1.5
_BEYOND_OTHERS = 2.0
_SMALL = 0.15  # of full size: about the most that a length in cm can be
_GAP = 1.5
_ENOUGH_FISH = 20
_COLUMNS = {
    "lengths": ("length_mm", "length_type", "batch", "class_width_mm", "sex"),
    "specimens": ("length_mm", "length_type", "batch", "class_width_mm", "age", "weight_g"),
    "tags": ("length_mm", "length_type", "batch", "sex"),
}
_SHORT_TO_LONG = {"ML": "ml_mm", "SL": "sl_mm", "FL": "fl_mm", "TL": "tl_mm"}


class Measured(NamedTuple):
    """Fish of one length or class, with its edges in the stock's length type."""

    lower: float
    upper: float
    row: Row


Batches = dict[tuple[str, int], list[Measured]]


def too_long(records: StockRecords) -> Iterator[Doubt]:
    batches = _batches(records)
    if linf := greatest_linf(records):
        limit, against = _BEYOND_LINF * linf, f"L∞, {number(linf)} mm"
    elif usual := _usual_top([fish for batch in batches.values() for fish in batch], 0.95):
        limit, against = _BEYOND_OTHERS * usual, f"{number(usual)} mm, which few others exceed"
    else:
        return
    for (kind, _), batch in batches.items():
        typical = _usual_top(batch, 0.5)
        for fish in batch:
            if fish.lower > limit and typical and typical > limit:
                message = f"Most of this batch is far beyond {against}. Check the units of both."
                yield Doubt(kind, fish.row, message)
            elif fish.lower > limit:
                yield Doubt(kind, fish.row, f"{_length(fish.row)} is far beyond {against}.")


def cm_as_mm(records: StockRecords) -> Iterator[Doubt]:
    """Very small fish, which are a whole batch or lie well apart from the rest of theirs."""
    batches = _batches(records)
    tops = (_usual_top(batch, 0.95) for batch in batches.values())
    full_size = greatest_linf(records) or max(filter(None, tops), default=0)
    against = f"for a stock that reaches {number(full_size)} mm"
    for (kind, _), batch in batches.items():
        limit = _below_gap(batch, _SMALL * full_size)
        small = [fish for fish in batch if fish.upper <= limit and not _juvenile(fish)]
        whole = sum(fish.row["records"] for fish in small) >= _ENOUGH_FISH
        for fish in small:
            what = f"Lengths of {number(limit)} mm or less are" if whole else ""
            what = what or f"{_length(fish.row)} is"
            yield Doubt(kind, fish.row, f"{what} very small {against}. Was the unit cm?")


def disagreeing(records: StockRecords) -> Iterator[Doubt]:
    """One specimen's lengths, out of order or too far apart."""
    main = ("length_mm", "class_width_mm", "length_type")
    for row in records.distinct("specimens", *main, *_SHORT_TO_LONG.values()):
        lengths = [(kind, row[name]) for kind, name in _SHORT_TO_LONG.items() if row[name]]
        if row["length_type"] in _SHORT_TO_LONG and row["length_mm"] and not row["class_width_mm"]:
            lengths.append((row["length_type"], row["length_mm"]))
        lengths.sort(key=lambda pair: (list(_SHORT_TO_LONG).index(pair[0]), pair[1]))
        for (short_type, short), (long_type, long) in combinations(lengths, 2):
            most = 1.05 if short_type == long_type else 40 if short_type == "ML" else 1.7
            if not 0.98 <= long / short <= most:
                message = f"{short:g} mm {short_type} does not fit {long:g} mm {long_type}."
                yield Doubt("specimens", row, message)
                break


def unconverted(records: StockRecords) -> Iterator[Doubt]:
    def converts(length_type: str | None, sex: str | None) -> bool:
        return length_type is not None and records.convert(1, length_type, sex=sex) is not None

    others = {"specimens": ("length_mm", "length_type", "sex", *_SHORT_TO_LONG.values())}
    for kind, columns in (_COLUMNS | others).items():
        for row in records.distinct(kind, *columns):
            types = [row["length_type"]] if row["length_mm"] is not None else []
            types += [other for other, name in _SHORT_TO_LONG.items() if row.get(name)]
            if types and not any(converts(found, row["sex"]) for found in types):
                yield Doubt(kind, row, _no_conversion(types[0], records))
    for row in records.rows("parameters"):
        if row["length_type"] and not converts(row["length_type"], row["sex"]):
            yield Doubt("parameters", row, _no_conversion(row["length_type"], records))


def _no_conversion(length_type: str, records: StockRecords) -> str:
    return (
        f"No conversion turns {length_type} into the stock's {records.length_type}, so methods "
        "cannot use this. Add one with `linefishdb import conversions FILE`."
    )


def _batches(records: StockRecords) -> Batches:
    batches: Batches = defaultdict(list)
    for kind, columns in _COLUMNS.items():
        for row in records.distinct(kind, *columns):
            if row["length_mm"] is None or not row["fish"]:
                continue
            edges = row["length_mm"], row["length_mm"] + (row.get("class_width_mm") or 0)
            lower, upper = (comparable(records, edge, row["length_type"]) for edge in edges)
            if lower is not None and upper is not None:
                batches[kind, row["batch"]].append(Measured(lower, upper, row))
    return batches


def _usual_top(fish: list[Measured], share: float) -> float | None:
    counts = [(one.upper, one.row["fish"]) for one in fish]
    return quantile(counts, share) if sum(n for _, n in counts) >= _ENOUGH_FISH else None


def _below_gap(batch: list[Measured], most: float) -> float:
    """The greatest length up to `most` that has a wide gap, or nothing, above it."""
    lengths = [*sorted({fish.upper for fish in batch}), float("inf")]
    lowers = {fish.upper: fish.lower for fish in batch}
    gaps = (a for a, b in pairwise(lengths) if a <= most and lowers.get(b, b) >= _GAP * a)
    return max(gaps, default=0)


def _juvenile(fish: Measured) -> bool:
    """Whether its age or weight shows that the fish really was this small."""
    age, weight = fish.row.get("age"), fish.row.get("weight_g")
    return (age is not None and age < 1) or (weight is not None and weight < fish.upper**3 / 1e4)


def _length(row: Row) -> str:
    return f"{row['length_mm']:g} mm {row['length_type']}".removesuffix(" unknown")
