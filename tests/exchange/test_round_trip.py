import csv
import zipfile

import openpyxl
import pandas as pd
import pytest

import linefishdb
from linefishdb import LinefishError
from linefishdb._exchange import workbook
from linefishdb._records.kinds import KINDS

TEXTS = ["=1+1", "-x", "+27", "@home", "'=quoted", "007", "1e3", "1,5", "TRUE", "Mar-98", "nil"]
TEXTS += ['say "a;b"', "two\nlines", "Baía d’Inhambane 魚", "<r>x</r>", "_x0041_", "1998-02-13"]
DATES = ["1962", "1998-02", "1998-02-13", None]
STOCK = {"stock": "007", "length_type": "FL"}


def awkward():
    rows = [
        {
            **STOCK,
            "date": DATES[number % 4],
            "length_mm": 300.1 + number / 7,
            "count": [1, 0, 0.1 + 0.2, 1234.567][number % 4],
            **dict.fromkeys(("area", "sector", "source", "remark"), text),
            "code": ["NA", "-9", "007"][number % 3],
        }
        for number, text in enumerate(TEXTS)
    ]
    tables = {"lengths": rows, "stocks": [{**STOCK, "aphia_id": 151482, "aliases": "a; b"}]}
    tables["specimens"] = [
        {**row, "specimen": row["area"], "mature": row["code"] == "NA", "weight_g": 1.234}
        for row in rows
    ]
    tables["readings"] = [{"stock": "007", "specimen": "007", "bands": 3, "mark_date": "1998"}] * 2
    tables["tags"] = [
        {**row, "tag": row["area"], "event": "release", "latitude": -9, "longitude": 13.25}
        for row in rows
    ]
    tables["catches"] = [{"stock": "007", "catch": 1.5, "catch_unit": "kg", "outings": 0}]
    tables["parameters"] = [
        {"stock": "007", "name": "growth_model", "value": "gompertz"},
        {"stock": "007", "name": "t0", "value": -1.234, "unit": "yr", "se": 0.5, "from": "1990-02"},
        {**STOCK, "name": "lw_a", "value": 1e-5 / 3, "unit": "g/mm^b"},
        {"stock": "007", "name": "lw_b", "value": 3.015},
    ]
    return tables


def contents(db, kind):
    table = db.data(kind).drop(columns=["record", "batch", "line"]).astype(object)
    return table.where(table.notna(), None).to_dict("records")


@pytest.fixture
def full(db, load):
    return load(load(db, "south-african-coast", "garrick", "slinger-mozambique"), **awkward())


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_every_kind_imports_again_without_loss(full, memory, tmp_path, form):
    path = tmp_path / {"csv": "out", "xlsx": "out.xlsx"}[form]
    assert list(full.export(form, path)) == list(KINDS)
    for kind in KINDS:
        memory.import_file(kind, path / f"{kind}.csv" if form == "csv" else path)
        assert contents(memory, kind) == contents(full, kind)
    stored = contents(memory, "lengths")[-len(TEXTS) :]
    assert [row["extra"]["remark"] for row in stored] == [row["area"] for row in stored]
    assert len({row["area"] for row in stored}) == len(TEXTS)


def test_no_text_is_a_formula(memory, load, tmp_path):
    load(memory, **awkward()).export("xlsx", tmp_path / "out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx")["lengths"]
    assert sheet["C2"].value == "=1+1"
    assert {cell.data_type for row in sheet for cell in row} == {"s", "n"}
    memory.export("csv", tmp_path / "out.csv", kinds="tags")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        cells = {cell for row in csv.reader(file) for cell in row}
    assert {cell for cell in cells if cell.startswith(tuple("=+-@"))} == {"-9"}


def test_more_rows_than_a_sheet_holds_go_on_in_further_sheets(memory, load, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 7)
    sheets = load(memory, **awkward()).export("xlsx", tmp_path / "out.xlsx", kinds="lengths")
    assert sheets == {"lengths": 7, "lengths 2": 7, "lengths 3": 3}
    with linefishdb.create(":memory:") as again:
        load(again, stocks=[STOCK])
        for sheet in sheets:
            again.import_file("lengths", tmp_path / "out.xlsx", sheet=sheet)
        assert contents(again, "lengths") == contents(memory, "lengths")


def test_a_filtered_export_keeps_what_describes_the_stock(full, tmp_path):
    parts = full.export("csv", tmp_path / "out.zip", stock="007", date_to=1962)
    assert (parts["stocks"], parts["parameters"], parts["lengths"]) == (1, 4, 5)
    with zipfile.ZipFile(tmp_path / "out.zip") as archive:
        assert sorted(archive.namelist()) == sorted(f"{kind}.csv" for kind in parts)


def test_an_export_reads_as_of_a_batch(memory, load, tmp_path):
    last = len(load(memory, "garrick").batches())
    memory.correct("stocks", 1, {"common_name": "Leervis"}, reason="local name")
    memory.export("csv", tmp_path / "then.csv", kinds="stocks", as_of=last)
    memory.export("csv", tmp_path / "now.csv", batch=last + 1)
    names = [pd.read_csv(tmp_path / name)["common_name"][0] for name in ("then.csv", "now.csv")]
    assert names == ["Garrick", "Leervis"]


def test_merging_imports_that_take_precedence_over_each_other_warns(memory, load, tmp_path, caplog):
    load(memory, "garrick").export("csv", tmp_path / "one")
    assert "precedence" not in caplog.text
    load(memory, parameters="stock,name,value,unit\ngarrick,tmax,12,yr").export(
        "csv", tmp_path / "two"
    )
    assert "parameters from several imports" in caplog.text


@pytest.mark.parametrize(("form", "name"), [("csv", "out"), ("xlsx", "o.xlsx"), ("dwca", "o.zip")])
def test_an_export_is_whole_or_absent_and_replaces_nothing_unasked(
    memory, load, tmp_path, monkeypatch, form, name
):
    def files():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    def full_disk(done, total):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("linefishdb._exchange.extract._REPORT_EVERY", 20)
    load(memory, "garrick")
    with pytest.raises(LinefishError, match="No space"):
        memory.export(form, tmp_path / name, progress=full_disk)
    assert not files()
    memory.export(form, tmp_path / name)
    before = files()
    with pytest.raises(LinefishError, match="--overwrite"):
        memory.export(form, tmp_path / name)
    with pytest.raises(LinefishError, match="No space"):
        memory.export(form, tmp_path / name, overwrite=True, progress=full_disk)
    assert files() == before
    memory.export(form, tmp_path / name, kinds="tags", overwrite=True)
    assert files() != before


def test_a_folder_with_other_files_is_never_replaced(memory, load, tmp_path):
    (tmp_path / "thesis.docx").write_text("mine")
    with pytest.raises(LinefishError, match="holds other files"):
        load(memory, "garrick").export("csv", tmp_path, overwrite=True)


def test_the_command_names_what_it_cannot_do(db, cli, load, tmp_path):
    load(db, "garrick")
    for words, name, said in (
        ("csv", "all.csv", "one kind"),
        ("csv lengths", "none.csv", "no such records"),
        ("csv catches --sex F", "catches.csv", "does not apply"),
        ("csv --by year", "out", "does not apply"),
        ("xlsx", "book.csv", "a .xlsx file"),
        ("dwca catches", "out.zip", "no place for catches"),
        ("lbspr", "out.csv", "--stock"),
        ("csv", "absent/out", "Cannot write"),
    ):
        assert said in cli(f"export {words} -o", tmp_path / name, exit_code=1).stderr
    assert "tags 46" in cli("export csv tags -o", tmp_path / "tags.csv").stderr
