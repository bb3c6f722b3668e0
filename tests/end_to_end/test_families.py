"""Overdispersed counts, ratings, survival times and groups, against exact answers."""

import json
import shlex

import family_oracle
import numpy
import pandas
import pytest
from harness import DATA, rows, sticky
from scipy import special
from term_oracle import Terms, assert_agrees, general
from test_terms import CASES, fit, saved

OTHERS = {"cox": 0, "logistic": 1, "poisson": 1, "ordinal": 3}


def study(family, groups, count=48):
    """Uneven groups, a predictor that varies mostly between them, ties, and an empty category."""
    random = numpy.random.default_rng(3)
    site = numpy.append((random.random(count - 1) ** 1.5 * (groups - 1)).astype(int), groups - 1)
    a = random.normal(size=groups)[site] + 0.4 * random.normal(size=count)
    f = random.choice(["low", "mid", "top"], count).astype(object)
    eta = 0.4 * a + 0.7 * (f == "mid") + 0.5 * random.normal(size=groups)[site]
    latent = eta + random.logistic(size=count)
    y = {
        "logistic": 1 * (latent > 0),
        "poisson": random.poisson(numpy.exp(eta)),
        "negative-binomial": random.poisson(numpy.exp(eta + 1) * random.gamma(2, 0.5, count)),
        "ordinal": numpy.array([0, 2, 3])[numpy.digitize(latent, [-0.5, 1])],
        "cox": numpy.ceil(3 * random.exponential(numpy.exp(-eta))).clip(max=6),
    }.get(family, latent / 2)
    columns = dict(a=20 + 3 * a, f=f, site=site, status=1 * (random.random(count) < 0.8))
    return pandas.DataFrame({**columns, "exposure": 0.3 * random.normal(size=count), "y": y})


def words(family, terms):
    levels = ["--levels", "0,1,2,3"] if family == "ordinal" else []
    response = "Surv(y, status)" if family == "cox" else "y"
    return ["--family", family, "--formula", f"{response} ~ {terms}", *levels]


def assert_near(parameter, exact):
    # The oracle has an effective sample of a thousand at least.
    error = parameter["sd"] * (1 / parameter["ess"] + 1 / 1000) ** 0.5
    assert abs(parameter["mean"] - exact) < 4.5 * error, (parameter, exact)
    assert parameter["q05"] < parameter["q50"] < parameter["q95"] and parameter["rhat"] < 1.02


@pytest.mark.parametrize("name", [name for name in CASES if name.startswith("family-")])
def test_published_tables(name):
    table, *rest = shlex.split(CASES[name]["fit"])
    assert_agrees(fit(DATA / table, *rest), CASES[name]["terms"], slack=0.002)


@pytest.mark.parametrize("family", ["negative-binomial", "ordinal", "cox"])
def test_terms_and_offsets_agree_with_importance_sampling(tmp_path, family):
    frame = study(family, 8)
    result = fit(saved(frame, tmp_path), *words(family, "a * f + offset(exposure)"))
    inclusion, means = general(
        Terms(frame, ["a", "f", "a:f"]), family_oracle.plain(family, frame), OTHERS.get(family, 2),
        observe=lambda others: numpy.exp(2 * others[:, -1:]) if family != "cox" else others,
    )
    assert_agrees(result, inclusion, slack=0.006)
    if family == "negative-binomial":
        assert_near(result["parameters"][0], means[0])


@pytest.mark.parametrize(
    "family", "gaussian student-t logistic poisson negative-binomial ordinal cox".split()
)
def test_random_intercepts_agree_with_quadrature(tmp_path, family):
    frame = study(family, 3 if family == "cox" else 12)
    scale = frame.y.std() if family in ("gaussian", "student-t") else 1
    terms = Terms(frame, ["a", "f"])
    if family == "cox":
        inclusion, means = family_oracle.grouped_cox(terms, frame)
    else:
        inclusion, means = general(
            terms, family_oracle.grouped(family, frame, scale), OTHERS.get(family, 2) + 1, scale,
            5000, lambda others: numpy.exp(others[:, -1:]),
        )
    result = fit(saved(frame, tmp_path), *words(family, "a + f + (1 | site)"), mcse=0.004)
    assert_agrees(result, inclusion, slack=0.012)
    assert result["parameters"][-1]["name"] == "group_sd"
    assert_near(result["parameters"][-1], means[0])


