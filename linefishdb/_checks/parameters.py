"""Parameters and conversions that are implausible, alone or together."""

from collections.abc import Iterator
from itertools import combinations

from linefishdb._checks.sizes import comparable, parameters, study
from linefishdb._records.check import Doubt, Row, StockRecords

_RANGES = {
    ("linf", "linf_male", "linf_female"): (50, 20_000),
    ("k", "k_male", "k_female"): (0.01, 5),
    ("t0",): (-15, 3),
    ("lw_b", "lw_b_male", "lw_b_female"): (2.2, 3.8),
    ("m",): (0.01, 5),
    ("z", "f"): (0, 10),
    ("tmax",): (0.3, 210),
}
# The first cannot exceed the second.
_ORDERS = (
    *((name, "linf") for name in ("l50", "lc", "lopt", "length_at_birth")),
    *((name, "tmax") for name in ("tm", "tc", "t_change", "first_change")),
    ("length_at_birth", "l50"),
    ("m", "z"),
    ("f", "z"),
)
_SHORT_TO_LONG = ("ML", "SL", "FL", "TL")


def out_of_range(records: StockRecords) -> Iterator[Doubt]:
    for names, (least, most) in _RANGES.items():
        for row in parameters(records, *names):
            if not least <= row["value"] <= most:
                message = f"{_stated(row)} is outside the {least:g} to {most:g} that is usual."
                yield Doubt("parameters", row, message)


def contradictions(records: StockRecords) -> Iterator[Doubt]:
    for lesser, greater in _ORDERS:
        for row, others in _pairs(records, lesser, greater):
            value = _value(records, row)
            if value and all(value > (_value(records, other) or value) for other in others):
                yield Doubt("parameters", row, f"{_stated(row)} is above {_stated(others[0])}.")
    for row, linfs in _pairs(records, "l50", "linf"):
        value = _value(records, row)
        if value and all(value < 0.12 * (_value(records, linf) or 0) for linf in linfs):
            message = f"{_stated(row)} is very small beside {_stated(linfs[0])}. Was the unit cm?"
            yield Doubt("parameters", row, message)
    for row, ages in _pairs(records, "m", "tmax"):
        # M × tmax is near 5 in most stocks.
        if not any(0.7 <= row["value"] * age["value"] <= 20 for age in ages):
            yield Doubt("parameters", row, f"{_stated(row)} does not fit {_stated(ages[0])}.")
    yield from _sums(records)
    yield from _far_apart(records)


def odd_conversions(records: StockRecords) -> Iterator[Doubt]:
    for row in records.rows("conversions"):
        source, target = row["from_type"], row["to_type"]
        if "unknown" in (source, target):
            continue
        given = 40 if source == "ML" else 400
        length = row["intercept_mm"] + row["slope"] * given
        lengthens = _SHORT_TO_LONG.index(source) < _SHORT_TO_LONG.index(target)
        short, long = (given, length) if lengthens else (length, given)
        if not 0.98 * short <= long <= (40 if "ML" in (source, target) else 1.7) * short:
            yield Doubt(
                "conversions",
                row,
                f"This turns {given} mm {source} into {length:.0f} mm {target}. "
                "Are the types the wrong way round?",
            )


def _pairs(records: StockRecords, name: str, other: str) -> Iterator[tuple[Row, list[Row]]]:
    """Each value, with its own study's other one or else those that a method could take."""
    others = parameters(records, other)
    for row in parameters(records, name) if others else ():
        own = [found for found in others if study(found) == study(row)]
        # Mortality differs between periods and places, so only one study's rates compare.
        if own or other != "z":
            yield row, own or others


def _sums(records: StockRecords) -> Iterator[Doubt]:
    rates = {(row["name"], study(row)): row["value"] for row in parameters(records, "m", "f")}
    for row in parameters(records, "z"):
        m, f = (rates.get((name, study(row))) for name in ("m", "f"))
        if m is not None and f is not None and abs(m + f - row["value"]) > 0.02 + 0.05 * (m + f):
            yield Doubt("parameters", row, f"{_stated(row)} is not m {m:g} plus f {f:g}.")


def _far_apart(records: StockRecords) -> Iterator[Doubt]:
    """Two studies' sizes, too far apart to be of one stock."""
    for name in ("linf", "l50"):
        for earlier, later in combinations(parameters(records, name), 2):
            first, second = _value(records, earlier), _value(records, later)
            if first and second and not 1 / 3 <= first / second <= 3:
                message = f"{_stated(later)} is far from {_stated(earlier)} of {earlier['set']}."
                yield Doubt("parameters", later, message)


def _value(records: StockRecords, row: Row) -> float | None:
    if row["unit"] != "mm":
        return row["value"]
    return comparable(records, row["value"], row["length_type"])


def _stated(row: Row) -> str:
    return f"{row['name']} {row['value']:g} {row['unit'] or ''}".strip()
