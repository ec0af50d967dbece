"""Slips in dates, ages, specimen numbers and catches."""

from collections.abc import Iterator
from datetime import date, timedelta

from linefishdb._checks.sizes import parameters
from linefishdb._dates import span
from linefishdb._records.check import Doubt, StockRecords

_DATES = {
    "lengths": "date",
    "specimens": "date",
    "readings": "mark_date",
    "tags": "date",
    "catches": "date",
    "assessments": "assessed",
}
_FIRST_YEAR = 1850
_BEYOND_TMAX = 2.0


def odd_dates(records: StockRecords) -> Iterator[Doubt]:
    # It is already tomorrow in some time zones.
    last = date.today() + timedelta(days=1)
    for kind, name in _DATES.items():
        for row in records.distinct(kind, name):
            if row[name] and span(row[name])[0] > last:
                yield Doubt(kind, row, f"{row[name]} is in the future.")
            elif row[name] and span(row[name])[0].year < _FIRST_YEAR:
                yield Doubt(kind, row, f"{row[name]} is before {_FIRST_YEAR}.")


def too_old(records: StockRecords) -> Iterator[Doubt]:
    tmax = max((row["value"] for row in parameters(records, "tmax")), default=None)
    if tmax is None:
        return
    bands = max([1, *(row["value"] for row in parameters(records, "bands_per_year"))])
    for kind, name in (("specimens", "age"), ("readings", "bands")):
        for row in records.distinct(kind, name):
            if row["fish"] and (row[name] or 0) > _BEYOND_TMAX * tmax * bands:
                yield Doubt(kind, row, f"{name} {row[name]:g} is far beyond tmax, {tmax:g} yr.")


def stray_readings(records: StockRecords) -> Iterator[Doubt]:
    known = {row["specimen"] for row in records.distinct("specimens", "specimen")}
    for row in records.distinct("readings", "specimen"):
        if row["specimen"] not in known:
            yield Doubt("readings", row, "Its specimen has no record, so the age has no length.")


def catch_above_total(records: StockRecords) -> Iterator[Doubt]:
    for row in records.distinct("catches", "catch", "total_catch"):
        catch, total = row["catch"], row["total_catch"]
        if catch is not None and total is not None and catch > total:
            yield Doubt("catches", row, f"A catch of {catch:g} is above the total of {total:g}.")
