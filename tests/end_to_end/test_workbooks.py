"""Excel, Stata, SPSS and SAS files, and code pages, give the answer of the same table as CSV."""

import datetime
import json
import re
import subprocess
import zipfile

import numpy
import openpyxl
import pandas
import pytest
from harness import sticky
from matplotlib import image

ROWS = 40
A, NOISE = numpy.random.default_rng(1).normal(size=(2, ROWS)).round(3)
GROUPS = ["low", "mid", "high"]
TABLE = pandas.DataFrame({"a": A, "g": (GROUPS * ROWS)[:ROWS], "y": (A + NOISE).round(3)})
CELLS = [list(TABLE), *TABLE.values.tolist()]
DAYS = [datetime.datetime(2024, 1, 1) + datetime.timedelta(days=k % 9) for k in range(ROWS)]


def run(path, *flags, status=0):
    flags = ["--response", "y", "--mcse", 0.01, "--format", "json", *flags]
    return sticky("fit", path, *flags, status=status)


def answer(path, *flags):
    return json.loads(run(path, *flags).stdout)["coordinates"]


def answer_of(table, folder):
    table.to_csv(folder / "plain.csv", index=False)
    return answer(folder / "plain.csv")


def workbook(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def replace_sheet(path, text):
    with zipfile.ZipFile(path) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name, content in {**parts, "xl/worksheets/sheet1.xml": text}.items():
            new.writestr(name, content)
    return path


def test_a_sheet_with_a_title_a_margin_and_dates(tmp_path):
    path = tmp_path / "book.xlsx"
    with pandas.ExcelWriter(path) as writer:
        pandas.DataFrame({"notes": ["none"]}).to_excel(writer, "About", index=False)
        TABLE.assign(seen=DAYS).to_excel(writer, "Data", index=False, startrow=2, startcol=1)
        writer.sheets["Data"]["B1"] = "Trial plots"
    expected = answer_of(TABLE, tmp_path)
    assert answer(path, "--sheet", "data") == answer(path, "--sheet", 2) == expected
    assert "'seen' as a date" in run(path, "--sheet", "Data").stderr
    assert "read the sheet 'About'" in run(path, status=2).stderr
    assert "has 'About', 'Data'" in run(path, "--sheet", "Date", status=2).stderr
    assert "not .xlsx" in run(tmp_path / "plain.csv", "--sheet", 1, status=2).stderr


def test_a_bad_cell_is_named_by_its_row(tmp_path):
    rows = [["a", "y"], [1, 2], [], [2, 1], ["oops", 3], [5, 4]]
    assert "line 5, column 'a'" in run(workbook(tmp_path / "t.xlsx", rows), status=2).stderr
    rows[4][0] = "=A2+1"
    assert "row 5 has a formula" in run(workbook(tmp_path / "t.xlsx", rows), status=2).stderr


@pytest.mark.parametrize("error", ["#REF!", "#DIV/0!", "#NAME?", "#SPILL!", "#¡VALOR!"])
def test_a_failed_formula_is_missing(tmp_path, error):
    table = TABLE.assign(a=[error, *A[1:]], g=[*TABLE.g[:-1], error])
    table.to_csv(tmp_path / "t.csv", index=False)
    table.to_excel(tmp_path / "t.xlsx", index=False)
    expected = answer_of(TABLE[1:-1], tmp_path)
    for name in "t.csv", "t.xlsx":
        assert answer(tmp_path / name, "--drop-incomplete") == expected


def test_an_error_cell_is_missing_whatever_its_text(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "t.xlsx", CELLS))
    book.active["B2"], book.active["B2"].data_type = "#GETTING_DATA", "e"
    book.save(tmp_path / "t.xlsx")
    assert answer(tmp_path / "t.xlsx", "--drop-incomplete") == answer_of(TABLE[1:], tmp_path)


def test_a_note_is_named_and_a_range_leaves_it_out(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "t.xlsx", CELLS))
    book.active.title, book.active["AB3"] = "Ann's plots!", "checked"
    book.save(path := tmp_path / "t.xlsx")
    complaint = run(path, status=2).stderr
    assert "cell AB3 holds 'checked'" in complaint and "end at C1" in complaint
    expected = answer_of(TABLE, tmp_path)
    assert answer(path, "--sheet", "A:C") == expected
    book.active.move_range("A1:C41", rows=3, cols=1)
    for cell in "A1", "C2", "B3", "A9", "B45":
        book.active[cell] = "a note"
    book.active["C46"] = "=SUM(B5:B44)"
    book.save(path)
    for cells in "b4:d44", "1!B4:D44", "Ann's plots!!B4:D44", "'Ann''s plots!'!$B$4:$D$44":
        assert answer(path, "--sheet", cells) == expected
    for cells in "D44:B4", "B4:", "B0:D9", "B4:D9:E1", "B4:ZZZZ9":
        assert "is no range" in run(path, "--sheet", cells, status=2).stderr
    assert "empty in that range" in run(path, "--sheet", "F5:G9", status=2).stderr


