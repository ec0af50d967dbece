"""Workbooks: xlsx, xls and ods."""

import zipfile
import zlib
from pathlib import Path
from xml.parsers.expat import ExpatError

from python_calamine import CalamineError, CalamineWorkbook

from linefishdb._errors import LinefishError
from linefishdb._files.sheet import (
    TITLE_ROWS,
    Judge,
    Sheet,
    complete_header,
    find_header,
    sheet_of_rows,
)
from linefishdb._files.workbook_limits import inspect_workbook
from linefishdb._text import listed, suggest

_DAMAGED = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    ExpatError,
    RuntimeError,
    EOFError,
    ValueError,
)


def open_workbook(path: Path, judge: Judge, wanted: str | None, usual: str) -> Sheet:
    """The sheet that is wanted, or else the one named `usual`, or else the only table."""
    try:
        errors = inspect_workbook(path)
        # Opened from its contents, since the name's ending is often wrong.
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            name = _choose(book, judge, wanted, usual)
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except BaseException as error:
        # A damaged file can make the Rust library panic, which is no ordinary exception.
        if not isinstance(error, _DAMAGED) and type(error).__name__ != "PanicException":
            raise
        raise LinefishError(
            f"It cannot be opened as a workbook ({error}). Remove any password, "
            "and save it again as xlsx or CSV."
        ) from None
    start, header = find_header(rows[:TITLE_ROWS], judge)
    end, header = complete_header(rows, start, start + 1, header)
    sheet = sheet_of_rows(header, rows[end:], end + 1)
    sheet.name = name
    sheet.notes.append(f"sheet {name}, header on line {start + 1}")
    if errors:
        sheet.warnings.append(
            f"The workbook has errors such as #DIV/0!, in {', '.join(errors[:5])}. "
            "Such cells are read as empty."
        )
    return sheet


def _choose(book: CalamineWorkbook, judge: Judge, wanted: str | None, usual: str) -> str:
    names = book.sheet_names
    by_name = {name.strip().casefold(): name for name in names}
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    if wanted is not None:
        if found := (by_number | by_name).get(wanted.strip().casefold()):
            return found
        raise LinefishError(
            f"It has no sheet {wanted!r}.{suggest(wanted, names)} Its sheets are {listed(names)}."
        )
    if len(names) == 1 or usual in by_name:
        return by_name.get(usual, names[0])
    tops = {name: book.get_sheet_by_name(name).to_python(nrows=TITLE_ROWS) for name in names}
    filled = [name for name in names if tops[name]]
    tables = [name for name in filled if judge(find_header(tops[name], judge)[1])] or filled
    if len(tables) > 1:
        raise LinefishError(f"It has several sheets. Choose {listed(tables, 'or')} with --sheet.")
    return (tables or names)[0]
