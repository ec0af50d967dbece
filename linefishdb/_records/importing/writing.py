"""Putting checked records into their table, by each database's quickest way."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from sqlalchemy import insert, select

from linefishdb._files.columns import Column
from linefishdb._records.importing.draft import Draft
from linefishdb._records.kinds import Kind
from linefishdb._store import tables
from linefishdb._store.connection import driver_of, next_id
from linefishdb._store.ledger import OpenBatch

_ROWS_A_STATEMENT = 50
_COPY_ESCAPES = str.maketrans({"\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r"})


def write_records(
    batch: OpenBatch, kind: Kind, draft: Draft, given: Mapping[str, Column] | None = None
) -> range:
    """Store a draft, and give its records' ids. `given` overrides columns of the table."""
    first = next_id(batch.connection, kind.table)
    if not len(draft):
        return range(first, first)
    columns = {**_columns(batch, kind, draft), **(given or {})}
    for stock, count in columns.get("stock_id", Column.constant(None, len(draft))).tally():
        batch.added[stock] += count
    counters = {"id": np.arange(first, first + len(draft)), "line": draft.lines}
    counters = {name: numbers for name, numbers in counters.items() if name not in columns}
    columns = {name: c for name, c in columns.items() if any(v is not None for v in c.values)}
    write = _insert if batch.connection.dialect.name == "sqlite" else _copy
    write(driver_of(batch.connection), kind.table.name, counters, columns)
    return range(first, first + len(draft))


def default_set(batch: int) -> str:
    return f"batch {batch}"


def _columns(batch: OpenBatch, kind: Kind, draft: Draft) -> dict[str, Column]:
    columns = {kind.column(name).name: draft[name] for name in kind.fields}
    columns.update(extra=draft["extra"], batch_id=Column.constant(batch.id, len(draft)))
    if kind.name == "stocks":
        columns["stock_id"] = draft["stock"].map(lambda code: _stock_id(batch, code))
    if "word" in kind.table.c:
        columns["word"] = draft["value"].map(lambda v: v if isinstance(v, str) else None)
        columns["value"] = draft["value"].map(lambda v: None if isinstance(v, str) else v)
    if "imported_in" in kind.table.c:
        columns["imported_in"] = columns["batch_id"]
    if "set_name" in columns:
        columns["set_name"] = draft["set"].map(lambda name: name or default_set(batch.id))
    return columns


def _stock_id(batch: OpenBatch, code: str) -> int:
    stock, connection = tables.stock, batch.connection
    number = connection.scalar(select(stock.c.id).where(stock.c.code == code))
    if number is None:
        number = next_id(connection, stock)
        connection.execute(insert(stock).values(id=number, code=code))
    return int(number)


def _names(*groups: Mapping[str, Any]) -> str:
    return ", ".join(f'"{name}"' for group in groups for name in group)


def _insert(driver: Any, table: str, counters: dict[str, Any], columns: dict[str, Column]) -> None:
    """Many rows a statement, with each constant bound once: binding is most of the cost."""
    constants = {name: c.values[0] for name, c in columns.items() if len(set(c.values)) == 1}
    varying = counters | {name: c.array() for name, c in columns.items() if name not in constants}
    cells = np.empty((len(varying["id"]), len(varying)), dtype=object)
    for position, values in enumerate(varying.values()):
        cells[:, position] = values
    whole = len(cells) - len(cells) % _ROWS_A_STATEMENT
    shared = [f"?{number}" for number in range(1, len(constants) + 1)]
    for part, rows in ((cells[:whole], _ROWS_A_STATEMENT), (cells[whole:], 1)):
        row = f"({', '.join(shared + ['?'] * len(varying))})"
        driver.executemany(
            f"INSERT INTO {table} ({_names(constants, varying)}) VALUES {', '.join([row] * rows)}",
            (
                [*constants.values(), *line.tolist()]
                for line in part.reshape(-1, rows * len(varying))
            ),
        )


def _copy(driver: Any, table: str, counters: dict[str, Any], columns: dict[str, Column]) -> None:
    texts = [map(str, numbers.tolist()) for numbers in counters.values()]
    cells = [column.map(_copy_text).array().tolist() for column in columns.values()]
    block = "\n".join(map("\t".join, zip(*texts, *cells, strict=True)))
    with driver.cursor().copy(f"COPY {table} ({_names(counters, columns)}) FROM STDIN") as copy:
        copy.write(f"{block}\n")


def _copy_text(value: object) -> str:
    return "\\N" if value is None else str(value).translate(_COPY_ESCAPES)
