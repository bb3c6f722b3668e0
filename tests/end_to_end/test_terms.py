"""Whole terms, heredity, weights, covariates and mixtures of g-priors, against exact answers."""

import json
import shlex

import numpy
import pandas
import pytest
from harness import DATA, rows, sticky
from term_oracle import Terms, assert_agrees, general, linear

CASES = json.loads((DATA / "terms.json").read_text())
TERMS = ["a", "f", "g", "b", "a:f", "f:g", "a:b"]
FORMULA = "y ~ a * f + f * g + a * b"


def fit(path, *words, mcse=0.002):
    return json.loads(sticky("fit", path, *words, "--mcse", mcse, "--format", "json").stdout)


def study(seed, count=70):
    """Uneven cells, shifted and correlated columns, and effects that stay in doubt."""
    random = numpy.random.default_rng(seed)
    a, c = random.normal(size=(2, count))
    f = random.choice(["low", "mid", "top"], count, p=[0.5, 0.3, 0.2]).astype(object)
    g = random.choice(["no", "yes"], count).astype(object)
    b = 0.8 * a + 0.6 * random.normal(size=count)
    y = 0.3 * a + (f == "mid") * (0.4 + 0.6 * a) + 0.3 * (g == "yes") + 0.15 * a * b + 3 * c
    columns = dict(a=50 + 4 * a, b=b - 3, c=c + 0.5 * a, f=f, g=g, w=random.gamma(2, size=count))
    return pandas.DataFrame({**columns, "y": y - 3 * c + random.normal(size=count)})


def saved(frame, folder):
    frame.to_csv(folder / "t.csv", index=False)
    return folder / "t.csv"


@pytest.mark.parametrize("name", [name for name in CASES if not name.startswith("family-")])
def test_published_tables(name):
    table, *words = shlex.split(CASES[name]["fit"])
    assert_agrees(fit(DATA / table, *words), CASES[name]["terms"], slack=0.001)


@pytest.mark.parametrize(
    "slab, options",
    [
        ("normal", {}),
        ("normal", {"heredity": False, "prior": 0.3}),
        ("normal", {"weights": "w", "adjust": ["c"]}),
        ("g", {"weights": "w", "adjust": ["c"], "prior": 0.7}),
        ("zellner-siow:0.354", {}),
        ("hyper-g", {"adjust": ["c"]}),
        ("hyper-g-n", {"heredity": False, "weights": "w"}),
    ],
)
def test_linear_models_agree_with_enumeration(tmp_path, slab, options):
    frame = study(1)
    frame.y += 3 * frame.c * ("adjust" in options)
    words = ["--formula", FORMULA, "--slab", slab]
    words += ["--heredity", "on" if options.get("heredity", True) else "off"]
    for key, flag in ("prior", "--inclusion-prior"), ("weights", "--weights"):
        words += [flag, options[key]] if key in options else []
    words += ["--adjust", "c"] if "adjust" in options else []
    result, terms = fit(saved(frame, tmp_path), *words), Terms(frame, TERMS, **options)
    inclusion, means = linear(terms, frame.y, slab)
    assert_agrees(result, inclusion)
    for row in result["coordinates"]:
        assert abs(row["mean"] - means[row["name"]]) < 5 * row["sd"] / row["ess"] ** 0.5, row
    priors = terms.inclusion(terms.log_prior)
    for term in (term for term in result["terms"] if not term["always"]):
        p, prior = term["inclusion"], priors[term["name"]]
        assert term["prior_inclusion"] == pytest.approx(prior)
        if "bayes_factor_bound" not in term:
            assert term["bayes_factor"] == pytest.approx(p / (1 - p) * (1 - prior) / prior)


@pytest.mark.parametrize("family", ["logistic", "poisson", "student-t"])
def test_other_families_agree_with_importance_sampling(tmp_path, family):
    frame = study(2)
    if family != "student-t":
        frame.y = 1.0 * (frame.y > 0.3) if family == "logistic" else (2 ** frame.y).round()
    y, sd = frame.y.to_numpy(), frame.y.std()

    def log_likelihood(eta, others):
        eta = eta + others[:, :1]
        if family == "student-t":
            tau = numpy.exp(others[:, 1])
            fit = -2.5 * numpy.log1p(tau[:, None] * (y - eta) ** 2 / 4).sum(1)
            return fit + (len(y) / 2 + 1e-3) * others[:, 1] - 1e-6 * sd * sd * tau
        total = numpy.logaddexp(0, eta) if family == "logistic" else numpy.exp(eta)
        return (y * eta - total).sum(1) - others[:, 0] ** 2 / 200

    own = (2, sd) if family == "student-t" else (1, 1)
    inclusion, _ = general(Terms(frame, ["a", "f", "b", "a:f"]), log_likelihood, *own)
    result = fit(saved(frame, tmp_path), "--formula", "y ~ a * f + b", "--family", family)
    assert_agrees(result, inclusion, slack=0.004)


