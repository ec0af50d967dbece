"""Pieces of Markdown."""

import re
from collections.abc import Iterable, Sequence

Pages = dict[str, list[str]]


def prose(text: str) -> str:
    """Text whose *, < and > stay as they are outside `code`."""
    parts = re.split(r"(`[^`]*`)", text)
    parts[::2] = [re.sub(r"([*<>])", r"\\\1", part) for part in parts[::2]]
    return "".join(parts)


def code(value: object) -> str:
    if isinstance(value, bool):
        value = str(value).lower()
    return "" if value in (None, "") else f"`{value}`"


def fenced(text: str, language: str = "") -> str:
    return f"```{language}\n{text}\n```"


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    """A table without its empty columns, or nothing if it has no rows."""
    columns = [column for column in zip(heads, *rows, strict=True) if any(column[1:])]
    lines = [
        "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in line) + " |"
        for line in zip(*((head, "---", *cells) for head, *cells in columns), strict=True)
    ]
    return ["\n".join(lines)] if lines else []


def anchor(heading: str) -> str:
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
