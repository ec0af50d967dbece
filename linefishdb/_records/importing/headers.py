"""What a column's header says: its field, and perhaps a unit, a length type or an event."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from linefishdb._errors import LinefishError
from linefishdb._records.importing import words
from linefishdb._records.importing.names import field_names, quantity_name
from linefishdb._records.importing.units import LENGTHS, WEIGHTS, find_unit
from linefishdb._records.importing.words import plain
from linefishdb._records.kinds import KINDS, Kind
from linefishdb._text import listed, suggest

# The fields that have a unit, and the units that they may come in.
MEASURES = {
    **dict.fromkeys(("length_mm", "class_width_mm", "intercept_mm"), LENGTHS),
    **dict.fromkeys(("weight_g", "gonad_weight_g"), WEIGHTS),
    **{name: {"kg": 1.0} for name in ("catch", "total_catch")},
}
_HEAVY = re.compile(r"\b(t|tons?|tonnes?|lbs?|g)$")
_FOREIGN = {
    "age": re.compile(r"\b(days?|weeks?|months?)\b"),
    "days_at_liberty": re.compile(r"\b(weeks?|months?|yrs?|years?)\b"),
    "catch": _HEAVY,
    "total_catch": _HEAVY,
}
_LABELS = {
    "midpoints": r"\b(?:l ?mids?|mid ?(?:points?|lengths?)?|class mark)\b",
    "lower": r"\blower(?: (?:edge|limit|bound|boundary))?\b",
}
_TYPES = r"\b(?:[tfsm]l|(?:total|fork|standard|maxillary) ?length)\b"
_READING = re.compile(r"(?:r|read|reading|count|age|bands) ?(\d\d?)")
_READER = re.compile(r"reader (\w+?)(?: (?:read ?|reading ?|age ?)?(\d\d?))?")
_JOINS = re.compile(
    r"(?<=[a-z])(?=[A-Z])|(?i:(?<=\b[tfs]l)(?=[cm]m)|(?<=length|weight)(?=[cm]m$|k?g$))"
)
_ORDINALS = {
    "first": "1",
    "second": "2",
    "third": "3",
    "1st": "1",
    "2nd": "2",
    "3rd": "3",
    "4th": "4",
}
# Headers that may explain their cells in brackets, as Sex (M/F) and Date (dd/mm/yyyy) do.
_EXPLAINED = ("date", "sex", "mature", "released", "edge", "latitude", "longitude")
_LEGEND = re.compile(r"(?i)^[a-z/,. -]*(/|yy|deg)[a-z/,. -]*$")
_BRACKETS = re.compile(r"(.+?)\s*[(\[](.+)[)\]]")


@dataclass(frozen=True)
class Heading:
    text: str = ""
    position: int = 0
    field: str | None = None
    unit: str | None = None
    length_type: str | None = None
    labels: str | None = None  # of length classes: lower, midpoints, or just classes
    event: str | None = None
    number: int | None = None  # of a reading or a recapture
    reader: str | None = None
    quantity: str | None = None  # a parameter that has a column to itself
    mapped: bool = False

    def __str__(self) -> str:
        """The field as the summary names it."""
        name = self.quantity or self.field or "extra"
        if name in MEASURES and name != plain(self.text).replace(" ", "_"):
            name = re.sub("_(mm|g)$", "", name)
        elif name == self.text:
            return name
        said = [self.event, self.length_type, name, self.labels, self.unit and f"in {self.unit}"]
        return " ".join(filter(None, said))


def read_headings(
    kind: Kind, header: Sequence[str], mapped: Mapping[str, str], units: Sequence[str] = ()
) -> list[Heading]:
    texts = [text or f"column {number}" for number, text in enumerate(header, 1)]
    targets = {plain(column): target for column, target in mapped.items()}
    for column in mapped:
        if plain(column) not in map(plain, texts):
            raise LinefishError(
                f"--map names the column {column!r}, which is not there.{suggest(column, texts)} "
                f"The columns are {listed(texts[:30])}."
            )
    headings = []
    for position, text in enumerate(texts):
        target = targets.get(plain(text))
        found = (
            understand(kind.name, text) if target is None else _mapped(kind, text, target, units)
        )
        headings.append(replace(found, text=text, position=position))
    return headings


def count_fields(kind: Kind, mapped: Mapping[str, str], row: Sequence[str]) -> int:
    """How many fields a row names. The header is the row that names most."""
    named = {plain(column) for column in mapped}
    found = {understand(kind.name, text) for text in row if 0 < len(text) < 80}
    return len(found - {Heading()}) + len(named.intersection(map(plain, row)))


def _mapped(kind: Kind, text: str, target: str, flags: Sequence[str]) -> Heading:
    if target in ("", "extra"):
        return Heading(mapped=True)
    found = understand(kind.name, target)
    if found == Heading():
        raise LinefishError(
            f"--map {text}={target}: {kind.name} have no field {target!r}."
            f"{suggest(target, kind.fields)} Their fields are {listed(kind.fields)}."
        )
    if (foreign := _FOREIGN.get(found.field or "")) and foreign.search(plain(text)):
        raise LinefishError(
            f"The column {text!r} is in a unit that {target} cannot be read in. Convert it first."
        )
    _, own = _qualifiers(_spaced(text))
    unit = own.unit if own.unit in MEASURES.get(found.field or "", ()) else None
    # A field's own name, such as length_mm, says where the values go, and not what they are in.
    if target in MEASURES and (unit or set(flags) & MEASURES[target].keys()):
        found = replace(found, unit=None)
    if unit and found.unit and unit != found.unit:
        raise LinefishError(
            f"--map {text}={target} would read {unit} as {found.unit}. "
            f"Leave the unit out of {target}, and the values are converted."
        )
    length_type = own.length_type if found.field == "length_mm" else None
    return replace(
        found,
        unit=found.unit or unit,
        length_type=found.length_type or length_type,
        labels=found.labels or (own.labels if found.field == "length_mm" else None),
        mapped=True,
    )


@lru_cache(maxsize=4096)
def understand(kind: str, text: str) -> Heading:
    if "%" in text:
        return Heading()
    name = _spaced(text)
    found = _field(kind, name) or _field(kind, plain(text))
    if kind == "tags":
        found = found or _of_event(name)
    elif kind == "readings":
        found = found or _one_reading(name)
    elif kind in ("parameters", "assessments"):
        found = found or _one_quantity(text)
    elif kind == "catches" and (effort := re.fullmatch(r"(?i)effort\s*[(\[](.+)[)\]]", text)):
        found = Heading(field="effort", unit=effort[1])
    if not found and (bracketed := _BRACKETS.fullmatch(text)):
        stem = understand(kind, bracketed[1])
        found = stem if stem.field in _EXPLAINED and _LEGEND.search(bracketed[2]) else None
    return found or Heading()


def _spaced(text: str) -> str:
    return plain(_JOINS.sub(" ", text))


def _field(kind: str, name: str) -> Heading | None:
    fields = field_names(kind)
    rest, said = _qualifiers(name)
    if field := fields.get(name.replace(" ", "")):
        return _labelled(Heading(field=field, unit=said.unit if field in MEASURES else None), name)
    if said.length_type or said.labels:
        field = fields.get(rest.replace(" ", "") or "length")
        fits = field == "length_mm" and said.unit in (None, *LENGTHS)
    else:
        field = fields.get(rest.replace(" ", ""))
        fits = said.unit in MEASURES.get(field or "", ())
    return _labelled(replace(said, field=field), name) if fits else None


def _labelled(heading: Heading, name: str) -> Heading:
    classed = heading.field == "length_mm" and re.search("class|group|bin|interval", name)
    return replace(heading, labels=heading.labels or "classes") if classed else heading


def _qualifiers(name: str) -> tuple[str, Heading]:
    """A name without its unit, length type and kind of class label, and those three."""
    length_type = labels = unit = None
    if typed := re.search(_TYPES, name):
        length_type = f"{typed[0][0].upper()}L"
        name = re.sub(rf"(?={typed[0][0]}){_TYPES}", "", name)
    for meaning, pattern in _LABELS.items():
        if re.search(pattern, name):
            labels, name = meaning, re.sub(pattern, "", name)
    rest = name.split()
    if units := [word for word in rest if find_unit(word)]:
        unit = find_unit(units[-1])
        rest = [word for word in rest if word not in (units[-1], "in")]
    return " ".join(rest), Heading(unit=unit, length_type=length_type, labels=labels)


def _of_event(name: str) -> Heading | None:
    """A header such as Release date, or Length at recapture 2."""
    parts = re.findall(r"\d+|[^\W\d]+", name)
    if parts[:1] in (["tag"], ["mark"]) and not words.EVENT.meanings.keys() & set(parts):
        parts[0] = "release"  # as in Tag date or Mark length
    events = [word for word in parts if word in words.EVENT.meanings]
    numbers = [word for word in parts if word.isdecimal()]
    rest = [word for word in parts if word not in (*events, *numbers, "at", "of", "when")]
    found = _field("tags", " ".join(rest)) if len(events) == 1 else None
    if found is None or found.field not in (*KINDS["tags"].fields, "year", "month", "day"):
        return None
    event = words.EVENT.meanings[events[0]]
    return replace(found, event=event, number=int(numbers[0]) if numbers else None)


def _one_reading(name: str) -> Heading | None:
    first, _, rest = name.partition(" ")
    if found := _READING.fullmatch(rest + _ORDINALS[first] if first in _ORDINALS else name):
        return Heading(field="bands", number=int(found[1]))
    if found := _READER.fullmatch(re.sub(r"^reader(?=\d)", "reader ", name)):
        return Heading(field="bands", reader=found[1].upper(), number=int(found[2] or 1))
    return None


def _one_quantity(text: str) -> Heading | None:
    """A header such as Linf (cm TL), K (1/yr) or linf_mm."""
    bracketed = _BRACKETS.fullmatch(text)
    name, unit = bracketed.groups() if bracketed else (text, "")
    rest, said = (name, Heading()) if quantity_name(name) else _qualifiers(plain(name))
    if "/" in name or not (quantity := quantity_name(rest)):
        return None
    if typed := re.search(r"\b[TFSM]L\b", unit):
        said, unit = replace(said, length_type=typed[0]), unit.replace(typed[0], "").strip(" ,;")
    return replace(said, field="value", quantity=quantity, unit=unit or said.unit)
