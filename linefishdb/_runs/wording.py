"""A run's provenance in words, for the command line and the report alike."""

from collections.abc import Iterable, Mapping
from typing import Any

from linefishdb._text import number


def origin_text(found: Mapping[str, Any]) -> str:
    origin = found["origin"]
    text = {
        "set": "--set",
        "use": f"run {found.get('run')}",
        "approved": f"approved run {found.get('run')}",
        "parameter": f"{found.get('set') or 'conversions'} (batch {found.get('batch')})",
    }.get(origin, origin)
    return text + (f", converted from {found['converted']['from']}" if "converted" in found else "")


def value_text(value: Any) -> str:
    if isinstance(value, list) and isinstance(value[0], dict):
        return f"a table of {len(value)} rows"
    if isinstance(value, list):
        return f"{number(value[0])} + {number(value[1])} × length"
    return number(value) if isinstance(value, int | float) else "none" if value is None else value


def input_rows(inputs: Mapping[str, Mapping[str, Any]]) -> list[dict[str, Any]]:
    """The inputs that had a value."""
    return [
        {
            "input": name,
            "value": value_text(found["value"]),
            "unit": found.get("unit"),
            "from": origin_text(found),
        }
        for name, found in inputs.items()
        if found["value"] is not None
    ]


def read_rows(reads: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    return [
        {"kind": read["kind"], "records": read["records"], "fingerprint": read["fingerprint"][:12]}
        for read in reads
        if read["records"]
    ]


def period_text(start: str | None, end: str | None) -> str:
    if not start or not end:
        return f"from {start}" if start else f"to {end}" if end else ""
    return start if start == end else f"{start}{'-' if len(start + end) == 8 else ' to '}{end}"


def scope_text(filters: Mapping[str, Any]) -> str:
    period = period_text(filters.get("date_from"), filters.get("date_to"))
    others = [f"{n} {filters[n]}" for n in ("area", "sector", "sex", "source") if filters.get(n)]
    return ", ".join(filter(None, [period, *others]))


def row_scope(row: Mapping[str, Any]) -> str:
    """The limits of a row in a list of runs."""
    return scope_text({**row, "date_from": row["from"], "date_to": row["to"]})


def interval_text(estimate: Mapping[str, Any]) -> str:
    ends = estimate["lower"], estimate["upper"]
    words = ("no limit" if end is None else number(end) for end in ends)
    return "" if ends == (None, None) else " to ".join(words)


def headline(estimates: Mapping[str, Mapping[str, Any]], most: int = 3) -> dict[str, Any]:
    """A run's first few estimates, with spr at their head."""
    values = {name: estimates[name]["value"] for name in sorted(estimates, key="spr".__ne__)}
    short = [name for name, value in values.items() if value is not None and len(str(value)) < 25]
    return {name: values[name] for name in [n for n in short if n != "growth_model"][:most]}
