"""Priors, families and warnings of `sticky fit`."""

import json
import math
import shlex

import numpy
import pytest
from enumeration import write_table
from harness import DATA, DIABETES, rows, sticky

ANSWERS = json.loads((DATA / "answers.json").read_text())


def fit(*words):
    return json.loads(sticky("fit", *words, "--format", "json").stdout)


def by_name(result):
    return {c["name"]: c for c in result["coordinates"]}


def columns_of(path):
    table = rows(path.read_text())
    return {name: numpy.array([float(row[name]) for row in table]) for name in table[0]}


def assert_agree(first, second, scales=None):
    """Within the two runs' Monte Carlo errors. `scales` are those of the second's columns."""
    second = by_name(second)
    for name, a in by_name(first).items():
        b, scale = second[name], (scales or {}).get(name, 1)
        assert abs(a["inclusion"] - b["inclusion"]) <= 4.5 * math.hypot(a["mcse"], b["mcse"]), name
        error = a["sd"] * math.sqrt(1 / a["ess"] + 1 / b["ess"])
        assert abs(a["mean"] - b["mean"] * scale) <= 4.5 * error, name


def warnings(result):
    return {warning["code"]: warning["names"] for warning in result["warnings"]}


@pytest.mark.parametrize("jumps", ["on", "off"])
@pytest.mark.parametrize("case", ANSWERS)
def test_reference_answers(case, jumps):
    table, *words = shlex.split(ANSWERS[case]["fit"])
    result = fit(DATA / table, *words, "--jumps", jumps)
    # The breaks in the warp vary over four times as much as Poisson counts.
    expected = {"OVERDISPERSED": ["breaks"]} if case == "poisson-warpbreaks" else {}
    assert result["converged"] and warnings(result) == expected
    for name, exact in ANSWERS[case]["exact"].items():
        got = by_name(result)[name]
        # The answers themselves are good to 0.001.
        assert abs(got["inclusion"] - exact["inclusion"]) <= 4.5 * got["mcse"] + 0.001
        error = got["sd"] * (4.5 / math.sqrt(got["ess"]) + 0.001)
        assert abs(got["mean"] - exact["mean"]) <= error


@pytest.mark.parametrize(
    "table, response, words",
    [
        ("uscrime.csv", "y", []),
        ("uscrime.csv", "y", ["--slab", "g"]),
        ("diabetes.csv", "y", ["--family", "poisson", "--slab", "normal:0.1"]),
        ("stackloss.csv", "stack.loss", ["--family", "student-t"]),
    ],
)
def test_permuting_and_rescaling_columns_changes_nothing(tmp_path, table, response, words):
    columns, random = columns_of(DATA / table), numpy.random.default_rng(1)
    scales = {name: random.choice([-1, 1]) * 10 ** random.uniform(-6, 6) for name in columns}
    scales[response] = 1
    changed = {name: columns[name] * scales[name] for name in random.permutation(list(columns))}
    path = write_table(tmp_path / "changed.csv", changed)
    words = ["--response", response, *words]
    assert_agree(fit(DATA / table, *words), fit(path, *words, "--seed", 1), scales)


@pytest.mark.parametrize("table", ["twins.csv", "wide.csv"])
def test_the_g_prior_bears_rank_deficient_models(table):
    result = fit(DATA / table, "--response", "y", "--slab", "g")
    assert result["converged"]
    assert result["joint"]["sizes"][-1]["size"] <= len(columns_of(DATA / table)["y"]) - 1


@pytest.mark.parametrize("family", ["gaussian", "student-t", "logistic", "poisson"])
def test_a_signal_split_over_ten_twins_reads_as_one(tmp_path, family):
    random = numpy.random.default_rng(2)
    x = random.normal(size=(300, 6))
    y = {
        "logistic": 1 * (2 * x[:, 0] > random.logistic(size=300)),
        "poisson": random.poisson(numpy.exp(x[:, 0])),
    }.get(family, x[:, 0] + random.normal(size=300))
    twins = {f"t{k}": x[:, 0] * (-2) ** k for k in range(10)}
    others = {f"o{k}": x[:, k] for k in range(1, 6)}
    path = write_table(tmp_path / "twins.csv", {**twins, **others, "y": y})
    slab = "g" if family == "gaussian" else "normal"
    result = fit(path, "--response", "y", "--family", family, "--slab", slab)
    (cluster,) = result["joint"]["sets"]
    assert (cluster["origin"], cluster["variables"]) == ("CLUSTER", list(twins))
    assert cluster["any"] > 0.999
    estimates = [by_name(result)[name] for name in twins]
    common = 0.1 if slab == "g" else numpy.mean([c["inclusion"] for c in estimates])
    assert all(abs(c["inclusion"] - common) <= 4.5 * c["mcse"] for c in estimates)


def products(tmp_path, columns, change=lambda matrix: None):
    data = numpy.column_stack(list(columns.values()))
    matrix = data.T @ data
    change(matrix)
    table = {"": list(columns), **dict(zip(columns, matrix))}
    return write_table(tmp_path / "products.csv", table)


