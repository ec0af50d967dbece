from collections import namedtuple
from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from linefishdb._records import pairing
from linefishdb._records.pairing import Link, pair_events

Event = namedtuple("Event", "tag event date days_at_liberty released")


def out(when=None, tag="A"):
    return Event(tag, "release", when, None, None)


def back(when=None, released=None, days=None, tag="A"):
    return Event(tag, "recapture", when, days, released)


def test_each_recapture_of_a_fish_follows_the_one_before():
    links = pair_events([back("2001-01-01"), out("2000-01-01"), back("2000-01-31", True)])
    assert links == [Link(1, 2, 366), Link(1), Link(1, 1, 30)]


def test_a_tag_used_again_starts_another_fish():
    events = [out("2000-01-01"), back("2000-01-11", False), out("2003-01-01"), back("2003-01-06")]
    assert pair_events(events)[1::2] == [Link(0, 0, 10), Link(2, 2, 5)]


def test_a_recapture_on_the_day_of_release_is_at_liberty_no_days():
    assert pair_events([back("2000-01-01"), out("2000-01-01")])[0] == Link(1, 1, 0)


def test_a_tag_comes_back_before_it_goes_out_again_that_day():
    day = "2000-02-01"
    links = pair_events([out("2000-01-01"), out(day), back(day, False), back("2000-02-03")])
    assert links[2:] == [Link(0, 0, 31), Link(1, 1, 2)]


def test_a_release_row_for_a_fish_put_back_is_not_another_fish():
    day = "2000-02-01"
    links = pair_events([out("2000-01-01"), back(day, True), out(day), back("2000-02-03")])
    assert [link.release for link in links] == [0, 0, 0, 0]
    assert links[3] == Link(0, 1, 33)


def test_days_at_liberty_order_recaptures_that_have_no_dates():
    links = pair_events([out(), back(days=400), back(days=90)])
    assert links[1:] == [Link(0, 2, 400), Link(0, 0, 90)]


def test_a_recapture_dated_to_the_month_takes_its_place_among_exact_ones():
    links = pair_events([out("2000-01-01"), back("2003-01-01", False), back("2000-06", True)])
    assert links[1:] == [Link(0, 2, 1096), Link(0, 0, None)]


def test_the_recapture_that_kept_the_fish_is_the_last_of_its_year():
    links = pair_events([out("2000-01-01"), back("2003", False), back("2003-06-01", True)])
    assert (links[1].previous, links[2].previous) == (2, 0)


@pytest.mark.parametrize(
    ("events", "reason"),
    [
        ([out("2000", tag=None), back("2001", tag=None)], pairing.NO_TAG),
        ([out("2000", tag="B"), back("2001")], pairing.NO_RELEASE),
        ([out("2000-05-02"), back("2000-05-01")], pairing.BEFORE_RELEASE),
        ([out("2000"), back("2001", False), back("2002")], pairing.ALREADY_KEPT),
        ([out("2000"), out("2002"), back(days=30)], pairing.WHICH_FISH),
        ([out("2000-01-01"), out("2002-06-01"), back("2002")], pairing.WHICH_FISH),
        ([out("2001"), out("2001-03-01"), out("2001-06-01"), back("2002")], pairing.WHICH_FISH),
        (
            [out("2000-01-01"), back("2001-01-01"), out("2005-03-01"), back("2005-03-01")],
            pairing.WHICH_FISH,
        ),
    ],
)
def test_what_cannot_be_settled_is_unmatched_with_the_reason(events, reason):
    assert pair_events(events)[-1] == Link(unmatched=reason)


@given(st.lists(st.lists(st.integers(1, 400), min_size=1, max_size=4), max_size=6), st.randoms())
def test_simulated_histories_of_one_tag_are_recovered_in_any_order(fish, random):
    day, truth = date(1960, 1, 1), {}
    for wait, *legs in fish:
        first = day = day + timedelta(wait)
        release = previous = out(day.isoformat())
        for number, leg in enumerate(legs, 1):
            day += timedelta(leg)
            event = back(day.isoformat(), number < len(legs))
            truth[event], previous = (release, previous, (day - first).days), event
        truth[release] = None
    events = random.sample(list(truth), len(truth))
    for event, link in zip(events, pair_events(events), strict=True):
        found = (
            None
            if link.previous is None
            else (events[link.release], events[link.previous], link.days)
        )
        assert found == truth[event]
