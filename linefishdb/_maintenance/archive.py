"""The dump: a ZIP file of one JSON Lines file a table. docs/backups.md defines it."""

import hashlib
import json
import math
import os
import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from sqlalchemy import Float, LargeBinary, Table

from linefishdb import __version__
from linefishdb._errors import DatabaseError, LinefishError
from linefishdb._files.new_file import new_file
from linefishdb._maintenance.layout import layout
from linefishdb._maintenance.transfer import Chunk, Progress, Snapshot, Tally, chunk_size, fill
from linefishdb._store.connection import Store
from linefishdb._store.location import Location, may_hold_password
from linefishdb._store.schema import require_known

NAME = "linefishdb dump"
VERSION = 1
MANIFEST = "manifest.json"

_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode
# What the zipfile and json modules raise at a damaged file, or a manifest of the wrong shape.
_DAMAGE = (
    BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    LookupError,
    TypeError,
)


def dump(
    store: Store, file: str | os.PathLike[str], progress: Progress | None = None
) -> dict[str, int]:
    """Write one state of a database of any known format, and return its counts of rows."""
    with (
        new_file(_path(file)) as partial,
        store.read(snapshot=True) as connection,
        ZipFile(partial, "w", ZIP_DEFLATED, compresslevel=3) as archive,
    ):
        source = Snapshot(store, connection)
        tally = Tally(source, progress)
        tables = layout(source.format).tables
        manifest = {
            "archive": NAME,
            "archive_version": VERSION,
            "format": source.format,
            "linefishdb": __version__,
            "created_at": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
            "tables": {t.name: _write_table(archive, t, tally.chunks(t)) for t in tables},
        }
        with archive.open(MANIFEST, "w") as member:
            member.write(f"{json.dumps(manifest, indent=1)}\n".encode())
    return source.counts


def restore(
    file: str | os.PathLike[str], target: Location, progress: Progress | None = None
) -> dict[str, int]:
    """Make a new database from a dump, and return its counts of rows."""
    path = _path(file)
    try:
        stream = path.open("rb")
    except OSError as error:
        raise LinefishError(f"Cannot read {path}: {error.strerror}. Name a dump.") from None
    with stream:
        with _refusing_damage(path):
            source = Archive(ZipFile(stream), path)
        fill(target, source, progress)
    return source.counts


class Archive:
    """A dump whose manifest and checksums have all been checked."""

    def __init__(self, archive: ZipFile, path: Path) -> None:
        self._archive, self._path = archive, path
        manifest = json.loads(archive.read(MANIFEST))
        if manifest["archive"] != NAME:
            raise ValueError("its manifest is another program's")
        if manifest["archive_version"] > VERSION:
            raise LinefishError(
                f"{path} is an archive of version {manifest['archive_version']}, from a newer "
                f"linefishdb than this one, which reads up to {VERSION}. Install the newer release."
            )
        self.format = require_known(manifest["format"], str(path))
        entries = manifest["tables"]
        columns = {table.name: table.c.keys() for table in layout(self.format).tables}
        if {name: entries[name]["columns"] for name in entries} != columns:
            raise ValueError(f"its tables are not those of format {self.format}")
        self.counts = {name: entries[name]["rows"] for name in columns}
        for name in columns:
            if self._measure(name) != (entries[name]["rows"], entries[name]["sha256"]):
                raise ValueError(f"{_member(name)} does not match its checksum")

    def _measure(self, table: str) -> tuple[int, str]:
        rows, digest = 0, hashlib.sha256()
        with self._archive.open(_member(table)) as member:
            while block := member.read(1 << 20):
                rows += block.count(b"\n")
                digest.update(block)
        return rows, digest.hexdigest()

    def chunks(self, table: Table) -> Iterator[Chunk]:
        blobs, reals = _places(table, LargeBinary), _places(table, Float)
        with _refusing_damage(self._path), self._archive.open(_member(table.name)) as member:
            while lines := list(islice(member, chunk_size(table))):
                text = b"[%b]" % b",".join(lines)
                rows = json.loads(text)
                for place in blobs:
                    _convert(rows, place, b64decode)
                for place in reals if b'Infinity"' in text else ():
                    _convert(rows, place, float)
                yield rows


def _write_table(archive: ZipFile, table: Table, chunks: Iterable[Chunk]) -> dict[str, Any]:
    rows, digest = 0, hashlib.sha256()
    with archive.open(_member(table.name), "w", force_zip64=True) as member:
        for chunk in chunks:
            block = "".join([f"{_line(table, row)}\n" for row in chunk]).encode()
            member.write(block)
            digest.update(block)
            rows += len(chunk)
    return {"columns": table.c.keys(), "rows": rows, "sha256": digest.hexdigest()}


def _line(table: Table, row: Sequence[Any]) -> str:
    try:
        return _encode(row)
    except (TypeError, ValueError):
        pass
    # The rare row with a value that JSON lacks.
    values = []
    for column, value in zip(table.c, row, strict=True):
        if isinstance(value, bytes) and isinstance(column.type, LargeBinary):
            value = b64encode(value).decode()
        elif isinstance(value, float) and math.isinf(value):
            value = "Infinity" if value > 0 else "-Infinity"
        elif isinstance(value, bytes) or value != value:
            raise DatabaseError(
                f"Row {row[0]} of the table {table.name} has a {column.name} that linefishdb "
                "cannot have stored, so no dump was made. Run `linefishdb db check`."
            )
        values.append(value)
    return _encode(values)


def _convert(rows: list[list[Any]], place: int, read: Any) -> None:
    for row in rows:
        if row[place] is not None:
            row[place] = read(row[place])


def _places(table: Table, type: type) -> list[int]:
    return [place for place, column in enumerate(table.c) if isinstance(column.type, type)]


def _member(table: str) -> str:
    return f"{table}.jsonl"


def _path(file: str | os.PathLike[str]) -> Path:
    if isinstance(file, str) and may_hold_password(file):
        raise LinefishError(
            "A dump is a file, and this looks like a URL. Name the database with --db, "
            "or move one to another with `linefishdb db copy`."
        )
    return Path(file).expanduser()


@contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise LinefishError(
            f"{path} is damaged, or is not a linefishdb dump ({error}). Nothing was restored. "
            "Use another copy of the dump; for a database file, use `linefishdb db copy`."
        ) from None
