"""The shapes of tables. Each is read as one or more records a line."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from linefishdb._errors import LinefishError
from linefishdb._files.dates import looks_like_date
from linefishdb._files.numbers import is_number
from linefishdb._records.importing.classes import RANGE
from linefishdb._records.importing.headers import Heading
from linefishdb._records.importing.names import IGNORED, OTHER_LENGTHS
from linefishdb._records.importing.words import SEX, plain
from linefishdb._records.kinds import Kind
from linefishdb._text import listed

_TOTAL = re.compile(r"(grand |sub ?)?(totals?|totaal|sum|soma|all)")
_AGE = re.compile(r"(?:age|x)?[ _]?(\d{1,3}(?:[.,]\d+)?\+?)(?: ?(?:y|yrs?|years?))?", re.I)
_SEXES = SEX.meanings.keys() - {"", "all", "both", "combined"}
_OF_THE_FISH = ("stock", "tag", "sex", "source", "length_type", "unit", "length_unit", "extra")
_OF_THE_RECAPTURE = ("days_at_liberty", "released")


@dataclass(frozen=True)
class Part:
    """One record of a line: the columns that it takes, and the values that its headers give.

    It exists on the lines where one of the columns that it `needs` is filled, or on all.
    """

    columns: dict[str, Heading]
    fixed: dict[str, str] = field(default_factory=dict)
    needs: Sequence[Heading] = ()


@dataclass(frozen=True)
class Layout:
    parts: list[Part]
    shape: str | None = None
    required: tuple[str, ...] = ()  # fields that this shape cannot do without
    classed: bool = False  # whether its lengths label classes
    left_out: Sequence[Heading] = ()


def find_layout(kind: Kind, headings: list[Heading]) -> Layout:
    # Imported here, since that module builds on this one.
    from linefishdb._records.importing.study_layouts import study_layout

    own_listing = {"record", "batch"} <= {heading.field for heading in headings}
    ignored = [h for h in headings if h.field in IGNORED and (own_listing or "_" in h.field)]
    headings = [
        replace(heading, field=None) if heading.field in IGNORED else heading
        for heading in headings
        if heading not in ignored
    ]
    shapes = {
        "lengths": _length_matrix,
        "specimens": _age_length_key,
        "readings": _readings_across,
        "tags": _tag_pairs,
        "parameters": study_layout,
        "assessments": study_layout,
    }
    layout = shapes[kind.name](headings) if kind.name in shapes else None
    plain_ones = [h for h in headings if not (h.event or h.quantity or h.number)]
    layout = layout or Layout([Part(by_field(plain_ones))])
    return replace(layout, left_out=[*ignored, *layout.left_out])


def by_field(headings: Sequence[Heading]) -> dict[str, Heading]:
    """The one column for each field. The others are kept as unknown columns."""
    rivals: defaultdict[str, list[Heading]] = defaultdict(list)
    several_lengths = sum(heading.field == "length_mm" for heading in headings) > 1
    for heading in headings:
        if several_lengths and heading.field == "length_mm" and heading.length_type:
            rivals[OTHER_LENGTHS[heading.length_type]].append(heading)
        elif heading.field:
            rivals[heading.field].append(heading)
    chosen = {name: _best(name, found) for name, found in rivals.items()}
    if "date" in chosen or "year" not in chosen:
        chosen = {name: h for name, h in chosen.items() if name not in ("year", "month", "day")}
    return chosen


def _best(name: str, rivals: list[Heading]) -> Heading:
    best = [h for h in rivals if h.mapped] or [h for h in rivals if plain(h.text) == plain(name)]
    best = best or (rivals[:1] if name == "stock" else rivals)
    if len(best) > 1:
        texts = [heading.text for heading in best]
        cure = f'--map "{texts[-1]}=extra"' if len(set(texts)) > 1 else "another name"
        raise LinefishError(
            f"The columns {listed(map(repr, texts))} each give {name}. "
            f"Keep one, and set the other aside with {cure}."
        )
    return best[0]


def _across(headings: list[Heading], labels: dict[Heading, str], name: str, shape: str) -> Layout:
    """A table of counts, whose headers are values of the field `name`."""
    if len(set(labels.values())) < len(labels):
        twice = next(text for text in labels.values() if list(labels.values()).count(text) > 1)
        raise LinefishError(f"Two columns are headed {twice!r}. Add them up, or mend the header.")
    totals = [h for h in headings if h.field == "count" or _TOTAL.fullmatch(plain(h.text))]
    shared = by_field([heading for heading in headings if heading not in totals])
    parts = [Part({**shared, "count": h}, {name: label}, [h]) for h, label in labels.items()]
    return Layout(parts, shape, ("length_mm",), classed=True, left_out=totals)


def _unclaimed(headings: list[Heading]) -> dict[Heading, str]:
    """The headers that name no field, without the X that R puts before a number."""
    return {h: re.sub(r"^X(?=\d)", "", h.text) for h in headings if not (h.field or h.mapped)}


def _length_matrix(headings: list[Heading]) -> Layout | None:
    fields = {heading.field for heading in headings}
    free = _unclaimed(headings)
    classes = {h: text for h, text in free.items() if is_number(text) or RANGE.fullmatch(text)}
    dates = {h: text for h, text in free.items() if looks_like_date(text)}
    if "length_mm" not in fields and fields & {"date", "year"} and len(classes) > 1:
        return _across(headings, classes, "length_mm", "a column for each length class")
    if not dates:
        sexes = {h: text for h, text in free.items() if plain(text) in _SEXES}
        by_sex = len(sexes) > 1 and "length_mm" in fields and "sex" not in fields
        return (
            _across(headings, sexes, "sex", "a column of counts for each sex") if by_sex else None
        )
    if fields & {"date", "year"}:
        raise LinefishError(
            f"It has dates both in a column and as headers, such as {next(iter(dates)).text!r}. "
            "Keep one, and set the other aside with --map COLUMN=extra."
        )
    if "length_mm" in fields:
        _require_all_dated([h for h in free if h not in dates], list(dates))
        return _across(headings, dates, "date", "a column of counts for each date")
    if len(dates) < len(free):
        return None
    shared = by_field(headings)
    parts = [Part({**shared, "length_mm": h}, {"date": text}, [h]) for h, text in dates.items()]
    return Layout(parts, "a column of single lengths for each date")


def _require_all_dated(others: list[Heading], dates: list[Heading]) -> None:
    """A column of counts with a mistyped date must not pass for a column of remarks."""
    for heading in others:
        numbered = re.search(r"\d", heading.text) and not heading.text.startswith("column ")
        among = dates[0].position < heading.position < dates[-1].position
        if (numbered or among) and not _TOTAL.match(plain(heading.text)):
            raise LinefishError(
                f"The header {heading.text!r} stands with dates, and is not one. Mend it, "
                f'or set the column aside with --map "{heading.text}=extra".'
            )


def _age_length_key(headings: list[Heading]) -> Layout | None:
    fields = {heading.field for heading in headings}
    ages = {h: age[1] for h, text in _unclaimed(headings).items() if (age := _AGE.fullmatch(text))}
    if len(ages) < 2 or "length_mm" not in fields or fields & {"age", "specimen"}:
        return None
    return _across(headings, ages, "age", "an age-length key")


def _readings_across(headings: list[Heading]) -> Layout | None:
    reads = [heading for heading in headings if heading.number is not None]
    if not reads or (len(reads) == 1 and any(h.field == "bands" for h in set(headings) - {*reads})):
        return None
    shared = by_field([heading for heading in headings if heading not in reads])
    parts = [
        Part(
            {**shared, "bands": heading},
            {"reading": str(heading.number)}
            | ({"reader": heading.reader} if heading.reader else {}),
            [heading],
        )
        for heading in reads
    ]
    return Layout(parts, "a column for each reading")


def _tag_pairs(headings: list[Heading]) -> Layout | None:
    if not any(h.event for h in headings) or any(h.field == "event" for h in headings):
        return None
    shared = [h for h in headings if not h.event and h.field in _OF_THE_FISH]
    events: defaultdict[tuple[str, int], list[Heading]] = defaultdict(list)
    at_release = {heading.field for heading in headings if heading.event == "release"}
    for heading in headings:
        if heading.field and heading not in shared:
            later = heading.field in _OF_THE_RECAPTURE
            if heading.event or later or heading.field not in at_release:
                event = heading.event or ("recapture" if later else "release")
                events[event, heading.number or 1].append(heading)
    parts = []
    for (event, _), own in sorted(events.items(), key=lambda item: item[0][0] != "release"):
        needs = [h for h in own if h.field not in (*_OF_THE_FISH, "released")] or own
        parts.append(Part(by_field(shared) | by_field(own), {"event": event}, needs))
    required = ("tag",) if len(parts) > 1 else ()
    return Layout(parts, "a release and its recapture on one line", required)
