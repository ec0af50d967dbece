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

_DAMAGED = (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError)
_MOST_BYTES = 500_000_000
_MOST_CELLS = 50_000_000
_CELL = re.compile(rb"""\br=["']([A-Z]{1,3})([0-9]+)["']""")
_ERROR = re.compile(rb"""<c r="([A-Z]+[0-9]+)"[^>]* t="e"[^>]*>(?!(?:<f[^<]*</f>)?<v>#N/A)""")


def open_workbook(path: Path, judge: Judge, wanted: str | None, usual: str) -> Sheet:
    """The sheet that is wanted, or else the one named `usual`, or else the only table."""
    try:
        errors = _inspect(path) if zipfile.is_zipfile(path) else []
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
    sheet = sheet_of_rows(header, rows[start + 1 :], start + 2)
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


def _inspect(path: Path) -> list[str]:
    """Refuse a workbook that is beyond the limits, and give the cells that hold errors."""
    with zipfile.ZipFile(path) as archive:
        if (size := sum(part.file_size for part in archive.infolist())) > _MOST_BYTES:
            raise LinefishError(
                f"It unpacks to {size / 1e6:,.0f} MB, and the limit for a workbook is "
                f"{_MOST_BYTES / 1e6:,.0f} MB. Save the sheet as CSV, which has no limit."
            )
        sheets = [name for name in archive.namelist() if re.search(r"worksheets/.*xml$", name)]
        return [cell for name in sheets for cell in _inspect_sheet(archive, name)]


def _inspect_sheet(archive: zipfile.ZipFile, name: str) -> list[str]:
    letters: set[bytes] = set()
    rows, errors, tail = 0, [], b""
    with archive.open(name) as part:
        while more := part.read(1 << 22):
            block, tail = tail + more, more[-20:]
            errors += _ERROR.findall(block)[:5] if b't="e"' in block else []
            if cells := _CELL.findall(block):
                letters.update(column for column, _ in cells)
                rows = max(rows, *(int(row) for _, row in cells))
    last = max(letters, key=lambda column: (len(column), column), default=b"")
    columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))
    require_few_columns(columns)
    # A sheet is held as a full rectangle, so one far-off cell can use up all memory.
    if rows * columns > _MOST_CELLS:
        raise LinefishError(
            f"A sheet reaches to {last.decode()}{rows}, beyond the limit of {_MOST_CELLS:,} cells. "
            "Delete the stray cells, or save the sheet as CSV."
        )
    return [cell.decode() for cell in errors]
