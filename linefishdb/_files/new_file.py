"""Writing a file that appears whole or not at all, and over no other unasked."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from secrets import token_hex

from linefishdb._errors import LinefishError


@contextmanager
def new_file(path: Path, *, overwrite: bool | None = None) -> Iterator[Path]:
    """Give a passing name to write to. Close it before the end, when it takes the real one.

    `overwrite` is the user's answer, where the command offers that choice.
    """
    if not overwrite:
        _require_free(path, ", or add --overwrite" * (overwrite is not None))
    partial = path.with_name(f"{path.name}.{token_hex(4)}.partial")
    try:
        partial.touch(exist_ok=False)
        try:
            yield partial
            with partial.open("rb+") as written:
                os.fsync(written.fileno())
            if overwrite:
                partial.replace(path)
            else:
                _publish(partial, path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise LinefishError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Check that its folder exists, has room and may be written to, and that no other "
            "program has the file open."
        ) from None


def _publish(partial: Path, path: Path) -> None:
    try:
        # Unlike a rename, a link fails if the name has been taken meanwhile.
        path.hardlink_to(partial)
    except OSError:
        # Memory sticks and some network drives have no links.
        _require_free(path)
        partial.rename(path)


def _require_free(path: Path, other_cure: str = "") -> None:
    if os.path.lexists(path):
        raise LinefishError(
            f"{path} exists already, and was left as it is. Name a new file{other_cure}."
        )
