"""The ten kinds of record, and the columns that users know them by."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Column, Table

from linefishdb._errors import LinefishError
from linefishdb._store import tables
from linefishdb._text import listed, suggest

DATE_FIELDS = ("date", "mark_date", "assessed", "from", "to")
# These are words of SQL, so the tables use others.
_STORED_AS = {"stock": "stock_id", "from": "date_from", "to": "date_to", "set": "set_name"}


@dataclass(frozen=True)
class Kind:
    name: str
    table: Table
    fields: tuple[str, ...]

    def column(self, field: str) -> Column[Any]:
        return self.table.c[_STORED_AS.get(field, field)]


def _kind(name: str, table: str, fields: str) -> Kind:
    return Kind(name, tables.table(table), (*fields.split(), "source"))


OTHER_LENGTHS = {"TL": "tl_mm", "FL": "fl_mm", "SL": "sl_mm", "ML": "ml_mm"}
_LANDED = "date area sector gear sample sex length_mm class_width_mm length_type count"

# In an order that they can be imported in.
KINDS = {
    kind.name: kind
    for kind in (
        _kind("areas", "area_record", "area parent coast_km_from coast_km_to"),
        _kind(
            "stocks",
            "stock_record",
            "stock species common_name length_type family aphia_id asfis aliases reproduction "
            "distribution movement",
        ),
        _kind("conversions", "conversion_record", "stock from_type to_type intercept_mm slope sex"),
        _kind(
            "parameters",
            "parameter_record",
            "stock name value unit se length_type sex area from to set",
        ),
        _kind("lengths", "length_record", f"stock {_LANDED}"),
        _kind(
            "specimens",
            "specimen_record",
            f"stock specimen {_LANDED} weight_g gonad_weight_g stage mature age "
            "tl_mm fl_mm sl_mm ml_mm",
        ),
        _kind(
            "readings",
            "reading_record",
            "stock specimen reader reading bands edge quality mark_date bands_after_mark",
        ),
        _kind(
            "tags",
            "tag_record",
            "stock tag event date days_at_liberty area coast_km latitude longitude sector sex "
            "length_mm length_type released count",
        ),
        _kind(
            "catches",
            "catch_record",
            "stock date area sector gear catch total_catch catch_unit effort effort_unit outings",
        ),
        _kind(
            "assessments", "published_record", "stock assessed from to name value unit length_type"
        ),
    )
}


def find_kind(name: str) -> Kind:
    if name not in KINDS:
        raise LinefishError(
            f"There is no kind of record called {name!r}.{suggest(name, KINDS)} "
            f"The kinds are {listed(KINDS)}."
        )
    return KINDS[name]
