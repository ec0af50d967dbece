"""Pairing tag events: the one place that says which release a recapture belongs to.

A release starts a fish. A recapture belongs to the last fish released with its tag, unless that
fish was kept. Nothing is guessed: what the dates cannot settle stays unmatched, with the reason.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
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
    def order(p: int) -> tuple[bool, float, str, bool]:
        days = _days(events[releases[0]], events[p]) if len(releases) == 1 else None
        return days is None, days or 0, events[p].date or "", events[p].released is False

    links: dict[int, Link] = {}
    fish_of = {p: p for p in releases}
    last_seen = {p: p for p in releases}
    for p in sorted(recaptures, key=order):
        kept = {r for r in releases if events[last_seen[fish_of[r]]].released is False}
        kept -= {r for r in releases if last_seen[fish_of[r]] == fish_of[r]}
        found = _release_of(events, events[p], releases, kept)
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


def _release_of(
    events: Sequence[TagEvent], recapture: TagEvent, releases: list[int], kept: set[int]
) -> int | str:
    """The release that a recapture follows, or the reason why it has none."""
    dates = {p: date for p in releases if (date := events[p].date)}
    if recapture.date is None or len(dates) < len(releases):
        chosen = releases[0] if len(releases) == 1 else None
    else:
        first, last = span(recapture.date)
        possible = sorted((p for p in releases if span(dates[p])[0] <= last), key=dates.__getitem__)
        if not possible:
            return BEFORE_RELEASE
        chosen = possible[-1]
        if len(possible) > 1:
            earlier = possible[-2]
            if span(dates[earlier])[1] >= span(dates[chosen])[0]:
                chosen = None
            elif span(dates[chosen])[1] >= first and earlier not in kept:
                # A tag has to come back before it can go out again on the same day.
                same_day = is_day(recapture.date) and dates[chosen] == recapture.date
                chosen = earlier if same_day else None
    if chosen is None:
        return WHICH_FISH
    return ALREADY_KEPT if chosen in kept else chosen


def _days(release: TagEvent, recapture: TagEvent) -> float | None:
    if release.date and recapture.date and is_day(release.date) and is_day(recapture.date):
        return float((span(recapture.date)[0] - span(release.date)[0]).days)
    return recapture.days_at_liberty
