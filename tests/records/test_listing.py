import itertools

import pytest

from linefishdb import LinefishError
from linefishdb._dates import within

STOCKS = "stock,species,length_type\nelf,Pomatomus saltatrix,FL\nkob,Argyrosomus inodorus,TL"
AREAS = "area,parent,coast_km_from,coast_km_to\nEast,,0,200\nDurban,East,50,100\nWest,,200,400"
DATES = ["1969", "1998", "1998-01", "1998-01-01", "1998-02", "1998-02-13", "1998-12-31", "1999-01"]


def lengths(*rows, columns=""):
    return "\n".join([f"stock,length_type,length_mm{columns}", *(f"elf,FL,{row}" for row in rows)])


def test_a_period_takes_exactly_the_dates_that_lie_wholly_in_it(db, load):
    load(db, stocks=STOCKS, lengths=lengths("300,", *(f"300,{d}" for d in DATES), columns=",date"))
    for start, end in itertools.product([None, *DATES], repeat=2):
        if start and end and start[: len(end)] > end:
            continue
        found = db.data("lengths", date_from=start, date_to=end)["date"].fillna("")
        assert list(found) == [d or "" for d in (None, *DATES) if within(d, start, end)]


def test_an_area_takes_in_its_children_and_unnamed_positions(db, load):
    tags = """stock,tag,event,area,coast_km
        elf,1,release,durban,
        elf,2,release,,60
        elf,3,release,,199.5
        elf,4,release,,200
        elf,5,release,West,60
        elf,6,release,,900"""
    load(db, areas=AREAS, stocks=STOCKS, tags=tags)
    found = {
        area: "".join(db.data("tags", area=area)["tag"]) for area in ("EAST", "Durban", "West")
    }
    assert found == {"EAST": "123", "Durban": "12", "West": "45"}


def test_a_blank_sex_is_unknown_and_words_match_in_any_case(db, load):
    rows = "301,F,Shore,a", "302,,shore,b", "303,U,boat,B"
    load(db, stocks=STOCKS, lengths=lengths(*rows, columns=",sex,sector,source"))
    assert list(db.data("lengths", sex="u")["length_mm"]) == [302, 303]
    assert list(db.data("lengths", sector="SHORE", source="b")["length_mm"]) == [302]


def test_readings_are_filtered_by_their_specimen(db, load):
    specimens = "stock,specimen,sex,date\nelf,1,F,1990\nelf,2,M,1990\nkob,2,F,1990"
    load(db, stocks=STOCKS, specimens=specimens, readings="stock,specimen,bands\nelf,1,4\nelf,2,5")
    assert list(db.data("readings", sex="F", date_to=1990)["bands"]) == [4]


def test_as_of_gives_the_records_and_holdings_of_each_moment(db, load):
    load(db, stocks=STOCKS, lengths=lengths(301, 302))
    db.correct("lengths", 1, {"length_mm": 311}, reason="slip")
    db.retract(2, reason="wrong file")
    held = [list(db.data("lengths", as_of=batch)["length_mm"]) for batch in (1, 2, 3, 4)]
    assert held == [[], [301, 302], [302, 311], []]
    assert [db.stocks(as_of=batch)["lengths"][0] for batch in (1, 2, 3, 4)] == [0, 2, 2, 0]
    assert db.data("stocks", as_of="1999-12-31").empty
    assert len(db.data("stocks", as_of="2999-12-31")) == 2


@pytest.mark.parametrize(
    ("kind", "options", "said"),
    [
        ("catches", {"sex": "F"}, "--sex does not apply"),
        ("areas", {"stock": "elf"}, "--stock does not apply"),
        ("lengths", {"date_from": "03/04/2020"}, "is not a date"),
        ("lengths", {"date_from": 2001, "date_to": 2000}, "Swap them"),
        ("lengths", {"batch": 9}, "no batch 9"),
        ("lengths", {"batch": 1}, "holds stocks"),
        ("lengths", {"as_of": 2020}, "write the whole day"),
        ("lengths", {"stock": "elff"}, "Did you mean elf"),
    ],
)
def test_a_filter_that_cannot_apply_is_refused(memory, load, kind, options, said):
    with pytest.raises(LinefishError, match=said):
        load(memory, stocks=STOCKS).data(kind, **options)


def test_the_commands_list_records_stocks_and_the_ledger(db, cli, load):
    load(
        db, stocks=STOCKS, lengths=lengths(*(f"{300 + n},=A1" for n in range(60)), columns=",gear")
    )
    assert "first 50" in cli("data lengths").stderr
    assert len(cli.json("data lengths --stock 'pomatomus saltatrix'")) == 60
    assert "'=A1" in cli("data lengths --limit 1 --format csv").stdout
    assert [(row["stock"], row["lengths"]) for row in cli.json("stocks")] == [
        ("elf", 60),
        ("kob", 0),
    ]
    assert [(row["kind"], row["added"]) for row in cli.json("batches --stock kob")] == [
        ("stocks", 2)
    ]
