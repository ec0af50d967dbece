"""Finding the encoding of a text file."""

import codecs
import re
from itertools import islice
from pathlib import Path

from linefishdb._errors import LinefishError

# UTF-32 first, since its mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
_ACCENTED_WORD = re.compile(r"\w*[^\x00-\x7f]+\w*")
# What Western European text does not have, and other code pages give when read as if it were.
_UNLIKELY = re.compile(
    r"[À-ÿ]{4}|[a-z][À-Þ]|[^\W\d][\x80-\x9f¡-©«-´¶-¹¼-¿‚ƒ„†‡ˆ‰‹˜›Ÿ\ufffd][^\W\d]"
)


def find_encoding(path: Path, given: str | None) -> tuple[str, str | None]:
    """The encoding, and a warning where the file does not prove it."""
    if given:
        try:
            "".encode(given)
        except LookupError:
            raise LinefishError(
                f"There is no encoding {given!r}. Usual ones are utf-8, cp1252 and mac-roman."
            ) from None
        return given, None
    with path.open("rb") as file:
        start = file.read(4096)
    if marked := next((name for mark, name in _MARKS.items() if start.startswith(mark)), None):
        return marked, None
    if start.count(0) > len(start) / 3 and 0 in (start[::2].count(0), start[1::2].count(0)):
        return ("utf-16-le" if start[1::2].count(0) else "utf-16-be"), None
    if _CONTROL.search(start):
        raise LinefishError(
            "It is neither plain text nor a workbook. Save it as CSV, xlsx, xls or ods."
        )
    return ("utf-8", None) if _is_utf8(path) else _code_page(path)


def _is_utf8(path: Path) -> bool:
    try:
        with path.open(encoding="utf-8", newline="") as file:
            while file.read(1 << 20):
                pass
    except UnicodeDecodeError:
        return False
    return True


def _code_page(path: Path) -> tuple[str, str]:
    with path.open("rb") as file:
        lines = iter(lambda: file.readline(1 << 16), b"")
        sample = b"".join(islice((line for line in lines if not line.isascii()), 200))
    name = "cp1252"
    western = sample.decode(name, errors="replace")
    if "\ufffd" in western or _UNLIKELY.search(western):
        from charset_normalizer import from_bytes

        best = from_bytes(sample).best()
        if best is None or _UTF8_LETTER.search(sample):
            raise LinefishError(
                "Its encoding is unclear, or it mixes two. Name it, as in --encoding cp1252, "
                "or save the file as CSV UTF-8."
            )
        name = best.encoding
    words = list(dict.fromkeys(_ACCENTED_WORD.findall(sample.decode(name, errors="replace"))))
    return name, (
        f"The file is not UTF-8, and was read as {name}, which gives {', '.join(words[:3])}. "
        "If that is misspelt, name the encoding with --encoding."
    )
