"""Results published elsewhere, as runs."""

import pytest

from linefishdb import LinefishError

HEADER = "stock,source,assessed,from,to,name,value,unit"
STUDIES = f"""{HEADER}
    kob,Study A,1995,1988,1990,spr,0.2,
    kob,Study A,1995,1988,1990,m,0.1,1/yr
    kob,Study A,2012,2008,2010,spr,0.3,
    kob,Study B,2000,1988,1990,spr,0.4,"""


def test_each_stock_source_and_period_is_one_run(toy):
    toy.add(assessments=STUDIES)
    found = toy.db.history(method="published", estimate="spr")
    assert found[["version", "source", "from", "spr"]].to_numpy().tolist() == [
        [1, "Study A", "1988", 0.2],
        [2, "Study A", "2008", 0.3],
        [3, "Study B", "1988", 0.4],
    ]
    assert toy.db.show(1)["m"] == 0.1
    assert toy.db.verify()["result"].tolist() == ["same"] * 3
    assert toy.db.lineage(1)[["batch", "records"]].to_numpy().tolist() == [[4, 2]]


def test_a_retracted_study_leaves_the_status_but_not_the_history(toy):
    batch = toy.add(assessments=STUDIES)
    assert toy.db.status("kob").loc[0, ["spr", "basis"]].tolist() == [0.3, "published"]
    toy.db.retract(batch, reason="Wrong stock")
    assert toy.db.status("kob")["run"].isna().all()
    assert toy.db.history()["retracted"].tolist() == [True] * 3


def test_an_addition_to_a_study_makes_a_new_version(toy):
    toy.add(assessments=STUDIES)
    toy.add(assessments=f"{HEADER}\nkob,Study B,2000,1988,1990,f,0.5,1/yr")
    assert toy.db.history()["retracted"].tolist() == [False, False, True, False]
    assert toy.db.show(4).estimates["value"].to_dict() == {"f": 0.5, "spr": 0.4}


def test_two_values_of_one_figure_are_refused(toy):
    toy.add(assessments=STUDIES)
    with pytest.raises(LinefishError, match="spr"):
        toy.add(assessments=f"{HEADER}\nkob,Study B,2000,1988,1990,spr,0.5,")
    assert len(toy.db.data("assessments")) == 4
