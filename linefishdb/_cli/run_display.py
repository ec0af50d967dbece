"""A run, printed for reading."""

from collections.abc import Iterable, Mapping
from typing import Any

from linefishdb._cli.output import cell, minute, print_json, print_rows, print_table, say, tell
from linefishdb._methods.reads import PUBLISHED
from linefishdb._runs.stored import Run
from linefishdb._runs.wording import input_rows, read_rows, scope_text
from linefishdb._text import number

_SHORT_TABLE = 15
_SENTENCE = 40


def print_run(run: Run, form: str, *, full: bool) -> None:
    """With `full`, all of its provenance too."""
    rows = [{"estimate": name, **found} for name, found in run._estimates.items()]
    if form == "json":
        print_json(run.as_dict())
    elif form == "csv":
        about = {"run": run.id, "stock": run.stock, "method": run.method}
        rows = [about | row | {"length_type": row.get("length_type")} for row in rows]
        print_rows(rows, form, [*about, "estimate", "value"])
    else:
        _print_heading(run)
        _print_estimates(rows)
        _print_tables(run)
        _print_section("Inputs", input_rows(run.inputs))
        for reason, count in run.left_out.items():
            say(f"Left out: {number(count)} {reason}.")
        if full:
            _print_provenance(run)
    tell_warnings(run.warnings)


def tell_warnings(warnings: Iterable[Mapping[str, str]]) -> None:
    for message in dict.fromkeys(warning["message"] for warning in warnings):
        tell(f"Warning: {message}")


def _print_heading(run: Run) -> None:
    state = ", FAILED" if run.error is not None else ", approved" * run.approved
    say(f"Run {run.id}: {run.method} for {run.stock or 'all stocks'}, version {run.version}{state}")
    if scope := scope_text(run.filters):
        say(f"Limited to: {scope}")
    if run.note:
        say(f"Note: {run.note}")
    if run.error is not None:
        say(run.error)


def _print_estimates(rows: list[dict[str, Any]]) -> None:
    sentences = [row for row in rows if len(cell(row["value"])) > _SENTENCE]
    figures = [row for row in rows if row not in sentences]
    if figures:
        say()
        print_table([row | {"value": _or_none(row["value"])} for row in figures])
    for row in sentences:
        say(f"\n{row['value']}")


def _or_none(value: object) -> object:
    return "none" if value is None else value


def _print_tables(run: Run) -> None:
    long = []
    for name, rows in run._tables.items():
        if len(rows) > _SHORT_TABLE:
            long.append(f"{name} ({len(rows):,} rows)")
        else:
            _print_section(f"Table {name}", rows)
    if long:
        say(f"\nLonger tables: {', '.join(long)}. See `linefishdb show {run.id} --table NAME`.")


def _print_section(title: str, rows: list[dict[str, Any]]) -> None:
    if rows:
        say(f"\n{title}")
        print_table(rows)


def _print_provenance(run: Run) -> None:
    settings = [{"setting": n, "value": _or_none(value)} for n, value in run.settings.items()]
    _print_section("Settings", settings)
    _print_section(f"Records, as of batch {run.as_of}", read_rows(run.reads))
    say(f"\nMade by {run.created_by} at {minute(run.created_at)} UTC, as of batch {run.as_of}.")
    for entry in run.approvals:
        act, why = (
            "Approved" if entry["approved"] else "Withdrawn",
            entry["reason"] or "no reason given",
        )
        say(f"{act} by {entry['by']} at {minute(entry['at'])} UTC: {why}")
    if run.method != PUBLISHED:
        draws = f", {run._request.draws:,} draws" * bool(run._request.draws)
        source = f", source {run.source_hash[:12]}" if run.source_hash else ""
        say(f"Revision {run.revision}{source}, seed {run.seed}{draws}.")
        say(", ".join(f"{name} {version}" for name, version in run.packages.items()) + ".")
