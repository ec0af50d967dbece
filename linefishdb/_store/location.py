"""Where a database is, and how to name it without its password."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from linefishdb._errors import DatabaseError

DEFAULT_FILE = "linefish.db"
MEMORY = ":memory:"
_URL_FORM = "postgresql://USER:PASSWORD@HOST:PORT/DATABASE"
_LIKE_A_SERVER = re.compile(r"^postgres(ql)?(\+\w+)?:|\bpassword\s*=", re.IGNORECASE)


@dataclass(frozen=True)
class Location:
    url: URL = field(repr=False)
    label: str
    path: Path | None = None

    @property
    def is_sqlite(self) -> bool:
        return self.url.get_backend_name() == "sqlite"

    def scrub(self, message: str) -> str:
        """Take the password out of a driver's message."""
        for secret in (self.url.password, self.url.query.get("password")):
            if isinstance(secret, str) and secret:
                message = message.replace(secret, "***").replace(quote(secret, safe=""), "***")
        return message


def locate(target: str | os.PathLike[str] | None) -> Location:
    """Read a path or URL; without one, take LINEFISHDB_DB, else linefish.db here."""
    text = os.fspath(target or os.environ.get("LINEFISHDB_DB") or DEFAULT_FILE)
    if "://" not in text and not _LIKE_A_SERVER.search(text):
        return _sqlite(text)
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        # The text may hold a password, so it is not repeated.
        raise DatabaseError(f"The database URL cannot be read. Write it as {_URL_FORM}.") from None
    backend = url.get_backend_name()
    if backend == "sqlite":
        return _sqlite(url.database or MEMORY)
    if backend not in ("postgresql", "postgres"):
        raise DatabaseError(f"Only SQLite files and PostgreSQL are supported: {_URL_FORM}.")
    if text.count("@") > 1 and url.password is not None:
        raise DatabaseError("The database URL has more than one @. In a password, write it as %40.")
    shown = URL.create("postgresql", url.username, None, url.host, url.port, url.database)
    return Location(url.set(drivername="postgresql+psycopg"), shown.render_as_string())


def _sqlite(text: str) -> Location:
    if text == MEMORY:
        return Location(URL.create("sqlite"), "the database in memory")
    path = Path(text).expanduser().absolute()
    return Location(URL.create("sqlite", database=str(path)), text, path)