def test_a_nearly_separated_ordinal_fit_has_the_scale_that_quadrature_gives(tmp_path):
    """Updates of the cut points or of the effect, given the other, all but keep their ratio."""
    random = numpy.random.default_rng(5)
    x = random.normal(size=200)
    x = (x - x.mean()) / x.std(ddof=1)
    y = numpy.digitize(20 * x + random.logistic(size=200), [-12, 12])
    effect, low, high = numpy.meshgrid(
        numpy.arange(1, 80, 0.5), *numpy.outer([-1, 1], numpy.arange(0.45, 0.8, 0.004)), sparse=True
    )
    low, high = low * effect, high * effect  # This has the Jacobian effect².
    logs = 2 * numpy.log(effect) - effect**2 / 1800 - (low**2 + high**2) / 200
    for own, category in zip(x, y):
        below, above = [(-numpy.inf, low), (low, high), (high, numpy.inf)][category]
        chance = special.expit(above - own * effect) - special.expit(below - own * effect)
        logs = logs + numpy.log(chance + 1e-300)
    flags = ["--family", "ordinal", "--response", "y", "--slab", "normal:30", "--always", "x"]
    path = saved(pandas.DataFrame(dict(x=x, y=y)), tmp_path)
    run = sticky("fit", path, *flags, "--sampler", "gibbs", "--clock", 1e5, "--format", "json")
    (found,) = json.loads(run.stdout)["coordinates"]
    exact = (special.softmax(logs) * effect).sum()
    assert abs(found["mean"] - exact) < 4.5 * found["sd"] / found["ess"] ** 0.5 < 0.3


def test_weights_covariates_and_groups_together(tmp_path):
    frame = study("gaussian", 12)
    frame = frame.assign(w=numpy.exp(3 * frame.exposure), c=frame.status)
    frame.y += 5 * frame.c
    terms = Terms(frame, ["a", "f"], adjust=["c"], weights="w")
    across = numpy.linalg.svd(terms.flat)[0][:, 2:].T  # What the flat priors leave.
    y = across @ (frame.y.to_numpy() * terms.root[:, 0])
    members = across @ (terms.root * (frame.site.to_numpy()[:, None] == numpy.arange(12)))
    variance, sds = y @ y / (len(frame) - 1), numpy.arange(0.005, 5, 0.01)
    logs = []
    for model in terms.models:
        x = across @ terms.columns(model)
        covariances = 0.64 * numpy.eye(len(y)) + variance * x @ x.T
        covariances = covariances + sds[:, None, None] ** 2 * (members @ members.T)
        log = numpy.linalg.slogdet(covariances)[1] + numpy.linalg.inv(covariances) @ y @ y
        logs.append(numpy.logaddexp.reduce(-(log + sds**2 / variance) / 2))
    flags = ["--weights", "w", "--adjust", "c", "--noise-sd", 0.8]
    result = fit(saved(frame, tmp_path), *words("gaussian", "a + f + (1 | site)"), *flags)
    assert_agrees(result, terms.inclusion(numpy.array(logs) + terms.log_prior))


def test_a_rare_column_that_is_like_a_margin_agrees_with_importance_sampling(tmp_path):
    """It is withheld in every other step, when no swap of terms may bring it in."""
    frame = study("poisson", 8, 30)
    rare = 1.0 * (frame.y.rank(method="first") < 4)
    frame = frame.assign(b=rare + frame.exposure / 4, r=rare, exposure=0.0)
    terms = Terms(frame, ["a", "b", "r", "a:b"])
    inclusion, _ = general(terms, family_oracle.plain("poisson", frame), 1)
    result = fit(saved(frame, tmp_path), *words("poisson", "a + b + r + a:b"))
    assert {"rare-column", "term-swap"} <= {move["name"] for move in result["work"]["moves"]}
    assert_agrees(result, inclusion, slack=0.006)


def test_events_may_be_spelled_as_for_surv(tmp_path):
    frame = study("cox", 3)
    answers = set()
    for values, flags in [
        ([0, 1], []), ([1, 2], []), (["FALSE", "TRUE"], []),
        (["alive", "dead"], ["--event", "dead"])
    ]:
        path = saved(frame.assign(status=numpy.array(values)[frame.status]), tmp_path)
        answers.add(sticky("fit", path, *words("cox", "a"), *flags, "--format", "csv").stdout)
    assert len(answers) == 1 and rows(answers.pop())[0]["name"] == "a"


