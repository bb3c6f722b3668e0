"""What the files of Stata, SPSS, SAS and NumPy say beside their cells."""

import re
import struct
import subprocess

import numpy
import pandas
import pytest
from harness import sticky
from test_workbooks import ROWS, TABLE, A, answer, answer_of, run


def converted(table, path):
    """The bytes of a table in the format of the path's suffix, to be edited."""
    table.to_stata(path.with_suffix(".dta"), write_index=False, version=114)
    if path.suffix != ".dta":
        subprocess.run(["readstat", path.with_suffix(".dta"), path], check=True)
    return bytearray(path.read_bytes())


def with_format(folder, suffix, display, values):
    """A file whose first variable, t, has this display format. SPSS numbers its formats."""
    path = folder / f"t.{suffix}"
    data = converted(pandas.DataFrame({"t": values}, dtype=float).join(TABLE), path)
    if suffix == "sav":
        struct.pack_into("4B", data, data.index(b"T       ", 176) - 8, 0, 20, display, 0)
    elif suffix == "xpt":
        struct.pack_into("8s", data, data.index(b"t       ", 640) + 48, display.ljust(8).encode())
    else:
        struct.pack_into("49s", data, data.index(b"%10.0g"), display.encode())
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("code", [99.9, 99999999])
def test_a_code_matches_cells_of_single_precision(tmp_path, code):
    table = TABLE.assign(a=numpy.float32([code, *A[1:]]))
    converted(table, tmp_path / "t.dta")
    flags = ["--missing-values", code, "--drop-incomplete"]
    assert answer(tmp_path / "t.dta", *flags) == answer_of(table[1:].astype({"a": float}), tmp_path)
    array = table[["a", "y"]].to_numpy("f4")
    numpy.save(tmp_path / "whole.npy", array[1:])
    expected = sticky("fit", tmp_path / "whole.npy", "--response", "x2", "--format", "csv").stdout
    for order in "CF":
        numpy.save(tmp_path / "t.npy", array.copy(order))
        found = sticky("fit", tmp_path / "t.npy", "--response", "x2", "--format", "csv", *flags)
        assert found.stdout == expected


@pytest.mark.parametrize("code, missing", [(99.9, True), (99999999, False)])
def test_a_widened_code_matches_unless_it_could_be_a_true_value(tmp_path, code, missing):
    TABLE.assign(a=[float(numpy.float32(code)), *A[1:]]).to_csv(tmp_path / "t.csv", index=False)
    found = run(tmp_path / "t.csv", "--missing-values", code, "--drop-incomplete")
    assert ("ROWS_DROPPED" in found.stdout) == missing


def test_a_weight_variable_is_left_out_unless_it_is_named(tmp_path):
    table, path = TABLE.assign(n=1.0 + numpy.arange(ROWS) % 7), tmp_path / "t.sav"
    data = converted(table, path)
    struct.pack_into("i", data, 76, 4)
    path.write_bytes(data)
    assert answer(path) == answer_of(TABLE, tmp_path)
    assert "left out 'n', the file's weight" in run(path).stderr
    assert "weight variable" in sticky("fit", path, "--formula", "y ~ a").stderr
    table.to_csv(tmp_path / "t.csv", index=False)
    for flag in "--keep", "--weights", "--ignore":
        assert answer(path, flag, "n") == answer(tmp_path / "t.csv", flag, "n")
        assert "weight variable" not in run(path, flag, "n").stderr


DAY = 23_500  # 4 May 2024, from 1960.
SPSS_DAY = DAY + 137_775


@pytest.mark.parametrize(
    "suffix, display, count, date",
    [
        *(("xpt", name, DAY, "2024-05-04") for name in ["WORDDATE", "IS8601DA", "YYQ", "monyy"]),
        *(("xpt", name, DAY * 86400, "2024-05-04") for name in ["DATEAMPM", "DTDATE", "NLDATM"]),
        *(("sav", code, SPSS_DAY * 86400, "2024-05-04") for code in [20, 22, 28, 29, 30]),
        ("dta", "%-tC", DAY * 86400e3, "2024-05-04"),
        ("dta", "%-d", DAY, "2024-05-04"),
        ("dta", "%tw", 64 * 52 + 2, "2024-01-15"),
        ("dta", "%tmCCYY", 64 * 12 + 4, "2024-05-01"),
        ("dta", "%tq", -1, "1959-10-01"),
        ("dta", "%th", 129, "2024-07-01"),
    ],
)
def test_every_format_of_a_date_gives_its_day(tmp_path, suffix, display, count, date):
    path = with_format(tmp_path, suffix, display, [count, -4000] * (ROWS // 2))
    assert f"t={date}" in [row["name"] for row in answer(path, "--keep", "t")]


@pytest.mark.parametrize(
    "suffix, display",
    [("xpt", "TIME"), ("xpt", "YEARGRP"), ("sav", 27), ("dta", "%ty"), ("dta", "%tg")],
)
def test_other_formats_are_numbers(tmp_path, suffix, display):
    path = with_format(tmp_path, suffix, display, 1 + numpy.arange(ROWS) % 12)
    assert "t" in [row["name"] for row in answer(path)]


def test_a_business_date_is_left_out(tmp_path):
    path = with_format(tmp_path, "dta", "%tbbank", numpy.arange(ROWS) % 12)
    assert answer(path) == answer_of(TABLE, tmp_path)
    assert "business calendar" in run(path).stderr


def test_only_the_first_data_set_is_read(tmp_path):
    first = converted(TABLE, path := tmp_path / "t.xpt")
    path.write_bytes(first + converted(TABLE[["y", "a"]], tmp_path / "u.xpt")[240:])
    assert answer(path) == answer_of(TABLE, tmp_path)
    assert "first of the file's data sets" in run(path).stderr


def test_deleted_rows_are_passed_over(tmp_path):
    table, path = pandas.concat([TABLE[["a", "y"]]] * 8, ignore_index=True), tmp_path / "t.sas7bdat"
    data = converted(table, path)
    size = struct.unpack_from("I", data, 204 if data[35:36] == b"3" else 200)[0]
    last, counts = len(data) - size, re.search(b"\xf7{4}", data).start()
    rows = struct.unpack_from("H", data, last + 34)[0]
    assert data[32:33] == b"3" and 10 < rows < len(table)  # Words of 64 bits, and several pages.
    struct.pack_into("QH", data, last + 24, 5, 0x180)
    struct.pack_into("2B", data, last + 40 + 16 * rows + 5, 0b10000000, 0b01000000)
    struct.pack_into("Q", data, counts + 56, 2)
    path.write_bytes(data)
    assert answer(path) == answer_of(table.drop(table.index[[-rows, 9 - rows]]), tmp_path)
    struct.pack_into("Q", data, counts + 56, 3)
    path.write_bytes(data)
    assert "deleted rows" in run(path, status=2).stderr
