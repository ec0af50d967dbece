"""Splitting a block of regular lines into columns, without making a string of every cell."""

import re

import numpy as np
from numpy.typing import NDArray

from linefishdb._files.columns import Column, Positions

_QUOTED = re.compile(r' *"((?:[^"]|"")*+)"')
# Cells are compared eight bytes at a time, up to this length.
_LONGEST = 64
_FIRST_BYTES = np.array([256**n - 1 for n in range(9)], dtype=np.uint64)


def split_block(block: str, separator: str, lines: int, width: int) -> list[Column] | None:
    """The block's columns, if each line is one whole row and every quotation mark is in order."""
    if "\0" in block:
        return None
    data = block.encode() + (b"" if block.endswith("\n") else b"\n") + bytes(_LONGEST + 8)
    letters = np.frombuffer(data, dtype=np.uint8)
    breaks = (letters == ord(separator)) | (letters == ord("\n"))
    if '"' in block:
        breaks &= ~np.logical_xor.accumulate(letters == ord('"'))
    ends = np.flatnonzero(breaks)
    if len(ends) != lines * width or (letters[ends[width - 1 :: width]] != ord("\n")).any():
        return None
    starts = np.concatenate(([0], ends[:-1] + 1))
    columns = [_column(data, starts[n::width], ends[n::width]) for n in range(width)]
    if '"' not in block:
        return columns
    columns = [column.map(_unquoted) for column in columns]
    return None if any(None in column.values for column in columns) else columns


def _column(data: bytes, starts: Positions, ends: Positions) -> Column:
    def texts(rows: Positions | slice) -> list[str]:
        spans = zip(starts[rows].tolist(), ends[rows].tolist(), strict=True)
        return [data[start:end].decode() for start, end in spans]

    sizes = ends - starts
    if (longest := sizes.max()) > _LONGEST:
        return Column.of(texts(slice(None)))
    eights = np.ndarray(len(data) - 7, dtype="<u8", buffer=data, strides=(1,))
    words = [
        eights[starts + offset] & _FIRST_BYTES[np.clip(sizes - offset, 0, 8)]
        for offset in range(0, longest or 1, 8)
    ]
    # Most cells repeat the one above, and only the others need sorting.
    changed = _differs(words)
    heads = np.flatnonzero(changed)
    keys = [word[heads] for word in words]
    order = np.lexsort(keys) if len(keys) > 1 else np.argsort(keys[0])
    distinct = _differs([key[order] for key in keys])
    codes = np.empty(len(heads), dtype=np.intp)
    codes[order] = np.cumsum(distinct) - 1
    return Column(
        np.repeat(codes, np.diff(heads, append=len(sizes))), texts(heads[order[distinct]])
    )


def _differs(words: list[NDArray[np.uint64]]) -> NDArray[np.bool_]:
    """Whether each row differs from the one before."""
    return np.concatenate(([True], np.any([word[1:] != word[:-1] for word in words], axis=0)))


def _unquoted(text: str) -> str | None:
    if '"' not in text:
        return text
    found = _QUOTED.fullmatch(text)
    return found[1].replace('""', '"') if found else None
