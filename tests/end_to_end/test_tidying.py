"""Real tables: what is left out unasked, what is asked once, and missing cells."""

import json
import os
import subprocess

import grpc
import numpy
import pytest
from enumeration import write_table
from harness import BUILD, DATA, Server, models, rows, sticky
from sticky.v1 import error_pb2

ROWS = 60
random = numpy.random.default_rng(1)
A, B, NOISE = random.normal(size=(3, ROWS)).round(3)
PLAIN = {"a": A, "b": B, "y": (A + NOISE).round(3)}
QUICK = ["--mcse", 0.01, "--format", "json"]


def fit(path, *flags, response="y"):
    return json.loads(sticky("fit", path, "--response", response, *QUICK, *flags).stdout)


def names(result):
    return [row["name"] for row in result["coordinates"]][1:]


def warning(result, code):
    (found,) = [entry for entry in result["warnings"] if entry["code"] == code]
    return found


def follow_offer(*words, cwd=None):
    """The error of a fit, the command that it offers, and what a shell gets from that."""
    error = sticky("fit", *words, *QUICK, status=2, cwd=cwd).stderr
    offer = error.splitlines()[-1]
    assert offer.startswith("sticky fit ")
    environment = {**os.environ, "PATH": f"{BUILD / 'bin'}:{os.environ['PATH']}"}
    run = subprocess.run(["bash", "-c", offer], capture_output=True, env=environment, cwd=cwd)
    assert run.returncode == 0, run.stderr
    return error, offer, json.loads(run.stdout)


def with_gaps(values, gaps):
    return ["NA" if row in gaps else value for row, value in enumerate(values)]


@pytest.mark.parametrize(
    "name, cell, reason",
    [
        ("rownames", lambda k: 3 * k + 7, "row names"),
        ("row.names", lambda k: f"r{k}", "row names"),
        ("Unnamed: 0", lambda k: k, "row names"),
        ("...1", lambda k: k + 1, "row names"),
        ("X", lambda k: k + 1, "row names"),
        ("id", lambda k: k + 1, "an identifier"),
        ("patient_id", lambda k: f"P{k // 2}", "an identifier"),
        ("town", lambda k: f"T{min(k, 55)}" if k else "NA", "an identifier"),
        ("note", lambda k: f"it was seen on day {k}", "free text"),
        ("seen", lambda k: f"2024-01-{k % 9 + 10}" if k else "NA", "a date"),
        ("spare", lambda k: "NA", "an empty column"),
        ("total", lambda k: 0.1 + 0.2 if k % 3 else 0.3, "a constant, but for rounding"),
    ],
)
def test_what_is_no_predictor_is_left_out_and_changes_nothing(tmp_path, name, cell, reason):
    path = write_table(tmp_path / "t.csv", {name: [cell(k) for k in range(ROWS)], **PLAIN})
    result = fit(path)
    assert result["coordinates"] == fit(write_table(tmp_path / "p.csv", PLAIN))["coordinates"]
    left_out = warning(result, "COLUMNS_LEFT_OUT")
    assert left_out["names"] == [name] and f"'{name}' as {reason}" in left_out["message"]
    error, _, strict = follow_offer(path, "--response", "y", "--strict")
    assert f"'{name}' looks like {reason}" in error and names(strict) == ["a", "b"]


def test_a_counter_stays_if_it_is_named_or_alone_or_not_first(tmp_path):
    counter = numpy.arange(1, ROWS + 1)
    path = write_table(tmp_path / "t.csv", {"X": counter, **PLAIN})
    kept = fit(path, "--keep", "x")
    assert names(kept) == ["X", "a", "b"] and kept["coordinates"][1]["inclusion"] < 0.9
    assert "X" in names(fit(path, "--always", "X")) and "X" in names(fit(path, "--set", "s:X,a"))
    assert "no column 'Z'" in sticky("fit", path, "--response", "y", "--keep", "Z", status=2).stderr
    assert names(fit(write_table(path, {"X": counter, "y": A}))) == ["X"]
    assert "X" in names(fit(write_table(path, {**PLAIN, "X": counter})))
    assert names(fit(write_table(path, {**PLAIN, "rownames": 2 * counter}))) == ["a", "b"]


