"""Pairing tag events: the one place that says which release a recapture belongs to.

A release starts a fish. A recapture belongs to the last fish released with its tag, unless that
fish was kept. Nothing is guessed: what the dates cannot settle stays unmatched, with the reason.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from math import inf
from typing import Protocol

from linefishdb._dates import is_day, span

NO_TAG = "no tag number"
NO_RELEASE = "no known release"
BEFORE_RELEASE = "recaptured before the tag's first release"
ALREADY_KEPT = "the fish was kept at an earlier recapture"
WHICH_FISH = "the tag was used again, and the dates do not tell on which fish"


class TagEvent(Protocol):
    @property
    def tag(self) -> str | None: ...
    @property
    def event(self) -> str: ...
    @property
    def date(self) -> str | None: ...
    @property
    def days_at_liberty(self) -> float | None: ...
    @property
    def released(self) -> bool | None: ...


@dataclass(frozen=True, slots=True)
class Link:
    """Where an event stands in its fish's history. Events are named by their positions.

    A release links to itself, unless it only records that a recaptured fish was put back.
    """

    release: int | None = None
    previous: int | None = None  # the release, or the recapture before this one
    days: float | None = None  # since the release
    unmatched: str | None = None  # why a recapture has no release


def pair_events(events: Sequence[TagEvent]) -> list[Link]:
    """A link for each of one stock's events, in the same order."""
    links: dict[int, Link] = {}
    by_tag: defaultdict[str | None, list[int]] = defaultdict(list)
    for position, event in enumerate(events):
        by_tag[event.tag].append(position)
    for tag, positions in by_tag.items():
        releases = [p for p in positions if events[p].event == "release"]
        recaptures = [p for p in positions if events[p].event != "release"]
        links.update((p, Link(release=p)) for p in releases)
        if not recaptures:
            continue
        if tag is None or not releases:
            links.update((p, Link(unmatched=NO_RELEASE if tag else NO_TAG)) for p in recaptures)
        else:
            links.update(_pair_tag(events, releases, recaptures))
    return [links[position] for position in range(len(events))]


def _pair_tag(
    events: Sequence[TagEvent], releases: list[int], recaptures: list[int]
) -> dict[int, Link]:
    links: dict[int, Link] = {}
    fish_of = {p: p for p in releases}
    last_seen = {p: p for p in releases}

    def at_large(release: int) -> bool | None:
        fish = fish_of[release]
        return last_seen[fish] == fish or events[last_seen[fish]].released

    start = events[releases[0]] if len(releases) == 1 else None
    for p in sorted(recaptures, key=lambda p: _order(events[p], start)):
        found = _release_of(events, events[p], releases, at_large)
        if isinstance(found, str):
            links[p] = Link(unmatched=found)
            continue
        fish = fish_of[found]
        links[p] = Link(fish, last_seen[fish], _days(events[fish], events[p]))
        last_seen[fish] = p
        if events[p].released and is_day(events[p].date):
            for again in releases:
                if again != found and events[again].date == events[p].date:
                    fish_of[again] = fish
                    links[again] = Link(release=fish, previous=p, days=links[p].days)
    return links


def _order(recapture: TagEvent, release: TagEvent | None) -> tuple[float, str, bool]:
    """When a recapture happened, as far as is known. The one that kept the fish comes last."""
    kept = recapture.released is False
    days = None if release is None else _days(release, recapture)
    origin = span(release.date)[0].toordinal() if release and release.date else 0
    if days is None and recapture.date:
        days = span(recapture.date)[kept].toordinal() - origin
    return inf if days is None else days, recapture.date or "", kept


def _release_of(
    events: Sequence[TagEvent],
    recapture: TagEvent,
    releases: list[int],
    at_large: Callable[[int], bool | None],
) -> int | str:
    """The release that a recapture follows, or the reason why it has none."""
    spans = {p: span(text) for p in releases if (text := events[p].date)}
    if recapture.date is None or len(spans) < len(releases):
        chosen = releases[0] if len(releases) == 1 else None
    else:
        first, last = span(recapture.date)
        possible = {p: days for p, days in spans.items() if days[0] <= last}
        if not possible:
            return BEFORE_RELEASE
        chosen = _latest(possible)
        if chosen is not None and len(possible) > 1 and possible.pop(chosen)[1] >= first:
            earlier = _latest(possible)
            if earlier is None or at_large(earlier) is not False:
                # A tag has to come back before it can go out again on the same day.
                same_day = is_day(recapture.date) and events[chosen].date == recapture.date
                chosen = earlier if same_day and earlier is not None and at_large(earlier) else None
    if chosen is None:
        return WHICH_FISH
    return ALREADY_KEPT if at_large(chosen) is False else chosen


def _latest(spans: dict[int, tuple[date, date]]) -> int | None:
    """The release that is surely the last of these."""
    last = max(spans, key=spans.__getitem__)
    overlapped = any(p != last and end >= spans[last][0] for p, (_, end) in spans.items())
    return None if overlapped else last


def _days(release: TagEvent, recapture: TagEvent) -> float | None:
    if release.date and recapture.date and is_day(release.date) and is_day(recapture.date):
        return float((span(recapture.date)[0] - span(release.date)[0]).days)
    return recapture.days_at_liberty
