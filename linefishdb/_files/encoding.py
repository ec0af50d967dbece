"""Finding the encoding of a text file."""

import codecs
import re
from itertools import islice
from pathlib import Path

from linefishdb._errors import LinefishError
from linefishdb._text import listed

# UTF-32 first, since its mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_USUAL = ["mac_roman", "cp850", "cp1250", "cp1251", "cp1253", "cp1256", "cp932", "gbk", "cp949"]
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
            "It is not a workbook, and has bytes that plain text has not, such as NUL. "
            "Save it as CSV, xlsx, xls or ods."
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
    western = sample.decode("cp1252", errors="replace")
    if "\ufffd" in western or _UNLIKELY.search(western) or _UTF8_LETTER.search(sample):
        raise LinefishError(
            f"It is neither UTF-8 nor Western European text throughout.{_likely(sample)} "
            "Name its encoding with --encoding, or save it as CSV UTF-8."
        )
    words = list(dict.fromkeys(_ACCENTED_WORD.findall(western)))
    return "cp1252", (
        f"The file is not UTF-8, and was read as cp1252, which gives {', '.join(words[:3])}. "
        "If that is misspelt, name the encoding with --encoding."
    )


def _likely(sample: bytes) -> str:
    """A few accented names are too little to be sure from, so this is only a hint."""
    from charset_normalizer import from_bytes

    if _UTF8_LETTER.search(sample):
        return " It seems to mix UTF-8 with another encoding."
    matches = list(from_bytes(sample, cp_isolation=_USUAL))[:3]
    readings = [f"{m.encoding} ({' '.join(_ACCENTED_WORD.findall(str(m))[:2])})" for m in matches]
    return f" It may be {listed(readings, 'or')}." if readings else ""