@pytest.mark.parametrize("words", [[], ["--slab", "g", "--always", "age"], ["--no-intercept"]])
def test_cross_products_give_the_answer_of_the_rows(tmp_path, words):
    path = products(tmp_path, {"(Intercept)": numpy.ones(442), **columns_of(DIABETES[0])})
    summarized = fit(path, "--response", "Y", "--cross-products", 442, "--seed", 1, *words)
    assert_agree(fit(*DIABETES, *words), summarized)


def test_centred_cross_products_need_no_means(tmp_path):
    centred = {name: column - column.mean() for name, column in columns_of(DIABETES[0]).items()}
    whole = fit(write_table(tmp_path / "centred.csv", centred), "--response", "y", "--seed", 1)
    summarized = fit(products(tmp_path, centred), "--response", "y", "--cross-products", 442)
    assert_agree(whole, summarized)
    assert list(warnings(summarized)) == ["ASSUMED_CENTRED"]


@pytest.mark.parametrize(
    "cell, factor, count, complaint",
    [
        ((1, 2), 1.01, 442, "one way round"),
        ((3, 3), -1, 442, "is negative"),
        ((3, 3), 1e-3, 442, "correlation beyond 1"),
        ((10, 10), 0.45, 442, "negative variance"),
        ((0, 0), 1, 8, "rank 11, which 8 rows cannot give"),
    ],
)
def test_inconsistent_cross_products_are_refused(tmp_path, cell, factor, count, complaint):
    centred = {name: column - column.mean() for name, column in columns_of(DIABETES[0]).items()}
    path = products(tmp_path, centred, lambda m: m.__setitem__(cell, m[cell] * factor))
    run = sticky("fit", path, "--response", "y", "--cross-products", count, status=2)
    assert "inconsistent" in run.stderr and complaint in run.stderr


def test_a_prior_from_a_file_multiplies_the_odds(tmp_path):
    (tmp_path / "priors.csv").write_text("name,inclusion,slab_sd\nage,0.9,\ns6,1,\ny,0.5,2\n")
    words = [*DIABETES, "--inclusion-prior", 0.5]
    plain = by_name(fit(*words, "--always", "s6"))["age"]
    own = by_name(fit(*words, "--priors", tmp_path / "priors.csv"))
    assert own["s6"]["mcse"] == 0
    expected = 9 * plain["inclusion"] / (1 + 8 * plain["inclusion"])
    assert abs(own["age"]["inclusion"] - expected) <= 4.5 * (own["age"]["mcse"] + 9 * plain["mcse"])


@pytest.mark.parametrize(
    "text, words, complaint",
    [
        ("name,inclusion\nagee,0.5\n", [], "no variable 'agee'; did you mean 'age'?"),
        ("name,inclusion\nage,0\n", [], "the inclusion of 'age' is 0"),
        ("name,inclusion\nage,0.1\nage,0.2\n", [], "'age' twice"),
        ("name,sd\nage,1\n", [], "has the column 'sd'"),
        ("variable,inclusion\nage,1\n", [], "a text column called 'name'"),
        ("name,slab_sd\nage,1\n", ["--slab", "g"], "the g-prior does not have"),
        ("name,inclusion\nage,0.3\n", ["--inclusion-prior", "beta:1,1"], "treats all variables"),
    ],
)
def test_bad_priors_are_named(tmp_path, text, words, complaint):
    (tmp_path / "priors.csv").write_text(text)
    run = sticky("fit", *DIABETES, "--priors", tmp_path / "priors.csv", *words, status=2)
    assert complaint in run.stderr


@pytest.mark.parametrize(
    "words, complaint",
    [
        ("--response bmi --family poisson", "row 1, column 'bmi' is 32.1; a count must be a whole"),
        ("--response y --family logistic --trials age", "is 151, but there are only 59 trials"),
        ("--response y --family poisson --offset s1", "give the logarithm of an exposure"),
        ("--response y --family poisson --offset y", "has another part already"),
        ("--response y --family poisson --slab g", "only for the gaussian family"),
        ("--response y --trials age", "only the logistic family has trials"),
        ("--response y --set lipids:s1,s7", "set 'lipids': the model has no variable 's7'"),
        ("--response y --cross-products 442", "must be square"),
    ],
)
def test_a_model_that_cannot_be_is_refused(words, complaint):
    assert complaint in sticky("fit", DIABETES[0], *words.split(), status=2).stderr


def test_separation_is_reported_for_the_variables_that_cause_it(tmp_path):
    random = numpy.random.default_rng(3)
    a, b, c = random.normal(size=(3, 200))
    rare = 1 * (numpy.arange(200) < 25)
    noisy = 1 * (a > random.logistic(size=200))

    def separated(y, family="logistic"):
        path = write_table(tmp_path / "data.csv", {"a": a, "b": b, "c": c, "rare": rare, "y": y})
        result = fit(path, "--response", "y", "--family", family, "--inclusion-prior", 0.05)
        return warnings(result).get("SEPARATION")

    assert separated(noisy) is None
    assert separated(1 * (a > b)) == ["a", "b"]
    assert separated(noisy | rare) == ["rare"]
    assert separated(random.poisson(numpy.exp(1 + a / 2)) * (1 - rare), "poisson") == ["rare"]


