"""The database itself refuses to change or lose what it has stored."""

import pytest

from linefishdb import DatabaseError
from linefishdb._store import tables

TABLES = tables.metadata.tables
RECORDS = [name for name in TABLES if name.endswith("_record")]


def execute(store, statement):
    with store.write() as connection:
        connection.exec_driver_sql(statement)


def assert_refused(store, statement):
    with pytest.raises(DatabaseError, match="cannot be changed or deleted"):
        execute(store, statement)


def test_no_row_can_be_deleted(store):
    for name in TABLES:
        assert_refused(store, f"DELETE FROM {name}")


def test_no_column_can_be_changed(store):
    for name, table in TABLES.items():
        for column in set(table.c.keys()) - {"retired_by"}:
            assert_refused(store, f'UPDATE {name} SET "{column}" = "{column}"')


def test_a_record_is_retired_once_and_never_brought_back(store, add):
    add("batch", id=2)
    for name in RECORDS:
        execute(store, f"UPDATE {name} SET retired_by = 2")
        assert_refused(store, f"UPDATE {name} SET retired_by = 1")
        assert_refused(store, f"UPDATE {name} SET retired_by = NULL")


def test_nothing_can_be_added_to_a_stored_run(add):
    parts = {"run_estimate": {"name": "z"}, "run_draws": {"name": "z"}, "run_use": {"used_id": 2}}
    add("run", id=2, version=2, result_key="second")
    for name, changes in {**parts, "run_detail": {"run_id": 2}}.items():
        with pytest.raises(DatabaseError, match="cannot be changed or deleted"):
            add(name, **changes)


@pytest.mark.parametrize("url", ["postgres"], indirect=True)
def test_no_table_can_be_truncated(store):
    for name in TABLES:
        assert_refused(store, f"TRUNCATE {name} CASCADE")


@pytest.mark.parametrize("url", ["sqlite"], indirect=True)
def test_insert_or_replace_cannot_overwrite_a_row(store):
    # Lengths go without this guard, for the speed of an import.
    for name in TABLES.keys() - {"length_record"}:
        assert_refused(store, f"INSERT OR REPLACE INTO {name} SELECT * FROM {name}")
