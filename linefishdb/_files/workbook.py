"""Workbooks: xlsx, xls and ods."""

import re
import zipfile
import zlib
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from linefishdb._errors import LinefishError
from linefishdb._files.sheet import (
    TITLE_ROWS,
    Judge,
    Sheet,
    find_header,
    require_few_columns,
    sheet_of_rows,
)
from linefishdb._text import listed, suggest

_MOST_BYTES = 500_000_000
_MOST_CELLS = 50_000_000
_CELL = re.compile(rb"""\br=["']([A-Z]{1,3})([0-9]+)["']""")


def open_workbook(path: Path, judge: Judge, wanted: str | None, usual: str) -> Sheet:
    """The sheet that is wanted, or else the one named `usual`, or else the only table."""
    try:
        if zipfile.is_zipfile(path):
            _require_modest(path)
        # Opened from its contents, since the name's ending is often wrong.
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            name = _choose(book, judge, wanted, usual)
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise LinefishError(
            f"It cannot be opened as a workbook ({error}). Remove any password, "
            "and save it again as xlsx or CSV."
        ) from None
    start, header = find_header(rows[:TITLE_ROWS], judge)
    sheet = sheet_of_rows(header, rows[start + 1 :], start + 2)
    sheet.name = name
    sheet.notes.append(f"sheet {name}, header on line {start + 1}")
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


def _require_modest(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        if (size := sum(part.file_size for part in archive.infolist())) > _MOST_BYTES:
            raise LinefishError(
                f"It unpacks to {size / 1e6:,.0f} MB, and the limit for a workbook is "
                f"{_MOST_BYTES / 1e6:,.0f} MB. Save the sheet as CSV, which has no limit."
            )
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                _require_compact(archive, name)


def _require_compact(archive: zipfile.ZipFile, name: str) -> None:
    """A sheet is held as a full rectangle, so one far-off cell can use up all memory."""
    letters: set[bytes] = set()
    rows = 0
    with archive.open(name) as part:
        while block := part.read(1 << 22):
            if cells := _CELL.findall(block + part.readline(64)):
                letters.update(column for column, _ in cells)
                rows = max(rows, *(int(row) for _, row in cells))
    last = max(letters, key=lambda column: (len(column), column), default=b"")
    columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))
    require_few_columns(columns)
    if rows * columns > _MOST_CELLS:
        raise LinefishError(
            f"A sheet reaches to {last.decode()}{rows}, beyond the limit of {_MOST_CELLS:,} cells. "
            "Delete the stray cells, or save the sheet as CSV."
        )