def test_a_rare_level_with_only_zeros_gets_the_mass_of_its_flat_side(tmp_path):
    rare = 1 * (numpy.arange(5000) < 2)
    y = numpy.random.default_rng(5).poisson(1, 5000) * (1 - rare)
    path = write_table(tmp_path / "data.csv", {"rare": rare, "y": y})
    got = by_name(fit(path, "--response", "y", "--family", "poisson", "--inclusion-prior", 0.2))
    # Under an intercept this well known, its prior is flat, and it integrates out.
    slab = numpy.linspace(-6, 6, 200_001)
    ratio = numpy.exp(slab / rare.std(ddof=1))
    likelihood = numpy.exp(-y.sum() * numpy.log((4998 + 2 * ratio) / 5000))
    odds = 0.25 * numpy.average(likelihood, weights=numpy.exp(-(slab**2) / 2))
    assert abs(got["rare"]["inclusion"] - odds / (1 + odds)) <= 4.5 * got["rare"]["mcse"]


def test_student_noise_takes_rows_of_high_leverage_for_outliers(tmp_path):
    x, other, noise = numpy.random.default_rng(6).normal(size=(3, 200))
    y = 2 * x + noise / 3
    x[:8] += 15
    words = [tmp_path / "data.csv", "--response", "y", "--family", "student-t"]
    write_table(words[0], {"x": x, "other": other, "y": y})
    result = fit(*words, "--mcse", 0.005, "--seconds", 60)
    slope = by_name(result)["x"]
    assert not result["warnings"] and abs(slope["mean"] - 2) < 4 * slope["sd"] < 0.5
    y[9] = 999_999
    write_table(words[0], {"x": x, "other": other, "y": y})
    assert warnings(fit(*words, "--seconds", 1))["GROSS_OUTLIER"] == ["y"]


def test_chains_stuck_on_different_twins_are_said_to_disagree():
    words = ["--response", "y", "--slab", "g", "--jumps", "off", "--clock", 2e4, "--chains", 8]
    result = fit(DATA / "twins.csv", *words)
    assert not result["converged"]
    assert all(name.startswith("bmi") for name in warnings(result)["CHAINS_DISAGREE"][:2])


@pytest.mark.parametrize("estimator", ["conditional", "time"])
def test_a_variable_too_slow_to_switch_is_named(tmp_path, estimator):
    # At unit speed, the first takes some 10^6 to cross its width, and has even odds.
    precision = {"rows": 2, "columns": 2, "values": [1e-12, 0, 0, 1]}
    model = {"gaussian": {"precision": precision, "kappa": [4e-7, 1], "names": ["slow", "quick"]}}
    (tmp_path / "job.json").write_text(json.dumps({"model": model}))
    words = ["--speeds", "unit", "--jumps", "off", "--estimator", estimator, "--clock", 2000]
    result = json.loads(sticky("run", tmp_path / "job.json", *words, "--format", "json").stdout)
    assert warnings(result)["NEVER_SWITCHED"] == ["slow"]
    assert any(w["message"].endswith("default jumps and speeds") for w in result["warnings"])


def test_the_priors_of_an_ignored_factor_are_skipped(tmp_path):
    columns = {**columns_of(DIABETES[0]), "site": ["A", "B"] * 221}
    words = [write_table(tmp_path / "t.csv", columns), "--response", "y", "--clock", 50]
    priors = tmp_path / "priors.csv"
    priors.write_text("name,inclusion\nsite=B,0.9\n")
    ignored = [*words, "--ignore", "site"]
    assert by_name(fit(*ignored, "--priors", priors)) == by_name(fit(*ignored))
    priors.write_text("name,inclusion\nsite=A,0.9\n")
    assert "no variable 'site=A'" in sticky("fit", *words, "--priors", priors, status=2).stderr


def test_cross_products_keep_a_constant_column_where_rows_do(tmp_path):
    columns = {"one": numpy.ones(442), **columns_of(DIABETES[0])}
    words = ["--response", "y", "--no-intercept", "--no-standardize", "--slab", "g"]
    whole = fit(write_table(tmp_path / "t.csv", columns), *words, "--seed", 1)
    path = products(tmp_path, {"(intercept)": numpy.ones(442), **columns})
    assert "one" in by_name(whole)
    assert_agree(whole, fit(path, *words, "--cross-products", 442))


def test_a_posterior_too_large_to_save_costs_only_the_predictions(tmp_path):
    sticky("fit", *DIABETES, "--clock", 50, "--out", tmp_path / "out")
    values = numpy.random.default_rng(1).normal(size=(1100, 5))
    columns = {f"x{j}".ljust(900, "_") if j else "y": x for j, x in enumerate(values)}
    words = [write_table(tmp_path / "t.csv", columns), "--response", "y", "--inclusion-prior", 0.05]
    run = sticky("fit", *words, "--mcse", 0.05, "--out", tmp_path / "out")
    assert "no posterior.json to predict from: the model has too many" in run.stderr
    assert sorted(p.name for p in (tmp_path / "out").glob("[!.]*")) == ["result.csv", "result.json"]