def test_the_parts_of_a_workbook_are_where_its_package_says(tmp_path):
    with zipfile.ZipFile(workbook(tmp_path / "t.xlsx", CELLS)) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    parts["_rels/.rels"] = parts["_rels/.rels"].replace(b"xl/workbook.xml", b"book/main.xml")
    parts["book/main.xml"] = parts.pop("xl/workbook.xml")
    links = parts.pop("xl/_rels/workbook.xml.rels")
    parts["book/_rels/main.xml.rels"] = re.sub(b'Target="(/xl/)?', b'Target="../xl/', links)
    with zipfile.ZipFile(tmp_path / "t.xlsx", "w") as new:
        for name, content in parts.items():
            new.writestr(name, content)
    assert answer(tmp_path / "t.xlsx") == answer_of(TABLE, tmp_path)


@pytest.mark.parametrize("kind", ["bomb", "stray", "entities", "cut"])
def test_a_small_workbook_cannot_claim_much(tmp_path, kind):
    cell = '<row r="{0}"><c r="{1}{0}"><v>1</v></c></row>'.format
    text, words = {
        "bomb": lambda: ("<w>" + " " * 2**27 + "</w>", "200 times its size"),
        "stray": lambda: (
            f"<w>{''.join(cell(k, 'A') for k in range(1, 3000))}{cell(3000, 'XFD')}</w>",
            "stray cells",
        ),
        "entities": lambda: ('<!DOCTYPE w [<!ENTITY a "b">]><w>&a;</w>', "damaged"),
        "cut": lambda: ("<w>" + cell(1, "A"), "damaged"),
    }[kind]()
    path = replace_sheet(workbook(tmp_path / "t.xlsx", [["y"]]), text)
    assert words in run(path, status=2).stderr


@pytest.mark.parametrize("version", [114, 117, 118])
def test_stata_labels_dates_and_missing_values(tmp_path, version):
    table = TABLE.assign(g=pandas.Categorical(TABLE.g, GROUPS), seen=DAYS, a=[numpy.nan, *A[1:]])
    path = tmp_path / "t.dta"
    table.to_stata(path, write_index=False, version=version, convert_dates={"seen": "td"})
    assert answer(path, "--drop-incomplete") == answer_of(TABLE[1:], tmp_path)
    path.write_bytes(path.read_bytes()[:-600])
    assert "Stata file cannot be read" in run(path, status=2).stderr


@pytest.mark.parametrize("suffix", ["sav", "zsav", "sas7bdat", "xpt"])
def test_spss_and_sas(tmp_path, suffix):
    TABLE.to_stata(tmp_path / "t.dta", write_index=False)
    subprocess.run(["readstat", "t.dta", f"t.{suffix}"], cwd=tmp_path, check=True)
    assert answer(tmp_path / f"t.{suffix}") == answer_of(TABLE, tmp_path)


def test_spss_labels_and_declared_missing_values(tmp_path):
    coded = TABLE.assign(g=[GROUPS.index(g) for g in TABLE.g], a=[99, *A[1:]])
    coded.to_csv(tmp_path / "t.csv", index=False)
    labels = [{"code": code, "label": label} for code, label in enumerate(GROUPS)]
    variables = [
        {"type": "NUMERIC", "name": "a", "missing": {"type": "DISCRETE", "values": [99]}},
        {"type": "NUMERIC", "name": "g", "categories": labels},
        {"type": "NUMERIC", "name": "y"},
    ]
    (tmp_path / "t.json").write_text(json.dumps({"type": "SPSS", "variables": variables}))
    subprocess.run(["readstat", "t.csv", "t.json", "t.sav"], cwd=tmp_path, check=True)
    assert answer(tmp_path / "t.sav", "--drop-incomplete") == answer_of(TABLE[1:], tmp_path)


@pytest.mark.parametrize(
    "encoding, name", [("cp1251", "возраст"), ("shift_jis", "年齢"), ("iso-8859-2", "łąka")]
)
def test_any_code_page(tmp_path, encoding, name):
    table = TABLE.rename(columns={"a": name})
    table.to_csv(tmp_path / "t.csv", index=False, encoding=encoding)
    assert answer(tmp_path / "t.csv", "--encoding", encoding) == answer_of(table, tmp_path)
    assert "cannot convert" in run(tmp_path / "t.csv", "--encoding", "elvish", status=2).stderr


@pytest.mark.parametrize("alpha", [0.5, 1])
def test_transparency_is_reported(tmp_path, alpha):
    image.imsave(tmp_path / "t.png", numpy.full((4, 4, 4), [0.5, 0.5, 0.5, alpha]))
    job = {"model": {"image": {"pixels": "t.png", "noise_sd": 1}}, "job": {"stop": {"clock": 9}}}
    (tmp_path / "job.json").write_text(json.dumps(job))
    assert ("16 pixels" in sticky("run", tmp_path / "job.json").stderr) == (alpha < 1)
