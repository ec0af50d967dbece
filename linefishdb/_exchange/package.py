"""A Frictionless Data Package: the CSV files, and a descriptor of their columns."""

import hashlib
import json
from pathlib import Path
from typing import Any

from linefishdb import __version__
from linefishdb._exchange.destination import DESCRIPTOR
from linefishdb._exchange.extract import Extract
from linefishdb._exchange.plain import header, write_kinds
from linefishdb._quantities import LENGTH_TYPES
from linefishdb._records.kinds import DATE_FIELDS, KINDS, Kind

_TYPES = {str: "string", float: "number", int: "integer", bool: "boolean"}
_OWN_TYPES = {
    **dict.fromkeys(("stock", "value", "extra"), "string"),
    **dict.fromkeys(("record", "batch", "line"), "integer"),
}
_WORDS = {
    **dict.fromkeys(("length_type", "from_type", "to_type"), LENGTH_TYPES),
    "sex": ("F", "M", "U"),
    "event": ("release", "recapture"),
    "edge": ("opaque", "hyaline"),
    "catch_unit": ("fish", "kg"),
}
_DESCRIPTIONS = {
    **dict.fromkeys(DATE_FIELDS, "A year, month or day: 1998, 1998-02 or 1998-02-13."),
    "length_mm": "Length in mm. With a class_width_mm, the lower edge of the class.",
    "length_type": "Total, fork, standard or maxillary length, as measured.",
    "count": "The number of fish that the row stands for.",
    "outings": "The number of identical outings that the row stands for.",
    "age": "Final age, at one band a year.",
    "value": "A number in the row's unit, or a word such as a growth model's name.",
    "slope": "to_type = intercept_mm + slope × from_type.",
    "released": "Whether a recaptured fish was put back.",
    "extra": "The source file's other columns, as a JSON object.",
    "record": "The record's number in the database.",
    "batch": "The import or correction that stored it.",
    "line": "Its line in the source file.",
}


def write_package(extract: Extract, folder: Path, title: str) -> dict[str, int]:
    counts = write_kinds(extract, folder, bom=False)
    filters = f" within {extract.scope.filters}" * bool(extract.scope.filters.given())
    descriptor = {
        "profile": "tabular-data-package",
        "name": "linefishdb-records",
        "title": title,
        "description": (
            f"Records{filters}, as of batch {extract.scope.moment.batch}, written by linefishdb "
            f"{__version__}. Text that starts with =, +, - or @ has an apostrophe put before it."
        ),
        "resources": [_resource(KINDS[name], folder, "stocks" in counts) for name in counts],
    }
    text = json.dumps(descriptor, indent=2, ensure_ascii=False)
    (folder / DESCRIPTOR).write_text(f"{text}\n", encoding="utf-8")
    return counts


def _resource(kind: Kind, folder: Path, with_stocks: bool) -> dict[str, Any]:
    path = folder / f"{kind.name}.csv"
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    schema = {"fields": [_field(kind, name) for name in header(kind)], "primaryKey": ["record"]}
    if with_stocks and kind.name not in ("areas", "stocks"):
        reference = {"resource": "stocks", "fields": ["stock"]}
        schema["foreignKeys"] = [{"fields": ["stock"], "reference": reference}]
    return {
        "profile": "tabular-data-resource",
        "name": kind.name,
        "path": path.name,
        "format": "csv",
        "mediatype": "text/csv",
        "encoding": "utf-8",
        "bytes": path.stat().st_size,
        "hash": f"sha256:{digest}",
        "dialect": {"delimiter": ",", "quoteChar": '"', "doubleQuote": True},
        "schema": schema,
    }


def _field(kind: Kind, name: str) -> dict[str, Any]:
    form = _OWN_TYPES.get(name) or _TYPES[kind.column(name).type.python_type]
    field: dict[str, Any] = {"name": name, "type": form}
    if name in _DESCRIPTIONS:
        field["description"] = _DESCRIPTIONS[name]
    if form == "boolean":
        field.update(trueValues=["yes"], falseValues=["no"])
    if name in _WORDS:
        field["constraints"] = {"enum": _WORDS[name]}
    if name in DATE_FIELDS:
        field["constraints"] = {"pattern": "[0-9]{4}(-[0-9]{2}(-[0-9]{2})?)?"}
    return field
