"""A sheet seen through its layout: drafts of records, without the lines that hold none."""

import json
import re
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from linefishdb._errors import LinefishError
from linefishdb._files.cells import Cell, as_text, is_missing
from linefishdb._files.columns import Column, Mask, combine
from linefishdb._files.sheet import Chunk, Sheet
from linefishdb._records.importing.choices import Choices
from linefishdb._records.importing.draft import Draft, joined
from linefishdb._records.importing.findings import Findings
from linefishdb._records.importing.headers import Heading, read_headings
from linefishdb._records.importing.layouts import Part, find_layout
from linefishdb._records.importing.names import OTHER_LENGTHS
from linefishdb._records.importing.summary import Problem
from linefishdb._records.kinds import Kind
from linefishdb._text import listed

_TOTAL = re.compile(r"(?i)(grand |sub[- ]?)?(totals?|totaal|sum|soma)( \(.*\)| for .*| \d+)?:?")
# In these fields the word Total is a value, and not the label of a row of totals.
_MAY_SAY_TOTAL = ("length_type", "from_type", "to_type", "source", "set", "effort_unit")
_NEEDED = {
    "areas": ["area"],
    "stocks": ["stock"],
    "conversions": ["from_type", "to_type", "intercept_mm", "slope"],
    "parameters": ["name", "value"],
    "lengths": ["length_mm"],
    "readings": ["specimen", "bands"],
    "tags": ["event"],
    "assessments": ["name", "value"],
}
_SURPLUS = "stands beyond the last column. Put quotation marks round a cell that holds a separator"


