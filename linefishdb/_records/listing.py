"""Records given back in the columns that they are imported in."""

import json
from collections.abc import Iterator
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, select

from linefishdb._errors import LinefishError
from linefishdb._records.filters import Filters, flag, selection
from linefishdb._records.kinds import Kind
from linefishdb._store import tables

TRAIL = ("extra", "record", "batch", "line")
_CHUNK = 10_000


def list_records(
    connection: Connection,
    kind: Kind,
    stock_id: int | None,
    filters: Filters,
    as_of: int,
    *,
    batch: int | None = None,
    limit: int | None = None,
) -> Iterator[dict[str, Any]]:
    """Stream records in the order that they were stored: the kind's fields, then the `TRAIL`."""
    which = selection(connection, kind, stock_id, filters, as_of)
    if batch is not None:
        which = which & (kind.table.c.batch_id == batch)
    return records_where(connection, kind, which, limit)


def records_where(
    connection: Connection, kind: Kind, which: ColumnElement[bool], limit: int | None = None
) -> Iterator[dict[str, Any]]:
    table = kind.table
    query = select(
        *(kind.column(field) for field in kind.fields),
        table.c.extra,
        table.c.id,
        table.c.batch_id,
        table.c.line,
        *([table.c.word] if "word" in table.c else []),
    ).where(which)
    codes = {stock.id: stock.code for stock in connection.execute(select(tables.stock))}
    names = (*kind.fields, *TRAIL)
    query = query.order_by(table.c.id).limit(limit).execution_options(yield_per=_CHUNK)
    with connection.execute(query) as rows:
        for row in rows:
            record = dict(zip(names, row, strict=False))
            if "stock" in record:
                record["stock"] = codes[record["stock"]]
            if "value" in record and record["value"] is None:
                record["value"] = row[-1]
            if record["extra"]:
                record["extra"] = json.loads(record["extra"])
            yield record


def inapplicable(kind: Kind, filters: Filters) -> list[str]:
    """The given filters that this kind has no field for."""
    if kind.name == "readings":
        return []
    dated = "date" in kind.fields
    return [
        name
        for name in filters.given()
        if name not in kind.table.c and not (dated and name.startswith("date_"))
    ]


def require_applicable(kind: Kind, filters: Filters) -> None:
    """Refuse a filter that would be ignored, since the list would look filtered."""
    for name in inapplicable(kind, filters):
        raise LinefishError(f"{flag(name)} does not apply to {kind.name}. Leave it out.")


def find_batch(connection: Connection, number: int) -> Row[Any]:
    batch = tables.batch
    found = connection.execute(select(batch).where(batch.c.id == int(number))).first()
    if found is None:
        raise LinefishError(f"There is no batch {number}; `linefishdb batches` lists them.")
    return found
