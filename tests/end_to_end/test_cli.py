"""The command line, as a user runs it."""

import json
import signal
import subprocess

import pytest
from harness import DATA, DIABETES, command, rows, sticky

COLUMNS = "name,inclusion,mcse,mean,sd,q05,q50,q95,ess,rhat".split(",")
# Of the default model on uscrime.csv, from all 2^15 sub-models.
USCRIME = [
    0.641062,
    0.179277,
    0.857838,
    0.705731,
    0.51155,
    0.10157,
    0.117035,
    0.215102,
    0.489743,
    0.117874,
    0.329204,
    0.295285,
    0.985221,
    0.655274,
    0.189314,
]


def test_the_table_is_readable_and_gives_a_verdict():
    lines = sticky("fit", *DIABETES).stdout.splitlines()
    assert lines[0].split()[:3] == ["variable", "inclusion", "mcse"]
    assert lines[4].split()[:2] == ["bmi", "1.000"]
    assert lines[-2].startswith("Converged")


def test_two_standard_errors_cover_the_exact_inclusion_under_the_stopping_rule():
    covered = []
    for seed in range(40):
        run = sticky(
            "fit", DATA / "uscrime.csv", "--response", "y", "--seed", seed, "--format", "csv"
        )
        covered += [
            abs(float(row["inclusion"]) - exact) <= 2 * float(row["mcse"])
            for row, exact in zip(rows(run.stdout)[1:], USCRIME, strict=True)
        ]
    print("coverage", sum(covered) / len(covered))
    assert 0.90 <= sum(covered) / len(covered) <= 0.99


@pytest.mark.parametrize("stop", [["--mcse", 0.01], ["--clock", 1e4]])
def test_a_seed_fixes_the_bytes_on_any_threads_local_or_remote(server, stop):
    fit = ["fit", *DIABETES, *stop, "--format", "csv", "--seed"]
    one = sticky(*fit, 7, "--threads", 1).stdout
    assert list(rows(one)[0]) == COLUMNS
    assert one == sticky(*fit, 7, "--threads", 2).stdout == server.sticky(*fit, 7).stdout
    assert one != sticky(*fit, 8).stdout


def test_json_and_files_hold_the_contracts_fields(tmp_path):
    run = sticky(
        "fit",
        DATA / "airquality.csv",
        "--response",
        "Ozone",
        "--drop-incomplete",
        "--as-published",
        "--clock",
        50,
        "--format",
        "json",
        "--out",
        tmp_path / "new",
    )
    result = json.loads(run.stdout)
    assert result["converged"] is False and "did not converge" in run.stderr
    assert [w["code"] for w in result["warnings"]][:2] == ["ROWS_DROPPED", "NOT_CONVERGED"]
    assert list(result["coordinates"][0]) == COLUMNS
    assert result["work"]["reflections"] > 0 and result["work"]["rejections"] == 0
    events = sum(result["work"][kind] for kind in ["reflections", "freezes", "thaws"])
    flow = {"name": "flow", "offers": events, "accepted": events, "share": 1}
    assert result["work"]["moves"] == [flow]
    assert (result["spec"]["speeds"], result["spec"]["estimator"]) == ("UNIT", "TIME")
    assert json.loads((tmp_path / "new/result.json").read_text()) == result
    assert len(rows((tmp_path / "new/result.csv").read_text())) == 6
    assert list(rows((tmp_path / "new/draws.csv").read_text())[0])[:2] == ["chain", "time"]


def test_a_time_budget_ends_a_run_that_cannot_converge():
    run = sticky("fit", *DIABETES, "--mcse", 1e-9, "--seconds", 0.2)
    assert "Did not converge" in run.stdout


