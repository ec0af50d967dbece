"""How a file writes its dates and numbers. The whole column is consulted when a cell is unclear."""

from collections.abc import Callable
from functools import cache, partial

from linefishdb._errors import LinefishError
from linefishdb._files.cells import MISSING_NUMBERS, Cell, is_missing
from linefishdb._files.dates import ORDERS, half_converted, orders_shown, read_date
from linefishdb._files.numbers import marks_shown, read_number
from linefishdb._records.importing.choices import Choices
from linefishdb._records.importing.findings import Findings
from linefishdb._records.importing.table import Table


class Conventions:
    def __init__(self, table: Table, choices: Choices, findings: Findings) -> None:
        self._table, self._choices, self._findings = table, choices, findings
        self._order: Callable[[str], str | None] = cache(self._find_order)
        self._mark: Callable[[str], str | None] = cache(self._find_mark)

    def date(self, name: str, cell: Cell) -> str | None:
        if is_missing(cell):
            return None
        return read_date(cell, self._choices.date_format, partial(self._order, name))

    def number(self, name: str, cell: Cell) -> float | None:
        value = None if is_missing(cell) else self.signed(name, cell)
        return None if value in MISSING_NUMBERS else value

    def signed(self, name: str, cell: Cell) -> float | None:
        """A number of a field in which -9 is a value."""
        if is_missing(cell) and cell not in ("-9", -9):
            return None
        return read_number(cell, partial(self._mark, name))

    def _find_order(self, name: str) -> str | None:
        cells = {cell for chunk in self._table.survey(name) for (cell,) in chunk}
        shown = orders_shown(sorted(cells, key=str))
        if len(shown) == 1 and half_converted(cells):
            raise LinefishError(
                f"Only its dates after the 12th of a month, such as {min(shown.values())}, are "
                "still as they were typed. A spreadsheet may have swapped the day and month of "
                "the others. Check them, and if they are right give --date-format dmy or mdy."
            )
        if len(shown) > 1:
            raise LinefishError(
                f"Its dates mix two orders: {shown['dmy']} has the day first, and {shown['mdy']} "
                "the month. Mend them; --date-format dmy or mdy lists the lines that differ."
            )
        for order in shown:
            self._findings.note(f"{name} with the {ORDERS[order]}")
        return next(iter(shown), None)

    def _find_mark(self, name: str) -> str | None:
        if self._choices.decimal:
            return self._choices.decimal
        table = self._table.kind.table
        numeric = [c.name for c in table.c if c.type.python_type is float and c.name != name]
        for chunk in self._table.survey(name, *numeric):
            own = marks_shown({cells[0] for cells in chunk})
            if shown := own or marks_shown({cell for cells in chunk for cell in cells}):
                return shown.pop() if len(shown) == 1 else None
        # Where commas separate the cells, or a program wrote them, a point is a decimal point.
        pointed = self._table.sheet.separator in (",", None)
        cells = (cell for chunk in self._table.survey(name) for (cell,) in chunk)
        return "." if pointed and not any("," in str(cell) for cell in cells) else None