@pytest.mark.parametrize("seed", range(4))
def test_no_coding_or_shift_changes_a_term(tmp_path, seed):
    frame, random = study(seed), numpy.random.default_rng(seed)
    words = ["--formula", FORMULA, "--slab", ["normal", "zellner-siow"][seed % 2]]
    if seed == 2:
        frame.y, words = frame.y > 0.3, [*words, "--family", "logistic"]
    first = fit(saved(frame, tmp_path), *words, mcse=0.004)
    frame.f = frame.f.map(dict(zip(["low", "mid", "top"], ["z", *random.permutation(["p", "q"])])))
    frame.g = frame.g.map({"no": "second", "yes": "first"})
    frame.a, frame.b = 1e4 - 30 * frame.a, frame.b + 500
    second = fit(saved(frame.sample(frac=1, random_state=seed), tmp_path), *words, mcse=0.004)
    for one, other in zip(first["terms"], second["terms"], strict=True):
        error = numpy.hypot(one["mcse"], other["mcse"])
        assert one["name"] == other["name"]
        assert abs(one["inclusion"] - other["inclusion"]) < 4.5 * error


@pytest.mark.parametrize("slab", ["normal", "hyper-g-n"])
def test_an_interaction_with_idle_margins_and_twin_factors_are_weighed(tmp_path, slab):
    random = numpy.random.default_rng(3)
    frame = pandas.DataFrame(random.normal(size=(300, 3)), columns=["a", "b", "y"])
    frame["f"] = random.choice(list("pqrs"), 300).astype(object)
    frame["g"] = frame.f.where(random.random(300) > 0.01, "p")
    frame.y += 0.33 * frame.a * frame.b + (frame.f == "q")
    inclusion, _ = linear(Terms(frame, ["a", "b", "f", "g", "a:b"], prior=0.002), frame.y, slab)
    words = ["--formula", "y ~ a * b + f + g", "--inclusion-prior", 0.002, "--slab", slab]
    assert_agrees(fit(saved(frame, tmp_path), *words), inclusion)


@pytest.mark.parametrize("slab", ["g", "zellner-siow"])
def test_a_set_that_matters_only_together_is_found_among_terms(slab):
    words = ["--formula", "y ~ . + z1:z2", "--slab", slab]
    result = fit(DATA / "six-together.csv.gz", *words, mcse=0.01)
    assert_agrees(result, dict.fromkeys(["z34", "z42", "z70", "z101", "z127", "z147"], 1))


def test_whole_factors_without_a_formula_and_with_an_empty_cell(tmp_path):
    frame = study(1)[["a", "f", "g", "y"]]
    result = fit(saved(frame, tmp_path), "--response", "y", "--factors", "whole")
    assert_agrees(result, linear(Terms(frame, ["a", "f", "g"]), frame.y)[0])
    assert set(result["joint"]["top_models"][0]["variables"]) <= {"a", "f", "g"}
    path = saved(frame[(frame.f != "top") | (frame.g != "yes")], tmp_path)
    (warning,) = fit(path, "--formula", "y ~ f * g", mcse=0.01)["warnings"]
    assert (warning["code"], warning["names"]) == ("ALIASED_COLUMNS", ["f=top:g=yes"])


def test_a_strong_covariate_is_pointed_to_adjust():
    path = DATA / "strong-covariate.csv"
    (warning,) = fit(path, "--response", "y", "--always", "before")["warnings"]
    assert warning["code"] == "STRONG_COVARIATE" and "`adjust`" in warning["message"]
    result = fit(path, "--response", "y", "--adjust", "before")
    z1 = next(term for term in result["terms"] if term["name"] == "z1")
    assert not result["warnings"] and z1["inclusion"] == pytest.approx(0.94, abs=0.015)


def test_a_bayes_factor_that_is_not_resolved_is_a_bound():
    words = [DATA / "teeth.csv", "--formula", "len ~ supp * dose"]
    dose = fit(*words)["terms"][1]
    assert dose["bayes_factor_bound"] == "AT_LEAST" and dose["bayes_factor"] > 100
    lines = sticky("fit", *words).stdout.splitlines()
    assert lines[0].split()[0] == "term" and "> " in lines[2]