def test_one_message_and_one_more_command_fit_an_untidy_table():
    error, offer, result = follow_offer(DATA / "untidy.csv", "--response", "y", "--seed", 5)
    assert "in 'rare'" in error and "keeps 78 of 80 rows" in error
    assert "--seed 5" in offer and offer.endswith("--ignore rare --drop-incomplete")
    assert "left out 2 of 80 rows" in warning(result, "ROWS_DROPPED")["message"]
    assert warning(result, "ROWS_DROPPED")["names"]
    assert warning(result, "COLUMNS_LEFT_OUT")["names"] == ["rownames", "visit", "note", "unused"]


@pytest.mark.parametrize(
    "name", ["it's $(touch hit); `touch hit`", 'a,"b" [c', "-dash", "two\nlines\x1b[2J", "größe"]
)
def test_the_offered_command_keeps_names_as_text(tmp_path, name):
    columns = {name: with_gaps(B, range(50)), "price": [f"${k}" for k in range(ROWS)], **PLAIN}
    write_table(tmp_path / "my table's.csv", columns)
    error, _, result = follow_offer("my table's.csv", "--response", "y", cwd=tmp_path)
    assert "'$0' is not a plain number" in error and "50 in " in error and "\x1b" not in error
    assert names(result) == ["a", "b"] and not (tmp_path / "hit").exists()


@pytest.mark.parametrize("seed", range(8))
def test_the_offered_command_keeps_most_rows_and_columns(tmp_path, seed):
    draw = numpy.random.default_rng(seed)
    shares = draw.choice([0, 0.02, 0.1, 0.4, 0.9], size=[3, 12, 200][seed % 3])
    columns = {"y": with_gaps(PLAIN["y"], {0}), "a": A}
    for j, share in enumerate(shares):
        gaps = set(numpy.flatnonzero(draw.random(ROWS) < share))
        columns[f"z{j}"] = with_gaps(draw.normal(size=ROWS).round(3), gaps)
    _, _, result = follow_offer(write_table(tmp_path / "t.csv", columns), "--response", "y")
    assert int(warning(result, "ROWS_DROPPED")["message"].split()[2]) <= 1 + ROWS / 4
    assert len(names(result)) >= sum(shares < 0.5) / 2


def test_the_api_gives_the_problems_as_details(server):
    columns = {"y": [numpy.nan, *A[1:]], "a": A, "rare": [1, 2] + [numpy.nan] * (ROWS - 2)}
    table = {"columns": [{"name": name, "numbers": cells} for name, cells in columns.items()]}
    with pytest.raises(grpc.RpcError) as refusal:
        server.create(models.ModelSpec(regression={"table": table, "response": "y"}))
    trailer = dict(refusal.value.trailing_metadata())["grpc-status-details-bin"]
    found = error_pb2.TableProblems()
    assert error_pb2.ErrorStatus.FromString(trailer).details[0].Unpack(found)
    assert [(p.column, p.missing) for p in found.problems] == [("rare", ROWS - 2), ("y", 1)]
    assert (found.ignore, found.drop_incomplete, found.rows_kept) == (["rare"], True, ROWS - 1)


