"""What a whole column shows about the way its dates are written."""

import re
from collections.abc import Collection, Iterable
from datetime import date

from linefishdb._dates import is_date, is_day
from linefishdb._files.cells import Cell, as_text
from linefishdb._files.dates import EXCEL_EPOCH, WEEKDAY

_DAY_AND_MONTH = re.compile(r"(\d\d?)[-/., ]+(\d\d?)[-/., ]+(?:\d{4}|\d\d\b)", re.ASCII)
_SHORT_YEAR = re.compile(r"(?:(?:\d\d?|[^\W\d]{3,})[-/., ]+){1,2}(\d\d)(?: \d+:.*)?")
_NAMED_MONTH = re.compile(r"\d\d?[-/. ][^\W\d]{3,}[-/. ]\d\d")
_SEASON = re.compile(r"\d\d(\d\d)/(\d\d)")
_EARLIEST_DAY_NUMBER = (date(1950, 1, 1) - EXCEL_EPOCH).days


def orders_shown(cells: Iterable[Cell]) -> dict[str, str]:
    """The orders of day and month that these cells prove, each with an example."""
    shown: dict[str, str] = {}
    for text in map(as_text, cells):
        if found := _DAY_AND_MONTH.match(WEEKDAY.sub("", text)):
            first, second = map(int, found.groups())
            if min(first, second) <= 12 < max(first, second) <= 31:
                shown.setdefault("dmy" if first > 12 else "mdy", text)
    return shown


def half_converted(cells: Iterable[Cell]) -> bool:
    """Whether just the dates that could be read both ways are in the form 2020-03-04.

    A spreadsheet that expects the other order does that, and swaps their days and months.
    """
    texts = [as_text(cell) for cell in cells]
    converted = [text for text in texts if is_day(text) and is_date(text)]
    left = [text for text in texts if _DAY_AND_MONTH.match(text)]
    swappable = len(converted) > 1 and all(text[8:] <= "12" for text in converted)
    return swappable and all(orders_shown([text]) for text in left)


def order_in_header(header: str) -> str | None:
    """The order in a header such as Date (dd/mm/yyyy)."""
    found = re.search(r"\b(dd?\W?mm?|mm?\W?dd?)\W?yy", header.lower())
    return found and ("dmy" if found[1][0] == "d" else "mdy")


def is_day_number(text: str) -> bool:
    """Whether this is a spreadsheet's number for a day between 1950 and today."""
    found = re.fullmatch(r"(\d{5})(\.\d+)?", text, re.ASCII)
    return bool(
        found and _EARLIEST_DAY_NUMBER <= int(found[1]) <= (date.today() - EXCEL_EPOCH).days
    )


def has_short_year(text: str) -> bool:
    return bool(_SHORT_YEAR.fullmatch(text))


def ends_in_years(texts: Iterable[str]) -> bool:
    """Whether the last two digits are shown to be years: by 13/04/98, or by 13-Apr-05."""
    short = [found for text in texts if (found := _SHORT_YEAR.fullmatch(text))]
    if any(re.match(r"3[2-9]|[4-9]\d", found[0]) for found in short):
        return False
    return any(not 0 < int(found[1]) <= 31 or _NAMED_MONTH.match(found[0]) for found in short)


def are_seasons(texts: Collection[str]) -> bool:
    """Whether each could be a season of two years, as 2010/11 could, and none must be a month."""
    pairs = [found for text in texts if (found := _SEASON.fullmatch(text))]
    return bool(pairs) and all(int(pair[2]) == (int(pair[1]) + 1) % 100 for pair in pairs)
