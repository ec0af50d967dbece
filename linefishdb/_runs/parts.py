"""A run's parts as JSON text.

Tables and figures hold thousands of numbers, which pydantic writes and reads several times faster
than the standard library. It refuses half of a surrogate pair, as in an undecodable file name.
"""

import json
from contextlib import suppress
from typing import Any

from pydantic_core import from_json, to_json

_BULKY = ("tables", "figures")


def part_text(name: str, part: object) -> str:
    if name in _BULKY:
        with suppress(ValueError):
            return to_json(part, ensure_ascii=True).decode("ascii")
    return json.dumps(part, allow_nan=False, separators=(",", ":"))


def read_part(text: str) -> Any:
    try:
        return from_json(text)
    except ValueError:
        return json.loads(text)
