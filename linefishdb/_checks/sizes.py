"""What checks of lengths and weights measure against."""

from collections.abc import Iterable

from linefishdb._records.check import Row, StockRecords


def comparable(
    records: StockRecords, length: float | None, length_type: str | None, to_type: str | None = None
) -> float | None:
    """A length in the stock's type, or near enough for limits as wide as those of the checks.

    Total, fork and standard length differ by a quarter or so. A maxillary length does not compare.
    """
    if length is None:
        return None
    to_type = to_type or records.length_type
    converted = records.convert(length, length_type or records.length_type, to_type)
    if converted is not None and converted > 0:
        return converted
    return None if "ML" in (length_type, to_type) else length


def parameters(records: StockRecords, *names: str) -> list[Row]:
    return [
        row
        for row in records.rows("parameters")
        if row["name"] in names and not isinstance(row["value"], str)
    ]


def greatest_linf(records: StockRecords) -> float | None:
    rows = parameters(records, "linf", "linf_male", "linf_female")
    lengths = (comparable(records, row["value"], row["length_type"]) for row in rows)
    return max(filter(None, lengths), default=None)


def study(parameter: Row) -> tuple[str | None, ...]:
    """Equal for the values that were estimated together."""
    return tuple(parameter[name] for name in ("set", "sex", "area", "from", "to"))


def quantile(weighted: Iterable[tuple[float, float]], share: float) -> float:
    """Of (value, count) pairs, the least value with this share of the count at or below it."""
    pairs = sorted(weighted)
    left = share * sum(count for _, count in pairs)
    for value, count in pairs:
        left -= count
        if left <= 0:
            return value
    return pairs[-1][0]