def test_predictions_work_out_the_formula_for_new_rows(tmp_path):
    frame = study(1).assign(k=lambda frame: 5 * (frame.w > 1) + 5)
    formula = "y ~ log(a) * f + factor(k) + I(b^2) + I(g == 'yes') + offset(2 * c)"
    words = [saved(frame, tmp_path), "--formula", formula, "--out", tmp_path / "out"]
    mean = {row["name"]: row["mean"] for row in fit(*words)["coordinates"]}
    expected = mean["(intercept)"] + 2 * frame.c + mean["I(b^2)"] * frame.b**2
    expected += mean["factor(k)=10"] * (frame.k == 10) + mean['I(g == "yes")'] * (frame.g == "yes")
    for level in "low", "mid", "top":
        slope = mean["log(a)"] + mean.get(f"log(a):f={level}", 0)
        expected += (frame.f == level) * (mean.get(f"f={level}", 0) + slope * numpy.log(frame.a))
    path = saved(frame.drop(columns=["y", "w"]), tmp_path)
    found = rows(sticky("predict", tmp_path / "out", path, "--format", "csv").stdout)
    for row, exact in zip(found, expected, strict=True):
        assert abs(float(row["mean"]) - exact) < 0.1 * float(row["sd"])
    error = sticky("predict", tmp_path / "out", saved(frame.drop(columns="b"), tmp_path), status=2)
    assert "no column 'b'" in error.stderr


@pytest.mark.parametrize(
    "words, message",
    [
        (["--formula", "y ~ a * f", "--jumps", "off"], "--jumps on"),
        (["--formula", "y ~ log(b)"], "row 1, column 'log(b)' is not a finite number"),
        (["--formula", "y ~ sqrt(f)"], "<here>f)'): 'f' holds text"),
        (["--formula", "y ~ poly(a, 2)"], "'poly' cannot stand here"),
        (["--formula", "y ~ a * f", "--factors", "levels"], "--heredity off"),
        (["--formula", "y ~ a * f", "--always", "f=mid"], "no term 'f=mid'"),
        (["--formula", "y ~ a", "--weights", "b"], "--weights must be positive"),
        (["--formula", "y ~ a", "--slab", "hyper-g:2"], "above 2"),
        (["--formula", "y ~ a", "--slab", "hyper-g", "--family", "student-t"], "only for the"),
        (["--formula", "y ~ a + I(2 * c)", "--adjust", "c,I(2 * c)"], "sum of the other"),
        (["--formula", "cbind(a, b) ~ c"], "needs --family logistic"),
        (["--formula", "y ~ a", "--response", "y"], "excludes"),
        ([], "--formula or --response"),
    ],
)
def test_refusals_name_the_cause(tmp_path, words, message):
    assert message in sticky("fit", saved(study(1), tmp_path), *words, status=2).stderr


@pytest.mark.parametrize("formula", ["y ~ a * f", "y ~ . - notes"])
def test_columns_that_a_formula_does_not_use_are_not_checked(tmp_path, formula):
    frame = study(1).assign(notes=[*map(str, range(68)), "see below", ""])
    assert not fit(saved(frame, tmp_path), "--formula", formula, mcse=0.02)["warnings"]


def test_shards_and_a_restart_keep_the_terms(tmp_path, durable):
    words = ["fit", saved(study(1), tmp_path), "--formula", FORMULA, "--slab", "zellner-siow"]
    words += ["--adjust", "c", "--clock", 300, "--format", "json"]
    whole = json.loads(durable.sticky(*words).stdout)
    durable.restart()
    again = json.loads(durable.sticky("result", whole["job_id"], "--format", "json").stdout)
    for chains in "0-1", "2-3":
        sticky(*words, "--shard", chains, "--out", tmp_path / chains)
    merged = sticky("merge", tmp_path / "0-1", tmp_path / "2-3", "--format", "json").stdout
    for key in "terms", "coordinates":
        assert whole[key] == again[key] == json.loads(merged)[key]


@pytest.mark.parametrize("seed", range(3))
def test_brief_visits_to_rare_interactions_are_no_disagreement(tmp_path, seed):
    random = numpy.random.default_rng(2)
    x = random.normal(size=(200, 25))
    y = x[:, 0] + x[:, 1] + x[:, 0] * x[:, 1] + random.normal(size=200)
    path = saved(pandas.DataFrame(x).add_prefix("x").assign(y=y), tmp_path)
    words = ["--formula", "y ~ .^2", "--seed", seed, "--clock", 40000, "--format", "json"]
    assert json.loads(sticky("fit", path, *words).stdout)["progress"]["max_rhat"] < 1.01