@pytest.mark.parametrize(
    "family, formula, y, flags, message",
    [
        ("negative-binomial", "y ~ a", "1 -2 3 4", [], "row 2, column 'y' is -2"),
        ("negative-binomial", "y ~ a", "1 2 3.5 4", [], "row 3, column 'y' is 3.5"),
        ("ordinal", "y ~ a", "2 2 2 2", [], "'y' has the single category '2'"),
        ("ordinal", "y ~ a", "p q r p", [], "labels with no order; list them in --levels"),
        ("ordinal", "y ~ a", "p q r p", ["--levels", "p,q"], "row 3, column 'y' is 'r'"),
        ("ordinal", "y ~ a", "p q q p", ["--levels", "p,q,p"], "'p'"),
        ("poisson", "y ~ a", "1 2 3 4", ["--levels", "1,2"], "only the ordinal family"),
        ("cox", "Surv(a, y) ~ b", "0 0 0 0", [], "no events: column 'y'"),
        ("cox", "Surv(a, y) ~ b", "0 1 2 1", [], "row 3, column 'y' is '2'"),
        ("cox", "Surv(a, y) ~ b", "p q q p", [], "name the event with --event"),
        ("cox", "Surv(y) ~ b", "1 2 -3 4", [], "row 3, column 'y' is -3"),
        ("cox", "Surv(y) ~ b", "p q q p", [], "times 'y' hold text"),
        ("cox", "Surv(a, b, y) ~ b", "0 1 1 1", [], "no times of entry"),
        ("cox", "y ~ b", "1 2 3 4", [], "needs the response Surv(time, event)"),
        ("gaussian", "Surv(y) ~ b", "1 2 3 4", [], "Surv needs --family cox"),
        ("gaussian", "a ~ b + (1 | y)", "p p p p", [], "'y' has the one group 'p'"),
        ("gaussian", "a ~ b + (1 | y)", "p q NA p", [], "'y'"),
        ("gaussian", "a ~ y + (1 | y)", "p q q p", [], "cannot give the groups"),
        ("gaussian", "a ~ b + (1 | y)", "p q q p", ["--slab", "g"], "use the normal slab"),
    ],
)
def test_bad_responses_are_named(tmp_path, family, formula, y, flags, message):
    path = saved(pandas.DataFrame(dict(a=[1, 2, 4, 8], b=[3, 1, 2, 5], y=y.split())), tmp_path)
    run = sticky("fit", path, "--family", family, "--formula", formula, *flags, status=2)
    assert message in run.stderr


@pytest.mark.parametrize("family", ["negative-binomial", "ordinal", "cox"])
def test_a_damaged_posterior_is_refused(tmp_path, family):
    path, out = saved(study(family, 5), tmp_path), tmp_path / "fit"
    sticky("fit", path, *words(family, "a + (1 | site)"), "--mcse", 0.05, "--out", out)
    whole = json.loads((out / "posterior.json").read_text())
    short = [{**series, "values": [1]} for series in whole["series"]]
    groups = {**whole["groups"], "effects": [1]}
    for damage in {"series": []}, {"series": short}, {"groups": groups}:
        (out / "posterior.json").write_text(json.dumps({**whole, **damage}))
        assert "damaged" in sticky("predict", out, path, status=2).stderr


def predicted(folder):
    return rows(sticky("predict", folder / "fit", folder / "new.csv", "--format", "csv").stdout)


@pytest.mark.parametrize("labels", [["001", "002", "003", "A04"], ["1.1", "1.10", "2.1", "2.2"]])
def test_codes_that_look_like_numbers_stay_apart_as_groups_and_levels(tmp_path, labels):
    group = numpy.arange(80) % 4
    x, noise = numpy.random.default_rng(1).normal(size=(2, 80))
    table = pandas.DataFrame({"g": numpy.array(labels)[group], "x": x, "y": 9 * group + noise})
    table.to_csv(tmp_path / "t.csv", index=False)
    table[:4].assign(x=0).to_csv(tmp_path / "new.csv", index=False)
    for term in "factor(g)", "(1 | g)":
        sticky("fit", tmp_path / "t.csv", "--formula", f"y ~ x + {term}", "--out", tmp_path / "fit")
        found = predicted(tmp_path)
        assert [float(row["mean"]) for row in found] == pytest.approx([0, 9, 18, 27], abs=1)


