"""What a database of any format holds, learnt by building an empty one in memory."""

from contextlib import closing
from dataclasses import dataclass
from functools import cache
from graphlib import TopologicalSorter

from sqlalchemy import MetaData, Table

from linefishdb._store.connection import Store
from linefishdb._store.location import MEMORY, locate
from linefishdb._store.schema import VERSION_TABLE, migrate


@dataclass(frozen=True)
class Layout:
    tables: tuple[Table, ...]  # in an order that they can be filled in
    # The SQL that makes each table, index, view and trigger in SQLite, by type and name.
    definitions: dict[tuple[str, str], str]


DEFINITIONS = "SELECT type, name, sql FROM sqlite_master WHERE sql IS NOT NULL"


@cache
def layout(format: str) -> Layout:
    metadata = MetaData()
    with closing(Store(locate(MEMORY))) as store, store.write() as connection:
        migrate(connection, format)
        metadata.reflect(connection, only=lambda name, _: name != VERSION_TABLE)
        made = {(what, name): sql for what, name, sql in connection.exec_driver_sql(DEFINITIONS)}
    return Layout(_filling_order(metadata), made)


def _filling_order(metadata: MetaData) -> tuple[Table, ...]:
    """Parents first, but a run's parts before the run, whose row seals them."""
    before: dict[str, set[str]] = {name: set() for name in sorted(metadata.tables)}
    for name, table in metadata.tables.items():
        for key in table.foreign_key_constraints:
            parent = key.referred_table.name
            if key.deferrable:
                before[parent].add(name)
            elif parent != name:
                before[name].add(parent)
    sorter = TopologicalSorter({name: sorted(others) for name, others in before.items()})
    return tuple(metadata.tables[name] for name in sorter.static_order())
