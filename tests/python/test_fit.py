import os
import pickle
import signal
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest
from programs import DATA, FOREVER, assert_same_digits, cli_json, read, until

import sticky


@pytest.mark.parametrize(
    "file, response, options",
    [
        ("diabetes", "y", {}),
        (
            "diabetes",
            "y",
            {"slab": "g:50", "inclusion_prior": "beta:2,3", "always": ["age", "sex"]},
        ),
        (
            "diabetes",
            "y",
            {"slab": "normal:9", "noise_sd": 50, "inclusion_prior": 0.2, "chains": 2},
        ),
        ("diabetes", "y", {"no_intercept": True, "no_standardize": True, "ignore": ["s1", "s2"]}),
        ("diabetes", "y", {"as_published": True, "sampler": "rj-zigzag"}),
        ("diabetes", "y", {"sampler": "bouncy", "refresh_rate": 0.3, "jumps": "off"}),
        ("pima", "type", {"family": "logistic", "subsampling": "off", "offset": "ped"}),
        ("warpbreaks", "breaks", {"family": "poisson"}),
        ("airquality", "Ozone", {"family": "student-t", "drop_incomplete": True}),
        ("airquality", "Month", {"family": "logistic", "trials": "Temp", "drop_incomplete": True}),
    ],
)
def test_one_seed_gives_the_digits_of_the_command_line(file, response, options):
    options = {"seed": 7, **({"clock": 100} if options else {}), **options}
    flags = []
    for keyword, value in options.items():
        flags.append("--" + keyword.replace("_", "-"))
        if value is not True:
            flags.append(",".join(value) if isinstance(value, list) else value)
    path = DATA / f"{file}.csv"
    answer = cli_json("fit", path, "--response", response, *flags)
    assert_same_digits(sticky.fit(read(path), response, **options), answer)


def test_joint_answers_and_draws_are_those_of_the_command_line(diabetes, quick, tmp_path):
    priors = pd.DataFrame({"inclusion": [0.9, 1], "slab_sd": [None, 30]}, ["age", "bmi"])
    priors.to_csv(tmp_path / "priors.csv", index_label="name")
    flags = ["--set", "serum:s1,s2", "--priors", tmp_path / "priors.csv", "--top-models", 4]
    flags += ["--response", "y", "--clock", 50, "--out", tmp_path]
    answer = cli_json("fit", DATA / "diabetes.csv", *flags)
    result = quick(diabetes, "y", sets={"serum": ["s1", "s2"]}, priors=priors, top_models=4)
    assert_same_digits(result, answer)
    joint = answer["joint"]
    for name in ("top_models", "sizes", "sets", "conditionals"):
        rows = getattr(result, name).reset_index().to_dict("records")
        assert len(rows) == len(joint[name]) > 0
        for row, expected in zip(rows, joint[name]):
            row.update(
                variables=list(row.get("variables", ())), origin=row.get("origin", "").upper()
            )
            assert expected == {key: row[key] for key in expected}
    assert list(result.median_model["variables"]) == joint["median_model"]["variables"]
    assert result.noise["q50"] == joint["noise"]["q50"]
    draws = read(tmp_path / "draws.csv")
    assert result.draw_names == list(draws.columns[2:])
    for chain, rows in draws.groupby("chain"):
        np.testing.assert_array_equal(result.draws[chain], rows[result.draw_names])


def test_draws_can_be_chosen_or_left(diabetes, quick):
    chosen = quick(diabetes, "y", draws=["bmi", "age"])
    assert chosen.draw_names == ["bmi", "age"]
    np.testing.assert_array_equal(chosen.draws, quick(diabetes, "y").draws[:, :, [3, 1]])
    with pytest.raises(sticky.JobError, match="draws=True"):
        quick(diabetes, "y", draws=False).draws


def test_moves_are_a_table(diabetes, quick):
    result = quick(diabetes, "y")
    assert list(result.moves.index) == ["flow", "flip", "swap", "redraw"]
    assert result.moves.share.sum() == pytest.approx(1)
    flips, swaps = result.moves.accepted[["flip", "swap"]]
    assert flips + 2 * swaps == pytest.approx(result.work["jumps"], rel=0.01)


