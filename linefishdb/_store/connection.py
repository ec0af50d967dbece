"""Connections, transactions and the write lock.

Writers take one lock in turn, so batches and runs commit in the order of their numbers. Readers
need no lock: what the ledger held as of a batch never changes.
"""

import logging
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection, Engine, StaticPool, Table, create_engine, event, func, select
from sqlalchemy.exc import DBAPIError, OperationalError

from linefishdb._errors import DatabaseError
from linefishdb._store.location import Location

log = logging.getLogger("linefishdb")

_WRITE_LOCK = 0x6C696E6566697368  # "linefish"
_PATIENCE_MS = 6 * 3600 * 1000
_WAITING = "Waiting for another command to finish writing to the database."
_CURES = {
    "full": "Free some disk space and try again.",
    "no space": "Free some disk space and try again.",
    "readonly": "Ask for the right to write to it and to its folder.",
    "read-only": "Connect as a custodian to make changes.",
    "permission denied": "Connect as a role that has this right; see docs/server.md.",
    "not a database": "Give the path of a linefishdb database with --db.",
    "malformed": "The file is damaged: restore it from a dump or a backup.",
    "unable to open": "Check that its folder exists and that you may use it.",
    "connection": "Check that the server is running, and the URL's host, user and password.",
}


class Store:
    def __init__(self, location: Location) -> None:
        self.location = location
        self.engine = _engine(location)

    @property
    def label(self) -> str:
        return self.location.label

    @property
    def is_sqlite(self) -> bool:
        return self.location.is_sqlite

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def read(self, *, snapshot: bool = False) -> Iterator[Connection]:
        """A connection that cannot write. With `snapshot`, all its queries see one state."""
        with self._explained(), self.engine.connect() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("PRAGMA query_only = ON")
                if snapshot:
                    connection.exec_driver_sql("BEGIN")
            else:
                level = "REPEATABLE READ" if snapshot else "READ COMMITTED"
                connection.exec_driver_sql(f"SET TRANSACTION ISOLATION LEVEL {level} READ ONLY")
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """One transaction under the write lock. It commits whole, or not at all."""
        with self._explained(), self.engine.connect() as connection:
            (_lock_sqlite if self.is_sqlite else _lock_postgres)(connection)
            yield connection
            connection.commit()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (DBAPIError, self.engine.dialect.loaded_dbapi.Error) as error:
            cause = self.location.scrub(str(getattr(error, "orig", error))).strip()
            cause = cause.splitlines()[0].rstrip(".") if cause else type(error).__name__
            cure = next((cure for sign, cure in _CURES.items() if sign in cause.lower()), "")
            raise DatabaseError(f"Cannot use {self.label}: {cause}. {cure}".strip()) from None


def next_id(connection: Connection, table: Table) -> int:
    """The table's next id. Call it under the write lock."""
    return (connection.scalar(select(func.max(table.c.id))) or 0) + 1


def _engine(location: Location) -> Engine:
    if not location.is_sqlite:
        try:
            return create_engine(
                location.url, pool_pre_ping=True, connect_args={"client_encoding": "utf8"}
            )
        except ImportError:
            raise DatabaseError(
                'PostgreSQL needs its driver. Install it with: pip install "psycopg[binary]"'
            ) from None
    # The rollback journal stays on: WAL is unsafe on the network drives that offices use.
    engine = create_engine(
        location.url,
        connect_args={"isolation_level": None, "timeout": _PATIENCE_MS / 1000},
        **({} if location.path else {"poolclass": StaticPool}),
    )
    event.listen(engine, "connect", _prepare_sqlite)
    return engine


def _prepare_sqlite(driver: sqlite3.Connection, _: Any) -> None:
    driver.execute("PRAGMA foreign_keys = ON")


def _lock_sqlite(connection: Connection) -> None:
    connection.exec_driver_sql("PRAGMA query_only = OFF")
    # Short waits in a loop, because Ctrl+C cannot interrupt one long wait.
    connection.exec_driver_sql("PRAGMA busy_timeout = 2000")
    told = False
    try:
        while not _began(connection):
            if not told:
                log.info(_WAITING)
                told = True
    finally:
        connection.exec_driver_sql(f"PRAGMA busy_timeout = {_PATIENCE_MS}")


def _began(connection: Connection) -> bool:
    try:
        connection.exec_driver_sql("BEGIN IMMEDIATE")
    except OperationalError as error:
        if getattr(error.orig, "sqlite_errorcode", 0) & 0xFF != sqlite3.SQLITE_BUSY:
            raise
        return False
    return True


def _lock_postgres(connection: Connection) -> None:
    # Whatever the server's default, later queries must see what the last writer committed.
    connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
    if not connection.scalar(select(func.pg_try_advisory_xact_lock(_WRITE_LOCK))):
        log.debug(_WAITING)
        connection.execute(select(func.pg_advisory_xact_lock(_WRITE_LOCK)))
