"""Warnings about the model itself, and which label of a response is the event."""

import json
import math

import numpy
import pytest
from browser import chromium, dashboard
from enumeration import write_table
from harness import DATA, DIABETES, rows, sticky, until
from selenium.webdriver.common.by import By
from test_regression import assert_agree, by_name, columns_of, fit, warnings

POISSON = ["--response", "y", "--family", "poisson"]
OVERDISPERSED = [DATA / "overdispersed.csv", *POISSON]
RAW_EXPOSURE = [DATA / "raw-exposure.csv", *POISSON, "--offset", "years"]
LABELS = [DATA / "case-control.csv", "--response", "status"]
LOGISTIC = [*LABELS, "--family", "logistic", "--clock", 500]
MODEL_CODES = {"OVERDISPERSED", "UNLOGGED_OFFSET", "LABELS_AS_NUMBERS"}


def complaints(result):
    return {code: names for code, names in warnings(result).items() if code in MODEL_CODES}


def test_overdispersed_counts_are_named_and_the_remedy_finds_the_one_effect():
    run = sticky("fit", *OVERDISPERSED, "--mcse", 0.02, "--format", "json")
    assert complaints(json.loads(run.stdout)) == {"OVERDISPERSED": ["y"]}
    assert "--family negative-binomial" in run.stderr
    remedy = ["--response", "y", "--family", "negative-binomial"]
    found = by_name(fit(DATA / "overdispersed.csv", *remedy))
    assert [name for name, c in found.items() if c["inclusion"] > 0.5] == ["(intercept)", "z1"]


def test_a_raw_exposure_is_named_and_its_logarithm_is_sound(tmp_path):
    assert complaints(fit(*RAW_EXPOSURE, "--mcse", 0.02)) == {"UNLOGGED_OFFSET": ["years"]}
    columns = columns_of(DATA / "raw-exposure.csv")
    columns["days"] = numpy.log(365 * columns.pop("years"))
    assert columns["days"].min() > 0
    result = fit(write_table(tmp_path / "table.csv", columns), *POISSON, "--offset", "days")
    z1 = by_name(result)["z1"]
    assert complaints(result) == {} and abs(z1["mean"] - 0.4) < 3 * z1["sd"]


@pytest.mark.parametrize("family", ["gaussian", "student-t"])
def test_labels_fitted_as_numbers_are_named(family):
    run = sticky("fit", *LABELS, "--family", family, "--clock", 500, "--format", "json")
    result = json.loads(run.stdout)
    assert complaints(result) == {"LABELS_AS_NUMBERS": ["status"]}
    assert "--family logistic" in run.stderr and result["event"]["label"] == "control"


@pytest.mark.parametrize("words", [OVERDISPERSED, RAW_EXPOSURE, [*LABELS, "--event", "case"]])
def test_merged_shards_get_the_same_warnings_and_event(tmp_path, words):
    words = [*words, "--clock", 500, "--chains", 2]
    for chain in "01":
        sticky("fit", *words, "--shard", chain, "--out", tmp_path / chain)
    merged = json.loads(sticky("merge", tmp_path / "0", tmp_path / "1", "--format", "json").stdout)
    whole = fit(*words)
    assert complaints(whole) and merged["warnings"] == whole["warnings"]
    assert merged.get("event") == whole.get("event")


def test_the_event_sets_the_sign():
    default, chosen = fit(*LOGISTIC), fit(*LOGISTIC, "--event", "CASE")
    assert default["event"] == {"response": "status", "label": "control"}
    assert chosen["event"] == {"response": "status", "label": "case"}
    assert complaints(default) == {}
    z1 = by_name(chosen)["z1"]
    assert abs(z1["mean"] - 1.5) < 0.05 + 4.5 * z1["sd"] / math.sqrt(z1["ess"])
    assert_agree(default, chosen, dict.fromkeys(by_name(chosen), -1))
    assert fit(*LOGISTIC, "--event", "control")["coordinates"] == default["coordinates"]
    assert "event" not in fit(*DIABETES, "--clock", 50)


@pytest.mark.parametrize("case, control", [("0", "1"), ("-1", "1"), ("2", "1")])
def test_a_number_can_be_the_event(tmp_path, case, control):
    text = LABELS[0].read_text().replace("case", case).replace("control", control)
    (tmp_path / "table.csv").write_text(text)
    result = fit(tmp_path / "table.csv", *LOGISTIC[1:], f"--event={case}.0")
    assert result["event"]["label"] == case
    assert result["coordinates"] == fit(*LOGISTIC, "--event", "case")["coordinates"]


@pytest.mark.parametrize(
    "words, complaint",
    [
        ([*LOGISTIC, "--event", "ill"], "'status' has only 'case', 'control'"),
        ([*LOGISTIC, "--event", ""], "--event is ''; it must not be empty"),
        ([*DIABETES, "--event", 1], "only under --family logistic"),
        ([*OVERDISPERSED, "--event", 1], "only under --family logistic"),
        ([*DIABETES, "--family", "logistic", "--event", 151], "needs a response with two values"),
        ([DIABETES[0], "--response", "sex", "--family", "logistic", "--event", 3], "has only '"),
    ],
)
def test_a_bad_event_is_refused(words, complaint):
    assert complaint in sticky("fit", *words, status=2).stderr


def test_every_output_names_the_event(server, tmp_path):
    line = "The event is status = case:"
    model = {"table": str(LABELS[0]), "response": "status", "family": "LOGISTIC", "event": "case"}
    (tmp_path / "job.json").write_text(json.dumps({"model": {"regression": model}}))
    job = server.sticky("run", tmp_path / "job.json", "--clock", 100, "--detach").stdout.strip()
    assert line in server.sticky("result", job, "--wait", "--out", tmp_path).stdout
    assert line in server.sticky("watch", job).stdout
    as_csv = ["--format", "csv"]
    for words in [["result", *as_csv], ["watch", *as_csv], ["draws"], ["skeleton"]]:
        run = server.sticky(*words, job)
        assert run.stderr.count(line) == 1 and line not in run.stdout
    assert json.loads((tmp_path / "result.json").read_text())["event"]["label"] == "case"
    predicted = rows(sticky("predict", tmp_path, LABELS[0], *as_csv).stdout)
    assert predicted[0]["scale"] == "probability of status = case"
    with dashboard(server.address) as url, chromium() as driver:
        driver.get(f"{url}#{job}")
        until(lambda: any(line in p.text for p in driver.find_elements(By.ID, "event")), 60)