def test_warnings_point_at_the_caller_and_survive_pickling(diabetes, quick):
    with pytest.warns(sticky.StickyWarning) as caught:
        result = sticky.fit(diabetes.assign(flat=1), "y", clock=50)
    assert caught[0].filename == __file__
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.warnings[0].code, copy.warnings[0].names) == ("CONSTANT_PREDICTOR", ("flat",))
    assert copy.predict(diabetes).equals(result.predict(diabetes))


def test_the_bar_goes_to_standard_error(diabetes, quick, capsys):
    quick(diabetes, "y")
    assert capsys.readouterr() == ("", "")
    quick(diabetes, "y", progress=True)
    assert "100%" in capsys.readouterr().err


def test_ctrl_c_cancels_and_keeps_the_estimates(diabetes):
    with sticky.Server(threads=1) as server:

        def interrupt():
            until(lambda: any(job.status().max_mcse for job in server.jobs()))
            os.kill(os.getpid(), signal.SIGINT)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Thread(target=interrupt).start()
        result = sticky.fit(diabetes, "y", server=server, mcse=1e-9)
        assert server.jobs()[0].status().state == result.state == "cancelled"
    assert result.summary.inclusion["bmi"] > 0.99
    assert result.warnings[-1].code == "INTERRUPTED"


def test_a_terminals_ctrl_c_does_not_reach_the_private_server():
    script = f"""
import pandas, signal, sticky
signal.signal(signal.SIGINT, signal.default_int_handler)
frame = pandas.read_csv({str(DATA / "diabetes.csv")!r})
print(sticky.fit(frame, "y", mcse=1e-9, threads=1, progress=True).state)
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], process_group=0, **pipes) as python:
        assert any("MCSE" in line for line in python.stderr)
        os.killpg(python.pid, signal.SIGINT)
        assert python.communicate(timeout=60)[0] == "cancelled\n"


@pytest.mark.parametrize(
    "options, error, words",
    [
        ({"famly": "poisson"}, TypeError, "did you mean 'family'"),
        ({"family": "binomial"}, sticky.InputError, "gaussian, logistic, poisson, student-t"),
        ({"slab": "normal:wide"}, sticky.InputError, "slab is 'normal:wide'"),
        ({"inclusion_prior": "beta:1"}, sticky.InputError, "beta:A,B"),
        ({"inclusion_prior": 2}, sticky.InputError, "inclusion"),
        ({"as_published": "no"}, sticky.InputError, "True or False"),
        ({"seed": -1}, sticky.InputError, "seed is -1"),
        ({"chains": 2.5}, sticky.InputError, "chains is 2.5"),
        ({"chains": 10**6}, sticky.LimitError, "max-chains"),
        ({"always": "height"}, sticky.InputError, "height"),
        ({"ignore": "height"}, sticky.InputError, "height"),
        ({"sets": ["age"]}, sticky.InputError, "sets must map"),
        ({"top_models": 1001, **FOREVER}, sticky.InputError, "top_models"),
        ({"draws": ["height"], **FOREVER}, sticky.InputError, "no variable 'height'"),
        ({"threads": 1}, sticky.InputError, "threads or server"),
    ],
)
def test_a_bad_option_is_named(diabetes, quick, options, error, words):
    with pytest.raises(error, match=words):
        quick(diabetes, "y", **options)


def test_a_formula_gives_the_command_lines_terms_and_predicts(quick):
    states = read(DATA / "states.csv").assign(unused=[[]] * 50)
    formula = "Life.Exp ~ log(Murder) * region"
    result = quick(states, formula=formula, weights="Population", adjust="Frost", heredity=True)
    words = ["--formula", formula, "--weights", "Population", "--adjust", "Frost", "--clock", 50]
    expected = cli_json("fit", DATA / "states.csv", *words)["terms"]
    assert dict(result.terms.inclusion) == {term["name"]: term["inclusion"] for term in expected}
    assert "bayes_factor" in repr(result) and np.isnan(result.terms.bayes_factor["Frost"])
    assert result.predict(states[:3])["mean"].between(66, 74).all()
    with pytest.raises(sticky.InputError, match="response or a formula"):
        quick(states)
