"""The queries that methods make, in a form that can be stored and made again.

A fingerprint is a hash of what a query returned, so it is equal on both databases and changes only
when something that the method saw has changed. Stored runs hold fingerprints, so the rows of a read
and their hash must stay as they are for ever.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Integer,
    Table,
    and_,
    cast,
    func,
    literal_column,
    or_,
    select,
)

from linefishdb._records.filters import Filters, selection, straddling
from linefishdb._records.kinds import KINDS
from linefishdb._records.stocks import Stock
from linefishdb._store.ledger import Moment, live

if TYPE_CHECKING:
    from linefishdb._methods.fetched import Fetched

Row = tuple[Any, ...]
PUBLISHED = "published"  # the method of results from elsewhere
STUDY = "study"  # the published results of one source and period
YEAR = "year"  # a column that is worked out from the date, so that a year's equal rows come as one
_READS_KEPT = 12
_ROWS_AT_ONCE = 250  # few enough to be gone before Python's garbage collector looks at them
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


def fetch(connection: Connection, scope: Scope, read: Read) -> "Fetched":
    from linefishdb._methods import programme, tag_reads
    from linefishdb._methods.fetched import Fetched

    if read.kind == "tags":
        return tag_reads.fetch_tags(connection, scope)
    if read.kind in programme.READS:
        rows = list(programme.READS[read.kind](connection, scope, read.columns))
        return Fetched.of([rows], len(programme.ABOUT[read.kind]) + len(read.columns))
    if read.kind == STUDY:
        table = KINDS["assessments"].table
        query = select(*(table.c[name] for name in read.columns)).where(of_study(scope))
        return Fetched.of([connection.execute(query).all()], len(read.columns))
    return _records(connection, scope, read).lacking(_undated(connection, scope, read))


class ReadCache:
    """The last few reads, which the runs of one assessment share."""

    def __init__(self) -> None:
        self._kept: dict[tuple[Scope, Read], Fetched] = {}

    def fetch(self, connection: Connection, scope: Scope, read: Read) -> "Fetched":
        found = self._kept.pop((scope, read), None) or self._from_wider(scope, read)
        self._kept[scope, read] = found = found or fetch(connection, scope, read)
        if len(self._kept) > _READS_KEPT:
            del self._kept[next(iter(self._kept))]
        return found

    def _from_wider(self, scope: Scope, read: Read) -> "Fetched | None":
        """A read of the same records with more columns saves going through them again."""
        if read.kind in KINDS and read.columns:
            for (whose, kept), found in self._kept.items():
                if (whose, kept.kind) == (scope, read.kind) and {*read.columns} <= {*kept.columns}:
                    return found.narrowed(map(kept.columns.index, read.columns))
        return None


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


def _records(connection: Connection, scope: Scope, read: Read) -> "Fetched":
    from linefishdb._methods.fetched import Fetched

    kind = KINDS[read.kind]
    filters = scope.filters if kind.name not in ("areas", "stocks") else Filters()
    columns = [_column(kind.table, name) for name in read.columns]
    chosen = selection(connection, kind, scope.stock_id, filters, scope.moment.batch)
    query, gather = select(*columns).where(chosen), Fetched.of
    # Few fish of a sample are equal, and SQLite takes longer to sort them than to hand them over.
    if "sample" not in read.columns or connection.dialect.name != "sqlite":
        # Whole-number counts of equal rows, since a sum of floats depends on its order.
        query, gather = query.add_columns(func.count()).group_by(*columns), Fetched.of_groups
    with connection.execute(query) as result:
        return gather(result.partitions(_ROWS_AT_ONCE), len(columns))


def _column(table: Table, name: str) -> ColumnElement[Any]:
    if name != YEAR:
        return table.c[name]
    # Not as parameters, which PostgreSQL could not match between SELECT and GROUP BY.
    return cast(func.substr(table.c.date, literal_column("1"), literal_column("4")), Integer)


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
