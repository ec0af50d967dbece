"""Reads across all stocks."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace

from sqlalchemy import Connection, select

from linefishdb._dates import within
from linefishdb._methods.inputs import Inputs
from linefishdb._methods.reads import Row, Scope
from linefishdb._methods.suppliers import approved_runs, run_suppliers
from linefishdb._quantities import QUANTITIES
from linefishdb._records.filters import Filters, selection
from linefishdb._records.kinds import KINDS
from linefishdb._records.stocks import Stocks
from linefishdb._store import tables

TRAITS = ("species", "common_name", "family", "reproduction", "distribution", "movement")
RESULT = ("stock", "run", "source", "assessed", "date_from", "date_to")


def _traits(connection: Connection, scope: Scope, names: Sequence[str]) -> Iterator[Row]:
    for stock in Stocks(connection, scope.moment.batch):
        inputs = Inputs(connection, replace(scope, stock=stock))
        values = [inputs.resolve(QUANTITIES[name])["value"] for name in names]
        yield stock.code, *(getattr(stock, trait) for trait in TRAITS), *values


def _results(connection: Connection, scope: Scope, names: Sequence[str]) -> Iterator[Row]:
    stocks = Stocks(connection, scope.moment.batch).by_id
    found = (*_published(connection, scope), *_approved(connection, scope))
    start, end = scope.filters.date_from, scope.filters.date_to
    for (stock, *about, first, last), values in found:
        in_period = within(first, start, end) and within(last, start, end)
        if stock in stocks and in_period and any(name in values for name in names):
            yield stocks[stock].code, *about, first, last, *map(values.get, names)


def _published(connection: Connection, scope: Scope) -> Iterator[tuple[Row, dict[str, object]]]:
    kind = KINDS["assessments"]
    chosen = selection(
        connection, kind, None, Filters(source=scope.filters.source), scope.moment.batch
    )
    studies: dict[Row, dict[str, object]] = {}
    assessed: dict[Row, str] = {}
    for row in connection.execute(select(kind.table).where(chosen)):
        study = row.stock_id, row.source, row.date_from, row.date_to
        studies.setdefault(study, {})[row.name] = row.word if row.value is None else row.value
        assessed[study] = max(assessed.get(study, ""), row.assessed or "")
    for study, values in studies.items():
        yield (study[0], None, study[1], assessed[study] or None, *study[2:]), values


def _approved(connection: Connection, scope: Scope) -> Iterator[tuple[Row, dict[str, object]]]:
    detail = tables.run_detail
    runs = [run for run in approved_runs(connection, scope.moment) if run.method != "published"]
    for run, supplier in zip(runs, run_suppliers(connection, runs, "approved"), strict=True):
        if scope.filters.source or run.sex or run.area:
            continue
        inputs = connection.scalar(select(detail.c.inputs).where(detail.c.run_id == run.id))
        values = {
            name: found["value"]
            for name, found in (json.loads(inputs or "{}") | supplier.values).items()
            if isinstance(found["value"], float | str)
        }
        about = run.stock_id, run.id, run.method, run.created_at[:10]
        yield (*about, run.date_from, run.date_to), values


READS = {"traits": _traits, "results": _results}
