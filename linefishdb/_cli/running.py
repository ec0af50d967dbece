"""run and show."""

from typing import Any

import click

from linefishdb._api.running import _request
from linefishdb._cli import options
from linefishdb._cli.invocation import Invocation, pass_invocation
from linefishdb._cli.output import print_rows, print_table, say, tell
from linefishdb._cli.run_display import print_run, tell_warnings
from linefishdb._errors import LinefishError
from linefishdb._runs.stored import Run
from linefishdb._text import cell, listed, suggest


@click.command("run")
@click.argument("method")
@options.stock_option
@click.option("--set", "values", multiple=True, metavar="NAME=VALUE", help="A setting or an input.")
@click.option("--use", multiple=True, type=options.NUMBER, metavar="RUN", help="Its estimates.")
@click.option("--sweep", multiple=True, metavar="NAME=A,B,C", help="A run for each value.")
@options.run_options
@options.filter_options
@options.as_of_option
@options.format_option
@pass_invocation
def run_command(
    invocation: Invocation,
    /,
    method: str,
    stock: str | None,
    values: tuple[str, ...],
    use: tuple[int, ...],
    sweep: tuple[str, ...],
    parameters: str | None,
    draws: int,
    seed: int | None,
    note: str | None,
    as_of: str | None,
    form: str,
    **filters: Any,
) -> None:
    """Run a method and store its result. `linefishdb methods METHOD` explains its settings.

    An input comes from --set, else a run named with --use, else the stock's latest approved run
    that gives it, else its latest imported parameter.
    """
    given = options.assignments(values, "--set")
    swept = options.assignments(sweep, "--sweep", "NAME=A,B,C")
    database = invocation.database
    if swept:
        chosen: Any = filters
        request = _request(method, stock, given, use, parameters, draws, seed, chosen)
        lists = {name: [part.strip() for part in text.split(",")] for name, text in swept.items()}
        _print_sweep(database._sweep(request, lists, note, as_of), list(swept), form)
        return
    choices: dict[str, Any] = {"parameters": parameters, "draws": draws, "seed": seed, "note": note}
    run = database.run(method, stock, set=given, use=use, as_of=as_of, **choices, **filters)
    if run.reused:
        unstored = " The note was not stored." if note and note != run.note else ""
        tell(f"Nothing has changed since run {run.id}, so this is that earlier run.{unstored}")
    print_run(run, form, full=False)


@click.command("show")
@click.argument("run", type=options.NUMBER)
@click.option("--table", metavar="NAME", help="Print only this table of the run, in full.")
@options.format_option
@pass_invocation
def show_command(invocation: Invocation, run: int, table: str | None, form: str) -> None:
    """Show a run: its estimates, and the settings, inputs and records that produced them."""
    found = invocation.database.show(run)
    with invocation.database._judging() as judge:
        reasons = [] if found.error else judge.reasons(run)
    if reasons:
        tell(f"Warning: Run {run} is stale: {'; '.join(reasons)}.")
    if table is None:
        print_run(found, form, full=True)
    elif table in found._tables:
        print_rows(found._tables[table], form)
    else:
        raise LinefishError(
            f"Run {run} has no table {table!r}.{suggest(table, found._tables)} "
            f"Its tables are: {listed(found._tables) or 'none'}."
        )


def _print_sweep(runs: list[Run], swept: list[str], form: str) -> None:
    from linefishdb._runs.runner import sweep_row

    rows = [sweep_row(run, swept) for run in runs]
    names = list(dict.fromkeys(n for row in sorted(rows, key=len, reverse=True) for n in row))
    rows = [{name: row.get(name) for name in names} for row in rows]
    if form == "table":
        sound = [row for row in rows if row["error"] is None]
        estimates = names[len(swept) + 1 : -2] if len(sound) > 1 else []
        same = {n: sound[0][n] for n in estimates if all(row[n] == sound[0][n] for row in sound)}
        print_table(rows, [name for name in names if name not in same and name != "error"])
        if known := {name: value for name, value in same.items() if value is not None}:
            say(f"\nIn every run: {cell(known)}")
    else:
        print_rows(rows, form)
    tell_warnings([warning for run in runs for warning in run.warnings])
    if failed := [run for run in runs if run.error is not None]:
        for run in failed:
            tell(f"Run {run.id} failed. {run.error}")
        raise LinefishError(f"{len(failed)} of the {len(runs)} runs failed.")