def test_a_new_group_may_have_a_name_unlike_the_others(tmp_path):
    saved(study("poisson", 5), tmp_path)
    words = ["--formula", "y ~ a + (1 | site)", "--family", "poisson", "--out", tmp_path / "fit"]
    sticky("fit", tmp_path / "t.csv", *words)
    (tmp_path / "new.csv").write_text("a,site\n0,1\n0,2\n0,new\n0,77\n")
    found = predicted(tmp_path)
    assert float(found[2]["mean"]) == pytest.approx(float(found[3]["mean"]), rel=0.05)


def test_a_factor_that_few_groups_could_stand_in_for_is_no_missed_mode(tmp_path):
    group = numpy.arange(150) % 3
    x, noise = numpy.random.default_rng(1).normal(size=(2, 150))
    table = pandas.DataFrame({"x": x + group, "g": group, "f": numpy.array(list("abc"))[group]})
    table["y"] = 2 * group + (0.2 + 0.15 * group) * table.x + 0.25 * noise
    table.to_csv(tmp_path / "t.csv", index=False)
    words = ["--formula", "y ~ x * f + (1 | g)", "--seconds", 1, "--format", "json"]
    assert "MISSED_MODE" not in sticky("fit", tmp_path / "t.csv", *words).stdout


def clustered(levels, seed, effect=1):
    """Each level of `a` has three whole groups of 20 rows, which differ little besides."""
    random = numpy.random.default_rng(seed)
    site = numpy.repeat(numpy.arange(3 * levels), 20)
    y = effect * random.normal(size=levels)[site % levels] + random.normal(size=len(site))
    columns = dict(a=[f"L{k % levels}" for k in site], b=random.normal(size=len(site)), site=site)
    return pandas.DataFrame({**columns, "y": y + 0.1 * random.normal(size=3 * levels)[site]})


@pytest.mark.parametrize("levels, effect", [(10, 1), (10, 0.55), (20, 0.7), (6, 0.5)])
def test_a_factor_that_is_constant_within_groups_agrees_with_quadrature(tmp_path, levels, effect):
    frame = clustered(levels, 1, effect)
    result = fit(saved(frame, tmp_path), "--formula", "y ~ a + b + (1 | site)", mcse=0.004)
    exact = family_oracle.grouped_linear(Terms(frame, ["a", "b"]), frame)
    assert_agrees(result, exact, slack=0.001)


def regroupings(result):
    (move,) = (move for move in result["work"]["moves"] if move["name"] == "regrouping")
    return move["accepted"]


@pytest.mark.parametrize("family", ["logistic", "poisson", "ordinal", "cox"])
def test_such_a_factor_agrees_with_quadrature_in_the_other_families(tmp_path, family):
    # Draws of the prior can weigh the Cox model only if it has few groups.
    frame = clustered(3, 2, 1).iloc[::7] if family == "cox" else clustered(4, 2, 0.45).iloc[::3]
    ranks = frame.y.rank(pct=True).mul(3.99).astype(int)
    frame = frame.assign(status=1, y=ranks // 2 if family == "logistic" else ranks)
    terms = Terms(frame, ["a"])
    if family == "cox":
        frame.y += 1
        inclusion, means = family_oracle.grouped_cox(terms, frame)
    else:
        inclusion, means = general(
            terms, family_oracle.grouped(family, frame, 1), OTHERS[family] + 1,
            observe=lambda others: numpy.exp(others[:, -1:]),
        )
    assert 0.1 < inclusion["a"] < 0.9
    result = fit(saved(frame, tmp_path), *words(family, "a + (1 | site)"), mcse=0.003)
    assert_agrees(result, inclusion, slack=0.006)
    assert_near(result["parameters"][-1], means[0])
    assert regroupings(result) > 100


@pytest.mark.parametrize("family", ["poisson", "ordinal", "cox"])
def test_a_strong_factor_is_not_left_to_the_groups(tmp_path, family):
    frame = clustered(10, 2).assign(status=1)
    frame["y"] = frame.y.rank(pct=True).mul(3.99).astype(int) + (family == "cox")
    result = fit(saved(frame, tmp_path), *words(family, "a + b + (1 | site)"), mcse=0.01)
    assert result["converged"] and result["terms"][0]["inclusion"] > 0.99
