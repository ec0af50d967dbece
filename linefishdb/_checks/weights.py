"""Weights, and length-weight relations, that no fish could have."""

from collections.abc import Iterator
from math import exp, log
from statistics import median
from typing import NamedTuple

from linefishdb._checks.sizes import comparable, greatest_linf, parameters, study
from linefishdb._records.check import Doubt, Row, StockRecords
from linefishdb._text import number

# Fulton's condition factor, 100·g/cm³. An eel has about 0.15, and a deep-bodied bream 3.
_CONDITION = (0.03, 10.0)
_FACTOR = 2.0
_ENOUGH_FISH = 12
_USUAL_LENGTH = 300.0


class Relation(NamedTuple):
    a: float
    b: float
    length_type: str | None = None

    def weight(self, records: StockRecords, length: float) -> float | None:
        """The weight at a length of the stock's type."""
        own = comparable(records, length, records.length_type, self.length_type)
        return None if own is None else exp(min(log(self.a) + self.b * log(own), 700))


def impossible_relations(records: StockRecords) -> Iterator[Doubt]:
    length = greatest_linf(records) or _USUAL_LENGTH
    for row, relation in _imported(records):
        weight = relation.weight(records, length)
        if weight is not None and not _possible(records, length, weight):
            yield Doubt(
                "parameters",
                row,
                f"{row['name']} {relation.a:g} with b {relation.b:g} makes a fish of "
                f"{number(length)} mm weigh {_grams(weight)}. Was it fitted in other units?",
            )


def misfits(records: StockRecords) -> Iterator[Doubt]:
    rows = records.distinct("specimens", "length_mm", "class_width_mm", "length_type", "weight_g")
    weighed = [
        (length, row)
        for row in rows
        if row["weight_g"] and (length := comparable(records, _midpoint(row), row["length_type"]))
    ]
    relations = _references(records, [(length, row["weight_g"]) for length, row in weighed])
    for length, row in weighed:
        weight = row["weight_g"]
        expected = [w for relation in relations if (w := relation.weight(records, length))]
        # A fish may lie anywhere in its class.
        slack = (1 + (row["class_width_mm"] or 0) / max(row["length_mm"], 1)) ** 3
        what = f"{_grams(weight)} does not fit a length of {_midpoint(row):g} mm"
        if expected and all(abs(log(weight / w)) > log(_FACTOR * slack) for w in expected):
            yield Doubt("specimens", row, f"{what}, at which {_grams(expected[0])} is usual.")
        elif not expected and not _possible(records, length, weight, slack):
            yield Doubt("specimens", row, f"{what}. Check the units of both.")
    for row in records.distinct("specimens", "weight_g", "gonad_weight_g"):
        if row["weight_g"] and (row["gonad_weight_g"] or 0) > row["weight_g"] / 2:
            gonad, weight = _grams(row["gonad_weight_g"]), _grams(row["weight_g"])
            yield Doubt("specimens", row, f"A gonad of {gonad} is over half of the {weight} fish.")


def _references(records: StockRecords, fish: list[tuple[float, float]]) -> list[Relation]:
    """The sound imported relations, or else one that the weighed fish themselves give."""
    length = greatest_linf(records) or _USUAL_LENGTH
    sound = [
        relation
        for _, relation in _imported(records)
        if (weight := relation.weight(records, length)) and _possible(records, length, weight)
    ]
    fish = [pair for pair in fish if _possible(records, *pair)]
    return sound or ([_resistant_line(fish)] if len(fish) >= _ENOUGH_FISH else [])


def _resistant_line(fish: list[tuple[float, float]]) -> Relation:
    """A line through medians of the logarithms, which the faults looked for cannot pull."""
    points = sorted((log(length), log(weight)) for length, weight in fish)
    third = len(points) // 3
    (x0, y0), (x1, y1) = (
        map(median, zip(*part, strict=True)) for part in (points[:third], points[-third:])
    )
    b = min(max((y1 - y0) / (x1 - x0), 2.5), 3.5) if x1 > x0 else 3.0
    return Relation(exp(median(y - b * x for x, y in points)), b)


def _imported(records: StockRecords) -> Iterator[tuple[Row, Relation]]:
    for whose in ("", "_female", "_male"):
        exponents = {study(row): row["value"] for row in parameters(records, f"lw_b{whose}")}
        for row in parameters(records, f"lw_a{whose}"):
            if study(row) in exponents and row["value"] > 0:
                yield row, Relation(row["value"], exponents[study(row)], row["length_type"])


def _possible(records: StockRecords, length: float, weight: float, slack: float = 1) -> bool:
    condition = 1e5 * weight / length / length / length
    return records.length_type == "ML" or (
        _CONDITION[0] / slack <= condition <= _CONDITION[1] * slack
    )


def _midpoint(row: Row) -> float | None:
    return None if row["length_mm"] is None else row["length_mm"] + (row["class_width_mm"] or 0) / 2


def _grams(weight: float) -> str:
    return f"{number(weight / 1000)} kg" if weight >= 10_000 else f"{number(weight)} g"
