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
# A URL, however mistyped. The colon of a Windows drive does not count.
_LIKE_A_SERVER = re.compile(
    r"://|^postgres(ql)?(\+\w+)?:|password\s*=|(?!(?<=\b[a-z]):[\\/]):.*@",
    re.IGNORECASE | re.DOTALL,
)
# What follows an & in a password is taken for an option, which the driver would repeat.
_OPTION = re.compile(r'(?<=invalid connection option) ".*"', re.DOTALL)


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
        query = self.url.normalized_query
        secrets = [self.url.password, *query.get("password", ()), *query.get("sslpassword", ())]
        for secret in sorted(filter(None, secrets), key=len, reverse=True):
            for spelling in (secret, quote(secret, safe="")):
                # Whole words only: blanks inside other words would give a short password away.
                message = re.sub(rf"(?<!\w){re.escape(spelling)}(?!\w)", "***", message)
        return _OPTION.sub("", message) if "password" in query else message


def may_hold_password(text: str) -> bool:
    """Whether text looks like a server's address, and so must not be repeated in a message."""
    return bool(_LIKE_A_SERVER.search(text))


def locate(target: str | os.PathLike[str] | None) -> Location:
    """Read a path or URL; without one, take LINEFISHDB_DB, else linefish.db here."""
    if target is None:
        target = os.environ.get("LINEFISHDB_DB") or DEFAULT_FILE
    text = os.fspath(target)
    if not text.strip():
        raise DatabaseError("The database's name is empty. Give the path of a file, or a URL.")
    if not may_hold_password(text):
        return _sqlite(text)
    try:
        url = make_url(text.strip())
        backend = url.get_backend_name()
    except (ArgumentError, ValueError):
        raise DatabaseError(
            f"The database URL cannot be read. Write it as {_URL_FORM}, or sqlite:///PATH."
        ) from None
    if backend == "sqlite" and url.database and not (url.host or url.username):
        return _sqlite(url.database)
    if backend not in ("postgresql", "postgres"):
        raise DatabaseError(
            f"Only SQLite files and PostgreSQL are supported: sqlite:///PATH or {_URL_FORM}."
        )
    return _server(url, text)


def _server(url: URL, text: str) -> Location:
    before_last_at = text.rpartition("@")[0]
    if "@" in f"{url.host}{url.database}" or (url.password and text.count("@") > 1):
        raise DatabaseError("The database URL has more than one @. In a password, write it as %40.")
    if "password=" in before_last_at.lower():
        raise DatabaseError("The database URL has an @ out of place. In a password, write %40.")
    # Without its @, or its ?, a password would pass for part of a name.
    if re.search("[:=]", f"{url.database}") or "=" in f"{url.username}{url.host}":
        raise DatabaseError(f"The database URL cannot be read. Write it as {_URL_FORM}.")
    shown = URL.create("postgresql", url.username, None, url.host, url.port, url.database)
    return Location(url.set(drivername="postgresql+psycopg"), shown.render_as_string())


def _sqlite(text: str) -> Location:
    if text == MEMORY:
        return Location(URL.create("sqlite"), "the database in memory")
    path = Path(text).expanduser().absolute()
    return Location(URL.create("sqlite", database=str(path)), text, path)