def test_filling_equals_doing_it_by_hand_in_fits_and_predictions(tmp_path):
    group = ["pqr"[k % 3] for k in range(ROWS)]
    gaps = range(0, ROWS, 7)
    holed = {**PLAIN, "a": with_gaps(A, gaps), "g": with_gaps(group, gaps)}
    filled = {**PLAIN, "a": A.copy(), "g": ["z" if k in gaps else group[k] for k in range(ROWS)]}
    filled["a"][gaps] = numpy.delete(A, gaps).mean()
    results, predictions = [], []
    for k, (columns, flags) in enumerate([(holed, ["--fill-missing"]), (filled, [])]):
        path = write_table(tmp_path / f"{k}.csv", columns)
        results.append(fit(path, *flags, "--chains", 16, "--out", tmp_path / str(k)))
        printed = sticky("predict", tmp_path / str(k), path, "--format", "csv").stdout
        predictions.append([float(row["mean"]) for row in rows(printed)])
    assert names(results[0]) == ["a", "b", "g=q", "g=r", "g=(missing)"]
    assert warning(results[0], "CELLS_FILLED")["names"] == ["a", "g"]
    for ours, theirs in zip(*(result["coordinates"] for result in results)):
        allowed = 5 * numpy.hypot(ours["mcse"], theirs["mcse"]) + 1e-9
        assert ours["inclusion"] == pytest.approx(theirs["inclusion"], abs=allowed)
    assert predictions[0] == pytest.approx(predictions[1], abs=0.05)


def test_predict_skips_an_unseen_level_and_suggests_no_empty_name(tmp_path):
    path = write_table(tmp_path / "t.csv", {"g": ["pq"[k % 2] for k in range(ROWS)], "y": A})
    fit(path, "--out", tmp_path / "fit")
    new = write_table(tmp_path / "new.csv", {"g": ["p", "new"]})
    skipped = sticky("predict", tmp_path / "fit", new, "--drop-incomplete", "--format", "csv")
    assert [row["mean"] == "" for row in rows(skipped.stdout)] == [False, True]
    error = sticky("predict", tmp_path / "fit", write_table(new, {"h": [1]}), status=2).stderr
    assert "no column 'g'" in error and "''" not in error


def test_codes_are_missing_cells(tmp_path):
    coded = {**PLAIN, "a": ["-9.0", -999, "unknown", *A[3:]]}
    flags = ["--missing-values", "-9,-999,unknown", "--drop-incomplete"]
    cut = write_table(tmp_path / "cut.csv", {name: cells[3:] for name, cells in PLAIN.items()})
    result = fit(write_table(tmp_path / "t.csv", coded), *flags)
    assert result["coordinates"] == fit(cut)["coordinates"]


def test_plink_files_are_known_by_their_header(tmp_path):
    error, _, result = follow_offer(DATA / "minus-nine.raw", "--response", "PHENOTYPE")
    inclusion = {row["name"]: row["inclusion"] for row in result["coordinates"]}
    assert "PLINK" in error and inclusion["rs2_A"] > 0.99 and not {"FID", "IID"} & set(inclusion)
    lines = [f"f{k} {k} 0 0 1 {1 + (y > 0) if k else 0} {A[k]}" for k, y in enumerate(PLAIN["y"])]
    (tmp_path / "t.raw").write_text("\n".join(["FID IID PAT MAT SEX PHENOTYPE rs1_A", *lines]))
    flags = ["--family", "logistic", "--drop-incomplete"]
    cases = fit(tmp_path / "t.raw", *flags, response="PHENOTYPE")
    assert cases["event"]["label"] == "2" and cases["coordinates"][1]["mean"] > 0.5


@pytest.mark.parametrize("name", ["commented.txt", "quoted-comment.libsvm"])
def test_comments_change_nothing(tmp_path, name):
    lines = [line.partition("#")[0] for line in (DATA / name).read_text().splitlines()]
    (tmp_path / name).write_text("\n".join(filter(None, lines)))
    assert fit(DATA / name)["coordinates"] == fit(tmp_path / name)["coordinates"]


@pytest.mark.parametrize(
    "comments", ['# a "pipe\n#"of 8', "#x,y,z\n#more", "## meta, data\n" * 150, "#\n\n#1,2,3"]
)
def test_any_block_of_comments_is_passed_over(tmp_path, comments):
    path = write_table(tmp_path / "t.csv", PLAIN)
    plain = fit(path)["coordinates"]
    path.write_text(comments + "\n" + path.read_text())
    assert fit(path)["coordinates"] == plain


