"""Files as people save them: each gives the clean file's result, or an error with the cause."""

import gzip
import io
import json
import subprocess

import numpy
import pytest
from harness import DATA, command, rows, sticky

QUICK = ["--mcse", 0.05, "--threads", 1, "--format", "csv"]
PIMA = (DATA / "pima.csv").read_text().replace("skin", "épais")
HEADER, *LINES = PIMA.splitlines()
RANDOM = numpy.random.default_rng(1)
X = RANDOM.integers(1, 9, size=(60, 4)) * (RANDOM.random((60, 4)) < 0.4)
Y = 1 * (X[:, 0] + RANDOM.normal(size=60) > 1)
DESIGN = numpy.column_stack([X, Y])


@pytest.fixture
def save(tmp_path):
    def write(content, name="data"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def fit(path, response, *flags, **options):
    return sticky("fit", path, "--response", response, *QUICK, *flags, **options)


def table(header, lines):
    return "\n".join([header, *lines]) + "\n"


def plain(names):
    return table(names, (",".join(map(str, row)) for row in DESIGN))


def npy(array):
    numpy.save(out := io.BytesIO(), array)
    return out.getvalue()


def libsvm(x, y):
    pairs = (" ".join(f"{j + 1}:{v}" for j, v in enumerate(row) if v) for row in x)
    return "".join(f"{2 * label - 1:+d} {row}\n" for label, row in zip(y, pairs))


def market(array):
    entries = [f"{i + 1} {j + 1} {v}" for (i, j), v in numpy.ndenumerate(array) if v]
    sizes = f"{array.shape[0]} {array.shape[1]} {len(entries)}"
    return table("%%MatrixMarket matrix coordinate integer general", [sizes, *entries])


SAVED = {
    "mark": PIMA.encode("utf-8-sig"),
    "utf-16": PIMA.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": PIMA.encode("utf-16-be"),
    "windows-1252": PIMA.encode("cp1252"),
    "old mac": PIMA.replace("\n", "\r"),
    "european": "sep=;\n" + PIMA.replace(",", ";").replace(".", ","),
    "title": "Pima women, 1988\n\n" + PIMA.replace("\n", ",,\n") + ",,,\n",
    "row names": table(HEADER, (f"{k + 1},{line}" for k, line in enumerate(LINES))),
    "mixed case": PIMA.replace("Yes", "yes", 30).replace("No", "NO", 30),
    "response": PIMA.replace("type", "Type"),
    "gzip members": gzip.compress(PIMA[:999].encode()) + gzip.compress(PIMA[999:].encode()),
}


@pytest.mark.parametrize("kind", SAVED)
def test_a_saved_file_gives_the_clean_files_result(save, kind):
    assert fit(save(SAVED[kind]), "type").stdout == fit(save(PIMA), "type").stdout


def test_standard_input_may_be_gzipped(save):
    words = command("fit", "-", "--response", "type", *QUICK)
    run = subprocess.run(words, input=SAVED["gzip members"], capture_output=True, check=True)
    assert run.stdout.decode() == fit(save(PIMA), "type").stdout


@pytest.mark.parametrize(
    "name, cell, cause",
    [
        ("id", lambda k: k + 1, "looks like an identifier"),
        ("patient_id", lambda k: f"P{k // 2}", "looks like an identifier"),
        ("seen", lambda k: f"2024-01-{k % 9 + 10}", "looks like a date"),
        ("seen", lambda k: f"{k % 9 + 10}.01.2024", "looks like a date"),
        ("visit_date", lambda k: 20240101 + k % 9, "looks like a date"),
        ("dose", lambda k: "oops" if k == 7 else k, "line 9, column 'dose': 'oops'"),
    ],
)
def test_a_column_that_is_no_variable_is_named_and_can_be_ignored(save, name, cell, cause):
    path = save(table(f"{name},{HEADER}", (f"{cell(k)},{line}" for k, line in enumerate(LINES))))
    error = fit(path, "type", "--strict", status=2).stderr
    assert cause in error and f"'{name}'" in error and "--ignore" in error
    assert fit(path, "type", "--ignore", name.upper()).stdout == fit(save(PIMA), "type").stdout


REFUSED = {
    "export the sheet as CSV": b"PK\3\4workbook",
    "cut short": gzip.compress(PIMA.encode())[:-9],
    "unpack it with gunzip": gzip.compress(bytes(1 << 20)) * 200,
    "save it as UTF-8": "возраст,y\n1,2\n".encode("cp1251"),
    "declares 60 x 5": npy(DESIGN)[:-8],
    "astype(float)": npy(numpy.array(["a"])),
    "line 2 has the index 1 twice": "1 1:2\n0 1:2 1:3\n",
    "--decimal comma": "x;y\n1,234;1\n2,345;2\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_file_that_cannot_be_read_says_why(save, cause):
    assert cause in fit(save(REFUSED[cause]), "y", status=2).stderr


def test_the_decimal_flag_settles_a_doubt(save):
    text = table("x;y", (f"{k + 1}.000;{k * k % 7 + k}" for k in range(20)))
    stated = fit(save(text), "y", "--decimal", "comma").stdout
    assert stated == fit(save(text.replace(".", "")), "y").stdout


@pytest.mark.parametrize(
    "content, response",
    [
        (libsvm(X, Y), "y"),
        (market(DESIGN), "x5"),
        (npy(DESIGN), "x5"),
        (npy(numpy.asfortranarray(DESIGN.astype(">f4"))), "x5"),
    ],
    ids=["libsvm", "mtx", "npy", "fortran"],
)
def test_a_design_fits_and_predicts_like_its_csv(save, tmp_path, content, response):
    def run(path):
        fitted = fit(path, response, "--family", "logistic", "--out", tmp_path / "fit").stdout
        return fitted, sticky("predict", tmp_path / "fit", path, "--format", "csv").stdout

    assert run(save(content)) == run(save(plain(f"x1,x2,x3,x4,{response}")))


def test_new_libsvm_rows_may_lack_the_highest_columns(save, tmp_path):
    fit(save(libsvm(X, Y)), "y", "--family", "logistic", "--out", tmp_path / "fit")
    sparse, dense = (
        sticky("predict", tmp_path / "fit", save(text)).stdout
        for text in ["0 1:3\n0 2:1\n", "x1,x2,x3,x4\n3,0,0,0\n0,1,0,0\n"]
    )
    assert sparse == dense


def test_new_rows_may_spell_names_and_truth_values_in_another_case(save, tmp_path):
    fit(save(PIMA), "glu", "--out", tmp_path / "fit")
    new = table(HEADER, LINES[:4])
    same, other = (
        sticky("predict", tmp_path / "fit", save(text)).stdout
        for text in [new, new.replace("Yes", "YES").replace("No", "no").replace("bmi", "BMI")]
    )
    assert same == other


def test_a_job_file_takes_a_matrix_in_any_format(save):
    precision = numpy.array([[4, 1], [1, 2]])
    job = save(json.dumps({"model": {"gaussian": {"precision": "data", "kappa": [1]}}}), "job.json")
    results = set()
    for content in ["4,1\n1,2\n", "4,0;1,0\r\n1,0;2,0\r\n", npy(precision), market(precision)]:
        save(content)
        results.add(sticky("run", job, *QUICK).stdout)
    assert len(results) == 1


def test_names_cannot_turn_the_text_around_or_become_formulas(save):
    output = fit(save(plain("a\u202eb,\uff1d1,@x,-x,y")), "y").stdout
    assert [row["name"] for row in rows(output)][1:] == ["a\\u202eb", "'\uff1d1", "'@x", "'-x"]
