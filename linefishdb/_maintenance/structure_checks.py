"""Checks of the database itself: its pages, its keys, and the guards on its history."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Column, Connection, func, select

from linefishdb._maintenance.layout import DEFINITIONS, layout
from linefishdb._store import schema, tables

# Everything that a format defines, in the words of SQLite's own list, and whether it is in force.
_ON_SERVER = """
    WITH ours AS (SELECT * FROM pg_class WHERE pg_table_is_visible(oid))
    SELECT CASE relkind WHEN 'v' THEN 'view' ELSE 'table' END, relname, TRUE
    FROM ours WHERE relkind IN ('r', 'v')
    UNION ALL SELECT 'index', relname, indisvalid FROM pg_index JOIN ours ON oid = indexrelid
    UNION ALL SELECT 'constraint', conname, convalidated AND NOT EXISTS (
        SELECT FROM pg_trigger WHERE tgconstraint = c.oid AND tgenabled NOT IN ('O', 'A'))
    FROM pg_constraint c JOIN ours ON ours.oid = conrelid
    UNION ALL SELECT 'trigger', tgname, tgenabled IN ('O', 'A') AND strpos(prosrc, 'RAISE') > 0
    FROM pg_trigger JOIN ours ON ours.oid = tgrelid JOIN pg_proc p ON p.oid = tgfoid
"""
_STORED_AS = {"BOOLEAN": "integer", "DOUBLE": "real"}


def integrity(connection: Connection) -> Iterator[str]:
    """Every page can be read, and every value is of its column's type and within its limits."""
    on_sqlite = connection.dialect.name == "sqlite"
    if on_sqlite:
        found = connection.exec_driver_sql("PRAGMA integrity_check(20)").scalars().all()
        yield from (f"SQLite reports: {said}." for said in found if said != "ok")
    for table in tables.metadata.sorted_tables:
        tests = {
            column.name: func.count().filter(wrong)
            for column in table.c
            if (wrong := _ill_typed(connection, column)) is not None
        }
        _, *counts = connection.execute(select(func.count(table.c[0]), *tests.values())).one()
        for name, count in zip(tests, counts, strict=True):
            if count:
                yield f"{table.name}.{name} has a value of the wrong type in {_rows(count)}."


def _ill_typed(connection: Connection, column: Column[Any]) -> Any:
    declared = column.type.compile(connection.dialect)
    if connection.dialect.name == "sqlite":
        # SQLite stores whatever it is given, such as a NumPy integer as a blob.
        stored = func.typeof(column)
        return (stored != _STORED_AS.get(declared, declared.lower())) & column.is_not(None)
    return column == float("nan") if declared == "DOUBLE PRECISION" else None


def keys(connection: Connection) -> Iterator[str]:
    """No row refers to one that is missing."""
    for table in tables.metadata.sorted_tables:
        for key in sorted(table.foreign_keys, key=lambda key: key.parent.name):
            parent = key.column.table.alias()
            there = select(parent).where(parent.c[key.column.name] == key.parent).exists()
            orphans = select(func.count()).where(key.parent.is_not(None), ~there)
            if count := connection.scalar(orphans):
                yield (
                    f"{table.name}.{key.parent.name} names a {key.column.table.name} "
                    f"that is missing, in {_rows(count)}."
                )


def guards(connection: Connection) -> Iterator[str]:
    """Every table, index, view, constraint and trigger of the format is there and in force."""
    expected = layout(schema.FORMATS[-1]).definitions
    if connection.dialect.name == "sqlite":
        made = connection.exec_driver_sql(DEFINITIONS)
        found = {
            (what, name): _parts(sql) == _parts(expected.get((what, name), ""))
            for what, name, sql in made
        }
        wanted = list(expected)
    else:
        found = {(what, name): on for what, name, on in connection.exec_driver_sql(_ON_SERVER)}
        # The `once` triggers stop INSERT OR REPLACE, which only SQLite has.
        wanted = [entry for entry in expected if not entry[1].endswith("_once")]
        wanted += [
            ("constraint", str(constraint.name))
            for table in tables.metadata.sorted_tables
            for constraint in table.constraints - tables.KEYS_BY_TRIGGER
        ]
        wanted += [("trigger", name) for name in tables.KEY_TRIGGERS]
    for what, name in sorted(wanted):
        if not found.get((what, name)):
            state = "has been changed or switched off" if (what, name) in found else "is missing"
            yield f"The {what} {name} {state}."


def _parts(sql: str) -> list[str]:
    """A definition, whatever the order and layout that a release of SQLAlchemy gave its parts."""
    return sorted(sql.replace('"', "").replace(",", " ").split())


def _rows(count: int) -> str:
    return f"{count:,} row{'s' * (count != 1)}"
