"""With every term in and many rows, estimates and predictions are those of R's own fits."""

import io
import json
import subprocess

import numpy
import pandas
import pytest
from harness import sticky
from scipy.special import expit

COUNT = 4000
NEW = pandas.DataFrame(dict(a=[48, 50, 55], f=["p", "q", "r"], site=[3, 7, 999]))
SCRIPT = """
frame <- read.csv("t.csv", stringsAsFactors = TRUE)
new <- read.csv("new.csv")
fit <- {}
k <- length({})
table <- coef(summary(fit))[seq_len(k), ]
cat(jsonlite::toJSON(digits = NA, list(
  means = table[, 1], sds = sqrt(diag(as.matrix(vcov(fit))))[seq_len(k)], own = I(c({})),
  predictions = c({}))))
"""


def study(folder, respond, groups=0):
    random = numpy.random.default_rng(5)
    site = random.integers(max(groups, 1), size=COUNT)
    a, f = random.normal(50, 4, COUNT), random.choice(list("pqr"), COUNT)
    eta = 0.1 * (a - 50) + 0.5 * (f == "q") + (random.normal(0, 0.7, groups)[site] if groups else 0)
    frame = pandas.DataFrame(dict(a=a, f=f, site=site, status=1 * (random.random(COUNT) < 0.7)))
    frame.assign(y=respond(random, eta)).to_csv(folder / "t.csv", index=False)
    NEW.to_csv(folder / "new.csv", index=False)


def compare(folder, family, formula, r_parts, *flags):
    """Returns Sticky's predictions, and R's."""
    run = subprocess.run(
        ["Rscript", "-e", SCRIPT.format(*r_parts).replace(",\n", ",").replace("(\n", "(")],
        cwd=folder, capture_output=True, text=True,
    )
    assert run.returncode == 0, run.stderr
    theirs = json.loads(run.stdout)
    words = ["--family", family, "--formula", formula, "--always", "a,f", "--out", folder / "fit"]
    ours = json.loads(sticky("fit", folder / "t.csv", *words, "--format", "json").stdout)
    assert ours["converged"], ours["warnings"]
    # A posterior mean and a maximum differ by a small share of an sd.
    for row, mean, sd in zip(ours["coordinates"], theirs["means"], theirs["sds"], strict=True):
        assert abs(row["mean"] - mean) < 0.3 * sd and 0.85 < row["sd"] / sd < 1.15, (row, mean, sd)
    for row, value in zip(ours.get("parameters", []), theirs["own"], strict=True):
        assert abs(row["mean"] - value) < 0.5 * row["sd"], (row, value)
    run = sticky("predict", folder / "fit", folder / "new.csv", "--format", "csv", *flags)
    return pandas.read_csv(io.StringIO(run.stdout)), numpy.array(theirs["predictions"])


def assert_near(ours, theirs):
    assert (abs(ours["mean"] - theirs) < 0.3 * ours.sd).all(), (ours, theirs)


def test_negative_binomial(tmp_path):
    study(tmp_path, lambda random, eta: random.negative_binomial(2, expit(-eta - 1)))
    mean = "predict(fit, new, type = 'response')"
    limits = f"{mean}, qnbinom(0.95, fit$theta, mu = {mean})"
    parts = ["MASS::glm.nb(y ~ a + f, frame)", "coef(fit)", "1 / fit$theta", limits]
    ours, theirs = compare(tmp_path, "negative-binomial", "y ~ a + f", parts)
    assert_near(ours, theirs[:3])
    assert (abs(ours.new_upper - theirs[3:]) <= 1).all()


def test_ordinal(tmp_path):
    study(tmp_path, lambda random, eta: numpy.digitize(random.logistic(eta), [-1, 0.5, 2.5]))
    parts = ["MASS::polr(factor(y) ~ a + f, frame, Hess = TRUE)", "coef(fit)", "fit$zeta"]
    ours, theirs = compare(tmp_path, "ordinal", "y ~ a + f", [*parts, "t(predict(fit, new, 'p'))"])
    assert_near(ours, theirs)
    assert list(ours.scale[:2]) == ["probability of y = 0", "probability of y = 1"]


def test_cox_with_heavy_ties(tmp_path):
    study(tmp_path, lambda random, eta: numpy.ceil(4 * random.exponential(numpy.exp(-eta))))
    fit = "survival::coxph(survival::Surv(y, status) ~ a + f, frame)"
    curves = "summary(survival::survfit(fit, new), times = c(1, 4.5))"
    parts = [fit, "coef(fit)", "numeric()", f"{curves}$surv, {curves}$std.err"]
    ours, theirs = compare(tmp_path, "cox", "Surv(y, status) ~ a + f", parts, "--times", "1,4.5")
    assert_near(ours, theirs[:6])
    assert ours.sd.to_numpy() == pytest.approx(theirs[6:], rel=0.15)
    ends = ["predict", tmp_path / "fit", tmp_path / "new.csv", "--format", "json"]
    early, late = json.loads(sticky(*ends, "--times", "0.5,1e6").stdout)["predictions"][:2]
    assert early["mean"] == 1 and late == {}
    ends[2] = tmp_path / "t.csv"
    predictions = json.loads(sticky(*ends, "--scale", "link").stdout)["predictions"]
    logs = [row["mean"] for row in predictions]
    assert len(logs) == COUNT and abs(numpy.mean(logs)) < 1e-9 < numpy.std(logs)


@pytest.mark.parametrize("family, groups", [("gaussian", 100), ("logistic", 100), ("poisson", 400)])
def test_random_intercepts(tmp_path, family, groups):
    respond = {
        "gaussian": lambda random, eta: random.normal(eta),
        "logistic": lambda random, eta: 1 * (random.logistic(eta) > 0),
        "poisson": lambda random, eta: random.poisson(numpy.exp(eta)),
    }
    study(tmp_path, respond[family], groups)
    formula, in_r = "y ~ a + f + (1 | site)", family.replace("logistic", "binomial")
    call = "lmer({}, frame)" if family == "gaussian" else f"glmer({{}}, frame, {in_r}, nAGQ = 9)"
    sd = "sqrt(lme4::VarCorr(fit)$site[1])"
    parts = ["lme4::" + call.format(formula), "lme4::fixef(fit)", sd]
    parts.append(f"predict(fit, new, allow.new.levels = TRUE), {sd}")
    ours, theirs = compare(tmp_path, family, formula, parts, "--scale", "link")
    assert_near(ours, theirs[:3])
    assert ours.sd[2] == pytest.approx(theirs[3], rel=0.1) and ours.sd[0] < 0.7 * theirs[3]