def test_ctrl_c_prints_the_estimates_so_far():
    with subprocess.Popen(
        command("fit", *DIABETES, "--clock", 1e12),
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as process:
        assert "mcse" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        output = process.communicate(timeout=60)[0]
    assert process.returncode == 0 and "bmi" in output and "cancelled" in output


def test_a_detached_job_can_be_listed_watched_cancelled_read_and_deleted(server):
    job_id = server.sticky("fit", *DIABETES, "--clock", 1e12, "--detach").stdout.strip()
    server.wait_for_estimates(job_id)
    [model] = rows(server.sticky("models", "--format", "csv").stdout)
    assert (model["display_name"], model["dimension"]) == ("diabetes.csv", "11")
    assert json.loads(server.sticky("jobs", "--format", "json").stdout)[0]["state"] == "RUNNING"
    assert "still running" in server.sticky("result", job_id, status=1).stderr
    assert server.sticky("cancel", job_id).stdout.split() == [job_id, "CANCELLED"]
    assert "s5" in server.sticky("watch", job_id, "--coordinates", "s5").stdout
    assert len(rows(server.sticky("result", job_id, "--wait", "--format", "csv").stdout)) == 11
    skeleton = rows(server.sticky("skeleton", job_id, "--coordinates", "bmi").stdout)
    assert skeleton[0]["kind"] == "start" and {row["name"] for row in skeleton} == {"bmi"}
    draws = rows(server.sticky("draws", job_id, "--coordinates", "s5,bmi").stdout)
    assert list(draws[-1]) == ["chain", "time", "s5", "bmi"] and draws[-1]["chain"] == "3"
    assert "Converged" in server.sticky("extend", job_id, "--mcse", 0.02).stdout
    server.sticky("delete", job_id)
    server.sticky("delete", model["id"])
    assert "there is no job" in server.sticky("result", job_id, status=2).stderr


def test_a_job_file_points_at_data_and_flags_override_it(tmp_path):
    (tmp_path / "precision.csv").write_text("4,0\n0,1\n")
    gaussian = {"precision": "precision.csv", "kappa": [0.5, "Infinity"], "names": ["a", "b"]}
    (tmp_path / "job.json").write_text(
        json.dumps({"model": {"gaussian": gaussian}, "job": {"chains": 2, "seed": 3}})
    )
    result = json.loads(
        sticky("run", tmp_path / "job.json", "--seed", 0, "--format", "json").stdout
    )
    assert (result["spec"]["chains"], result["spec"]["seed"]) == (2, 0)
    odds = 0.5 * (3.141592653589793 / 2) ** 0.5
    assert [c["inclusion"] for c in result["coordinates"]] == pytest.approx([odds / (1 + odds), 1])


def test_names_stay_text(tmp_path):
    text = 'y,=1+1,"a,""b""",\x1b[2J\n' + "".join(
        f"{i % 7},{i % 5},{i % 3},{i % 4}\n" for i in range(30)
    )
    output = sticky("fit", "-", "--response", "y", "--format", "csv", input=text).stdout
    assert [row["name"] for row in rows(output)][1:] == ["'=1+1", 'a,"b"', "\\x1b[2J"]
    assert "\x1b" not in sticky("fit", "-", "--response", "y", input=text).stdout


@pytest.mark.parametrize(
    "words, cause",
    [
        (["fit", DATA / "diabetes.csv", "--response", "bmy"], "did you mean 'bmi'?"),
        (
            ["fit", DATA / "airquality.csv", "--response", "Ozone"],
            "row 5, column 'Ozone' is missing",
        ),
        (["fit", DATA / "none.csv", "--response", "y"], "No such file"),
        (["fit", DATA, "--response", "y"], "Is a directory"),
        (["fit", DATA / "diabetes.csv"], "--response is required"),
        (["fit", *DIABETES, "--inclusion-prior", "1.5"], "strictly between 0 and 1"),
        (["fit", *DIABETES, "--inclusion-prior", "beta:1"], "beta:A,B"),
        (["fit", *DIABETES, "--seed", "-1"], "--seed is '-1'"),
        (["fit", *DIABETES, "--speeds", "fast"], "scaled|unit"),
        (["fit", *DIABETES, "--detach"], "--server"),
        (["fit", *DIABETES, "--out", DATA / "diabetes.csv"], "cannot write in"),
        (["fit", *DIABETES, "--ignore", "\udcff"], "not UTF-8"),
        (["run", DATA / "diabetes.csv"], "parse error at line 1"),
        ([], "Examples"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(words, cause):
    run = sticky(*words, status=2)
    assert cause in run.stderr and run.stdout == ""


def test_a_server_that_has_gone_exits_with_1(server):
    server.stop()
    assert "cannot reach" in server.sticky("jobs", status=1).stderr