class Table:
    def __init__(self, kind: Kind, sheet: Sheet, choices: Choices) -> None:
        self.kind, self.sheet = kind, sheet
        self.headings = read_headings(kind, sheet.header, choices.map)
        self.layout = find_layout(kind, self.headings)
        parts = self.layout.parts
        self.fields = {name for part in parts for name in (*part.columns, *part.fixed)}
        self._used = {h.position: (name, h) for part in parts for name, h in part.columns.items()}
        self._require_fields(choices)
        # Only specimens have fields for further lengths.
        homeless = set(OTHER_LENGTHS.values()) - set(kind.fields)
        placed = {position for position, (name, _) in self._used.items() if name not in homeless}
        placed.update(heading.position for heading in self.layout.left_out)
        self._unknown = [heading for heading in self.headings if heading.position not in placed]
        self._filled: set[str] = set()

    @property
    def columns(self) -> dict[str, str]:
        """What each column is read as."""
        left_out = {heading.text: "nothing (left out)" for heading in self.layout.left_out}
        return {h.text: str(h) for _, h in self._used.values() if h.field} | left_out

    @property
    def unknown(self) -> list[str]:
        """The columns without a field, but for those with neither a header nor a value."""
        named = self.sheet.header
        return [h.text for h in self._unknown if named[h.position] or h.text in self._filled]

    def drafts(self, findings: Findings, progress: Callable[[float], object]) -> Iterator[Draft]:
        for chunk in self.sheet.chunks():
            rows = self._records(chunk, findings)
            extra = self._extra(chunk)
            drafts = []
            for part in self.layout.parts:
                draft = _draft(chunk, part, findings)
                draft.cells.update(extra)
                drafts.append(draft.take(rows & _present(chunk, part)))
            yield joined(drafts)
            progress(chunk.done)

    def survey(self, *names: str) -> Iterator[set[tuple[Cell, ...]]]:
        """The distinct combinations of some fields' cells, a chunk at a time."""
        for chunk in self.sheet.chunks():
            drafts = [_draft(chunk, part, Findings()) for part in self.layout.parts]
            found = [combine(lambda *cells: cells, *map(d.cell, names)) for d in drafts]
            yield {cells for column in found for cells in column.values}

    def _require_fields(self, choices: Choices) -> None:
        needed = list(_NEEDED.get(self.kind.name, []))
        if self.fields & set(OTHER_LENGTHS.values()) and "length_mm" in needed:
            needed.remove("length_mm")
        if self.fields & {"edge", "bands_after_mark"} and "bands" in needed:
            needed.remove("bands")
        if self.kind.name == "catches" and not self.fields & {"catch", "total_catch", "effort"}:
            needed.append("catch")
        if self.kind.name == "stocks" and choices.stock:
            needed.clear()
        missing = [name.removesuffix("_mm") for name in needed if name not in self.fields]
        found = f"Its header reads: {', '.join(h.text[:40] for h in self.headings[:30])}."
        if missing or not self._used:
            raise LinefishError(
                f"It has no column for {listed(missing) or self.kind.name}. {found} Name the right "
                f"one with --map COLUMN={(missing or ['FIELD'])[0]}, or start from "
                f"`linefishdb template {self.kind.name}`."
            )
        if "stock" in self.kind.fields and "stock" not in self.fields and not choices.stock:
            raise LinefishError(
                f"It has no column for the stock. {found} Give --stock, or --map COLUMN=stock."
            )

    def _records(self, chunk: Chunk, findings: Findings) -> Mask:
        """The rows that hold records, and not totals, remarks, the header again or nothing."""
        filled = [column.where(lambda cell: cell != "") for column in chunk.columns]
        cells = np.sum(filled, axis=0)
        used = [(name, h, chunk.columns[h.position]) for name, h in self._used.values()]
        labels = [column for name, _, column in used if name not in _MAY_SAY_TOTAL]
        labels += [chunk.columns[0]] if 0 not in self._used else []
        left_out = {
            "a total, left out.": np.any([column.where(_says_total) for column in labels], axis=0),
            "the header again, left out.": np.all(
                [column.where(partial(_repeats, h)) for _, h, column in used], axis=0
            ),
            "a remark, left out.": chunk.columns[0].where(_is_comment)
            | ((cells == 1) & (len(filled) > 2) & chunk.columns[0].where(self._is_sentence)),
        }
        rows = cells > 0
        for message, found in left_out.items():
            findings.warn(message, chunk.lines[rows & found].tolist())
            rows &= ~found
        known = np.any([filled[position] for position in self._used], axis=0)
        findings.warn("nothing in a known column, left out.", chunk.lines[rows & ~known].tolist())
        rows &= known
        findings.warn(
            "fewer cells than the header has. The last columns were taken as empty.",
            np.intersect1d(chunk.short, chunk.lines[rows]).tolist() if chunk.short else [],
        )
        surplus = np.isin(chunk.lines, list(chunk.surplus)) & (rows | (cells == 0))
        lines = chunk.lines[surplus].tolist()
        findings.refuse(Problem(line, "", chunk.surplus[line], _SURPLUS) for line in lines)
        return rows & ~surplus

    def _is_sentence(self, cell: Cell) -> bool:
        named_freely = self.kind.name in ("areas", "stocks")
        return bool(
            re.search(r"[^\W\d]: \w" if named_freely else r"[^\W\d]{3}:? \w+ \w|: \w", str(cell))
        )

    def _extra(self, chunk: Chunk) -> dict[str, Column]:
        """The unknown columns' cells, as one JSON object a row."""
        unknown = [
            h for h in self._unknown if any(c != "" for c in chunk.columns[h.position].values)
        ]
        self._filled.update(heading.text for heading in unknown)
        texts = [heading.text for heading in unknown]
        names = [
            h.text if texts.count(h.text) == 1 else f"{h.text} ({h.position + 1})" for h in unknown
        ]

        def pack(*cells: Cell) -> str:
            held = {name: as_text(c) for name, c in zip(names, cells, strict=True) if c != ""}
            return json.dumps(held, ensure_ascii=False) if held else ""

        columns = [chunk.columns[heading.position] for heading in unknown]
        return {"unknown": combine(pack, *columns)} if columns else {}


def _draft(chunk: Chunk, part: Part, findings: Findings) -> Draft:
    """A part's cells. What a header says about a field goes under `FIELD.unit` and the like."""
    constant = partial(Column.constant, rows=len(chunk.lines))
    draft = Draft(findings, chunk.lines, {}, {})
    for name, heading in part.columns.items():
        draft.cells[name] = chunk.columns[heading.position]
        draft.headers[name] = constant(heading.text)
        said = {"unit": heading.unit, "type": heading.length_type, "labels": heading.labels}
        draft.cells.update({f"{name}.{key}": constant(v) for key, v in said.items() if v})
    for name, value in part.fixed.items():
        draft.cells[name] = constant(value)
        draft.headers[name] = constant(part.needs[0].text)
    return draft


def _present(chunk: Chunk, part: Part) -> Mask:
    def is_filled(heading: Heading, cell: Cell) -> bool:
        unmeasured = heading.event and heading.field != "days_at_liberty" and as_text(cell) == "0"
        return not (is_missing(cell) or unmeasured)

    filled = [chunk.columns[h.position].where(partial(is_filled, h)) for h in part.needs]
    return np.any(filled, axis=0) if filled else np.ones(len(chunk.lines), dtype=bool)


def _says_total(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell))


def _repeats(heading: Heading, cell: Cell) -> bool:
    return as_text(cell) == heading.text


def _is_comment(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(re.match(r"# [^\W\d]", cell))
