import re
from xml.etree import ElementTree

import matplotlib
import pytest
from matplotlib.text import Text

from linefishdb import LinefishError
from linefishdb._reports.drawing import draw_page, encoded, figure_svg

AWKWARD = r"_R$ 5 $\frac <b>&"
SPECIMENS = "stock,length_mm,length_type,sex\nkob,300,FL,F\nkob,350,FL,M"


def figure(*marks, **more):
    return {"title": "", "x_label": "", "y_label": "", "marks": list(marks), **more}


def mark(kind, x=(1, 2, 3), y=(2, None, 4), **more):
    return {"type": kind, "x": list(x), "y": list(y), **more}


def drawn(stored):
    page = draw_page([stored])
    page.draw_without_rendering()
    return page


EVERY_MARK = figure(
    mark("points", label=AWKWARD, size=[1, 4, 9], lower=[1, None, None], upper=[3, None, 5]),
    mark("line", dashed=True),
    mark("bars"),
    mark("labels", text=[AWKWARD, "gone", "\x1b"]),
    mark("surface", [1, 2], [1, 2], z=[[0, 1], [1, None]], levels=[0.5, 9], label=AWKWARD),
    {"type": "band", "x": [1, 2], "lower": [1, 2], "upper": [2, 3]},
    {"type": "rule", "y": 3},
    title=AWKWARD,
    x_label=AWKWARD,
)


@pytest.fixture
def run(db, load, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    load(db, stocks="stock,species,length_type\nkob,Simulatus kob,FL", specimens=SPECIMENS)
    return db.run("biology.sex_ratio", stock="kob")


def test_a_run_is_drawn_in_each_format_without_its_plugin(cli, run, tmp_path):
    cli(f"--disable biology plot {run.id}")
    assert (tmp_path / f"run-{run.id}.png").read_bytes().startswith(b"\x89PNG")
    cli(f"plot {run.id} --figure 2 -o kob.PDF")
    assert (tmp_path / "kob.PDF").read_bytes().startswith(b"%PDF")
    cli(f"plot {run.id} --figure 2 -o kob.svg")
    svg = (tmp_path / "kob.svg").read_text(encoding="utf-8")
    assert f"kob · biology.sex_ratio · run {run.id} · version 1" in svg
    assert [panel["title"] in svg for panel in run.figures] == [False, True]


def test_a_file_is_replaced_only_when_asked(cli, run, tmp_path):
    (file := tmp_path / "kob.svg").write_bytes(b"mine")
    assert "--overwrite" in cli(f"plot {run.id} -o kob.svg", exit_code=1).stderr
    assert file.read_bytes() == b"mine"
    cli(f"plot {run.id} -o kob.svg --overwrite")
    assert b"<svg" in file.read_bytes()


def test_without_a_file_the_figure_is_returned_and_refusals_write_nothing(db, run, tmp_path):
    before = set(tmp_path.iterdir())
    assert len(db.plot(run).axes) == 2
    for file, number, cause in (
        ("a.jpg", 1, r"\.png, \.svg or \.pdf"),
        ("a.png", 3, r"Choose 1 \(The sexes"),
        ("absent/a.svg", 1, "folder exists"),
    ):
        with pytest.raises(LinefishError, match=cause):
            db.plot(run.id, file, figure=number)
    assert set(tmp_path.iterdir()) == before


def test_users_text_stays_text():
    texts = list(ElementTree.fromstring(figure_svg(EVERY_MARK)).itertext())
    assert texts.count(AWKWARD) == 5
    assert "gone" not in texts
    words = drawn(figure(mark("bars", x=[AWKWARD, "b", "c"])))
    assert AWKWARD in [text.get_text() for text in words.findobj(Text)]


def test_the_svg_repeats_whatever_the_users_settings_and_leaves_them_alone():
    first = figure_svg(EVERY_MARK)
    with matplotlib.rc_context({"text.usetex": True, "axes.grid": True}):
        assert figure_svg(EVERY_MARK) == first
        assert matplotlib.rcParams["axes.grid"]
    assert encoded(draw_page([EVERY_MARK]), "pdf") == encoded(draw_page([EVERY_MARK]), "pdf")


def test_two_svgs_can_share_a_page():
    svgs = [figure_svg(figure(mark("points"), title=title)) for title in "ab"]
    first, second = (set(re.findall(r' id="(.*?)"', svg)) for svg in svgs)
    assert first == set(re.findall(r'(?:url\(|href=")#([\w-]+)', svgs[0]))
    assert first.isdisjoint(second)
    assert "<style" not in svgs[0]


def test_years_get_whole_ticks_and_the_legend_clears_the_data():
    labelled = (mark("line", [1990, 1991], [1, 2], label=f"Area {n}") for n in range(14))
    page = drawn(figure(*labelled))
    axes, legend = page.axes[0], page.subfigs[0].legends[0].get_window_extent()
    assert all(re.fullmatch(r"19\d\d", tick.get_text()) for tick in axes.get_xticklabels())
    assert not legend.overlaps(axes.get_tightbbox())
    assert 0 <= legend.x0 < legend.x1 <= page.bbox.x1
    assert len({line.get_color() for line in axes.lines}) == 14


def test_bars_stack_or_stand_side_by_side():
    def boxes(stacked):
        bars = (mark("bars", [1], [height], width=1, stacked=stacked) for height in (2, 3))
        return [bar.get_bbox().bounds for bar in drawn(figure(*bars)).axes[0].patches]

    assert boxes(stacked=True) == [(0.5, 0, 1, 2), (0.5, 2, 1, 3)]
    assert boxes(stacked=False) == [(0.5, 0, 0.5, 2), (1, 0, 0.5, 3)]


def test_marks_share_a_colour_by_label_or_number():
    looks = {"label": "a"}, {"label": "b", "colour": 0}, {"label": "a"}, {"colour": 0}
    lines = drawn(figure(*(mark("line", **look) for look in looks))).axes[0].lines
    a, b, a_again, b_again = (line.get_color() for line in lines)
    assert a == a_again != b == b_again


def test_a_figure_with_nothing_to_show_still_draws():
    empty = figure(mark("points", [], []), mark("bars", [1], [None]), y_log=True, title="Empty")
    assert "Empty" in figure_svg(empty)