def test_spaces_in_every_row_do_not_make_spaces_the_separator(tmp_path):
    visits = [f"WEEK {k % 3} OF 9 {k % 2} DAY" for k in range(ROWS)]
    assert "a" in names(fit(write_table(tmp_path / "t.csv", {"visit": visits, **PLAIN})))


@pytest.mark.parametrize(
    "pair", [("York", "york"), ("Inc", "Inc."), ("Caf\u00e9", "Cafe\u0301"), ("ÖL", "öl")]
)
def test_levels_that_look_alike_are_named(tmp_path, pair):
    towns = [[*pair, "Hull"][k % 3] for k in range(ROWS)]
    result = fit(write_table(tmp_path / "t.csv", {**PLAIN, "town": towns}))
    assert all(f"'{level}'" in warning(result, "SIMILAR_LEVELS")["message"] for level in pair)
    assert len(names(result)) == 4


def test_correlations_give_the_answer_for_standardised_columns(tmp_path):
    standard = {name: (x - x.mean()) / x.std(ddof=1) for name, x in PLAIN.items()}
    square = dict(zip(PLAIN, numpy.corrcoef(list(PLAIN.values()))))
    result = fit(write_table(tmp_path / "r.csv", square), "--cross-products", ROWS, "--chains", 16)
    assert "correlations" in warning(result, "ASSUMED_STANDARDISED")["message"]
    direct = fit(write_table(tmp_path / "z.csv", standard), "--chains", 16)
    for ours, theirs in zip(result["coordinates"], direct["coordinates"]):
        assert ours["mean"] == pytest.approx(theirs["mean"], abs=0.1 * theirs["sd"])
        assert ours["sd"] == pytest.approx(theirs["sd"], rel=0.1)


def test_a_wide_summary_does_not_count_the_intercept(tmp_path):
    columns = {f"z{j}": x for j, x in enumerate(random.normal(size=(300, ROWS)))}
    path = write_table(tmp_path / "t.csv", {**columns, "y": 5 * columns["z0"] + 0.1 * NOISE})
    table = sticky("fit", path, "--response", "y", "--clock", 40).stdout
    assert "of 300 variables" in table and "\n1 have inclusion above 0.5" in table


def test_a_stored_model_keeps_the_columns_that_it_had(tmp_path):
    path = write_table(tmp_path / "t.csv", {"X": numpy.arange(1, ROWS + 1), **PLAIN})
    flags = ["--threads", 1, "--data-dir", tmp_path / "data"]
    with Server(*flags) as first:
        before = [fit(path, "--server", first.address, *more) for more in ([], ["--keep", "X"])]
    with Server(*flags) as second:
        for result in before:
            again = sticky("result", result["job_id"], "--server", second.address, *QUICK[2:])
            assert json.loads(again.stdout)["coordinates"] == result["coordinates"]


@pytest.mark.parametrize("words", ["--response y", "--formula y~a+stage", "--formula y~."])
@pytest.mark.parametrize("labels", [["1 and 2", "3", "4"], ["3", "4", "1 and 2"]])
def test_labels_that_look_like_numbers_are_offered_as_categories(tmp_path, words, labels):
    path = write_table(tmp_path / "t.csv", {"stage": labels * (ROWS // 3), **PLAIN})
    error, offer, result = follow_offer(path, *words.split())
    assert "'1 and 2' is not a number" in error and offer.endswith("--categorical stage")
    assert {"stage=3", "stage=4"} < set(names(result))


def test_a_word_in_the_first_row_is_offered_to_be_left_out(tmp_path):
    path = write_table(tmp_path / "t.csv", {"c": ["oops", *NOISE[1:]], **PLAIN})
    assert follow_offer(path, "--response", "y")[1].endswith("--ignore c")
