"""Recaptures that are unlikely to be of the fish that was released."""

from collections.abc import Iterator
from math import asin, cos, radians, sin, sqrt
from types import SimpleNamespace
from typing import NamedTuple
from weakref import WeakKeyDictionary

from linefishdb._dates import is_day, span
from linefishdb._records.check import Doubt, Row, StockRecords
from linefishdb._records.pairing import NO_TAG, Link, pair_events
from linefishdb._text import number

# Anglers measure a live fish to a few centimetres.
_ERROR_MM, _ERROR_SHARE = 30.0, 0.05
# A little beyond dolphinfish and tunas.
_MM_A_DAY = 5.0
_KM_A_DAY = 150.0
_EARTH_RADIUS_KM = 6371.0
_PAIRED: WeakKeyDictionary[StockRecords, tuple[list[Row], list[Link]]] = WeakKeyDictionary()


class Leg(NamedTuple):
    """From where a fish was last seen to its recapture, in at most `days`."""

    start: Row
    end: Row
    days: float | None


def shrank(records: StockRecords) -> Iterator[Doubt]:
    for leg, before, after in _measured(records):
        if before - after > max(_ERROR_MM, _ERROR_SHARE * before):
            yield _doubt(leg, f"lost {number(before - after)} mm, {_change(before, after)}")


def grew(records: StockRecords) -> Iterator[Doubt]:
    for leg, before, after in _measured(records):
        error = 2 * max(_ERROR_MM, _ERROR_SHARE * before)
        if leg.days is not None and after - before > error + _MM_A_DAY * leg.days:
            yield _doubt(leg, f"grew {_change(before, after)} within {leg.days:g} days")


def too_fast(records: StockRecords) -> Iterator[Doubt]:
    for leg in _legs(records):
        km = _distance(leg.start, leg.end)
        # From one day's dawn to another's dusk is a day more than their difference.
        if km and leg.days is not None and km > _KM_A_DAY * (leg.days + 1):
            yield _doubt(leg, f"moved {number(km)} km within {leg.days:g} days")


def days_disagree(records: StockRecords) -> Iterator[Doubt]:
    events, links = _paired(records)
    for event, link in zip(events, links, strict=True):
        stated = event["days_at_liberty"]
        if link.release is None or link.days is None or stated is None:
            continue
        if is_day(event["date"]) and abs(link.days - stated) > 1:
            yield Doubt(
                "tags",
                event,
                f"Tag {event['tag']} was at liberty {stated:g} days, but its dates, which methods "
                f"go by, are {link.days:g} days apart.",
            )


def unmatched(records: StockRecords) -> Iterator[Doubt]:
    for event, link in zip(*_paired(records), strict=True):
        if link.unmatched not in (None, NO_TAG):
            yield Doubt("tags", event, f"Tag {event['tag']} is unmatched: {link.unmatched}.")


def _paired(records: StockRecords) -> tuple[list[Row], list[Link]]:
    if records not in _PAIRED:
        events = records.rows("tags")
        _PAIRED[records] = events, pair_events([SimpleNamespace(**event) for event in events])
    return _PAIRED[records]


def _legs(records: StockRecords) -> Iterator[Leg]:
    events, links = _paired(records)
    for end, link in zip(events, links, strict=True):
        if link.previous is None or end["event"] == "release":
            continue
        start = events[link.previous]
        before = 0 if link.previous == link.release else links[link.previous].days
        if link.days is not None and before is not None:
            yield Leg(start, end, link.days - before)
        elif start["date"] and end["date"]:
            yield Leg(start, end, (span(end["date"])[1] - span(start["date"])[0]).days)
        else:
            yield Leg(start, end, None)


def _measured(records: StockRecords) -> Iterator[tuple[Leg, float, float]]:
    """Legs with their two lengths, in the type of the second."""
    for leg in _legs(records):
        start, end = leg.start, leg.end
        if start["length_mm"] and end["length_mm"]:
            types = start["length_type"], end["length_type"]
            sex = end["sex"] or start["sex"]
            if before := records.convert(start["length_mm"], *types, sex=sex):
                yield leg, before, end["length_mm"]


def _distance(start: Row, end: Row) -> float | None:
    """The shortest way where both positions are known, else the way along the coast."""
    degrees = [event[name] for event in (start, end) for name in ("latitude", "longitude")]
    if None not in degrees:
        lat1, lon1, lat2, lon2 = map(radians, degrees)
        chord = sin((lat2 - lat1) / 2) ** 2 + cos(lat1) * cos(lat2) * sin((lon2 - lon1) / 2) ** 2
        return 2 * _EARTH_RADIUS_KM * asin(min(sqrt(chord), 1))
    if start["coast_km"] is None or end["coast_km"] is None:
        return None
    return abs(end["coast_km"] - start["coast_km"])


def _change(before: float, after: float) -> str:
    return f"from {number(before)} to {number(after)} mm"


def _doubt(leg: Leg, what: str) -> Doubt:
    since = f"since record {leg.start['record']}"
    return Doubt("tags", leg.end, f"Tag {leg.end['tag']} {what}, {since}.")
