"""File layouts that plugins can add."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Reader:
    """Turns a file that `import` cannot read by itself into rows of one `kind` of record.

    `read` gives a dict for each row, under any headers that `import` knows, such as `date` or
    `FL (cm)`. The rows are then checked like those of any file. The reader is used with
    `--reader NAME`, and without it for the files that `recognises` accepts.
    """

    name: str
    kind: str
    read: Callable[[Path], Iterable[Mapping[str, object]]]
    recognises: Callable[[Path], bool] | None = field(default=None, kw_only=True)
