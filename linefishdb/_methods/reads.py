"""The queries that methods make, in a form that can be stored and made again.

A fingerprint is a hash of what a query returned, so it is equal on both databases and changes only
when something that the method saw has changed. Stored runs hold fingerprints, so the rows of a read
and their hash must stay as they are for ever.
"""

import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from sqlalchemy import ColumnElement, Connection, and_, func, or_, select

from linefishdb._records.filters import Filters, selection, straddling
from linefishdb._records.kinds import KINDS
from linefishdb._records.stocks import Stock
from linefishdb._store.ledger import Moment, live

Row = tuple[Any, ...]
PUBLISHED = "published"  # the method of results from elsewhere
STUDY = "study"  # the published results of one source and period
_READS_KEPT = 12
UNDATED = "not dated closely enough to place in the period"


@dataclass(frozen=True)
class Scope:
    """Whose records a run reads, which of them, and as of when."""

    stock: Stock | None
    filters: Filters
    moment: Moment

    @property
    def stock_id(self) -> int | None:
        return self.stock.id if self.stock else None


@dataclass(frozen=True)
class Read:
    kind: str
    columns: tuple[str, ...] = ()


@dataclass(frozen=True)
class Fetched:
    """Distinct rows in a fixed order, each ending with how many records it stands for."""

    rows: list[Row]
    fingerprint: str
    left_out: dict[str, float] = field(default_factory=dict)

    @property
    def records(self) -> int:
        return sum(row[-1] for row in self.rows)


def fetch(connection: Connection, scope: Scope, read: Read) -> Fetched:
    from linefishdb._methods import programme, tag_reads

    if read.kind == "tags":
        return tag_reads.fetch_tags(connection, scope)
    if read.kind in programme.READS:
        return counted(programme.READS[read.kind](connection, scope, read.columns))
    if read.kind == STUDY:
        table = KINDS["assessments"].table
        query = select(*(table.c[name] for name in read.columns)).where(of_study(scope))
        return counted(map(tuple, connection.execute(query)))
    kind = KINDS[read.kind]
    filters = scope.filters if kind.name not in ("areas", "stocks") else Filters()
    columns = [kind.table.c[name] for name in read.columns]
    # Whole-number counts of equal rows, since a sum of floats depends on its order.
    query = select(*columns, func.count()).group_by(*columns)
    chosen = selection(connection, kind, scope.stock_id, filters, scope.moment.batch)
    rows = list(map(tuple, connection.execute(query.where(chosen)).all()))
    return sealed(rows, _undated(connection, scope, read))


class ReadCache:
    """The last few reads, which the runs of one assessment share."""

    def __init__(self) -> None:
        self._kept: dict[tuple[Scope, Read], Fetched] = {}

    def fetch(self, connection: Connection, scope: Scope, read: Read) -> Fetched:
        found = self._kept.pop((scope, read), None) or fetch(connection, scope, read)
        self._kept[scope, read] = found
        if len(self._kept) > _READS_KEPT:
            del self._kept[next(iter(self._kept))]
        return found


def kinds_behind(read: str, by_area: bool) -> set[str]:
    """The kinds of record on which a read's rows depend."""
    kinds = {
        STUDY: {"assessments"},
        "readings": {"readings", "specimens"},
        "tags": {"tags", "areas"},
        "traits": {"stocks", "parameters", "conversions"},
        "results": {"stocks", "assessments"},
    }
    return kinds.get(read, {read}) | ({"areas"} if by_area else set())


def of_study(scope: Scope) -> ColumnElement[bool]:
    table, study = KINDS["assessments"].table, scope.filters
    return and_(
        live(table, scope.moment.batch),
        table.c.stock_id == scope.stock_id,
        *(table.c[name] == getattr(study, name) for name in ("source", "date_from", "date_to")),
    )


def counted(rows: Iterable[Row], left_out: dict[str, float] | None = None) -> Fetched:
    return sealed([(*row, n) for row, n in Counter(rows).items()], left_out or {})


def sealed(rows: Sequence[Row], left_out: dict[str, float]) -> Fetched:
    # SQLite does not keep the sign of a zero.
    lines = [ascii(row).replace("-0.0,", "0.0,") for row in rows]
    order = sorted(range(len(rows)), key=lines.__getitem__)
    digest = hashlib.sha256("\n".join([lines[position] for position in order]).encode("ascii"))
    return Fetched([rows[position] for position in order], digest.hexdigest(), left_out)


def _undated(connection: Connection, scope: Scope, read: Read) -> dict[str, float]:
    kind = KINDS[read.kind]
    table = kind.table
    if not scope.filters.has_period or "date" not in table.c:
        return {}
    others = replace(scope.filters, date_from=None, date_to=None)
    weight = table.c["outings" if kind.name == "catches" else "count"]
    query = select(func.sum(weight)).where(
        selection(connection, kind, scope.stock_id, others, scope.moment.batch),
        or_(table.c.date.is_(None), *(table.c.date == d for d in straddling(scope.filters))),
    )
    total = connection.scalar(query)
    return {f"{kind.name} {UNDATED}": total} if total else {}
