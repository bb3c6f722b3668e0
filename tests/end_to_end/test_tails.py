"""Skewed predictors give a coefficient a tail that no quadratic shows."""

import json

import evidence
import family_oracle
import numpy
import pandas
import pytest
from harness import sticky
from scipy import special
from test_terms import saved

SLAB_SD, INCLUSION = 10, 0.1


def skewed(seed, rows, columns):
    random = numpy.random.default_rng(seed)
    x = numpy.exp(2 * random.normal(size=(rows, columns)))
    return pandas.DataFrame(x).add_prefix("x"), random


def assert_fits(folder, frame, words, exact, error, mcse=0.003):
    priors = ["--slab", f"normal:{SLAB_SD}", "--inclusion-prior", INCLUSION]
    run = sticky("fit", saved(frame, folder), *words, *priors, "--mcse", mcse, "--format", "json")
    result = json.loads(run.stdout)
    slopes = [row for row in result["coordinates"] if row["name"].startswith("x")]
    found, own = numpy.array([(row["inclusion"], row["mcse"]) for row in slopes]).T
    assert result["converged"] and error.max() < 0.005
    assert (abs(found - exact) < 4.5 * numpy.hypot(own, error)).all(), (found, own, exact)
    assert {move["name"]: move["accepted"] for move in result["work"]["moves"]}["tail"] > 0


@pytest.mark.parametrize("sampler", ["zigzag", "gibbs"])
@pytest.mark.parametrize("family", ["logistic", "poisson"])
@pytest.mark.parametrize("rows", [15, 40, 150])
def test_a_one_sided_likelihood_gets_its_weight(tmp_path, rows, family, sampler):
    """The response is 0 at each column's two largest cells, so a steep effect loses nothing."""
    x, random = skewed(rows, rows, 3)
    y = random.binomial(1, 0.4, rows) if family == "logistic" else random.poisson(0.7, rows)
    y[numpy.argsort(x.to_numpy(), axis=0)[-2:]] = 0
    model = evidence.Model(family, slab_sd=SLAB_SD, inclusion=INCLUSION)
    exact, error = evidence.inclusion(model, x.to_numpy(), 1.0 * y, random, 100_000)
    words = ["--response", "y", "--family", family, "--sampler", sampler]
    assert_fits(tmp_path, x.assign(y=y), words, exact, error)


@pytest.mark.parametrize("sampler", ["zigzag", "gibbs"])
@pytest.mark.parametrize("far", [100, 10_000])
def test_tails_that_span_many_scales_agree_with_quadrature(tmp_path, far, sampler):
    """Each column has one far cell, and the flat tail beyond it has nearly all of the mass."""
    random = numpy.random.default_rng(far)
    x, y = random.normal(size=(30, 2)), numpy.arange(30) % 2
    x[0, 0] = x[2, 1] = far
    glm = evidence.Glm(
        *evidence.standardised(evidence.Model("logistic", slab_sd=SLAB_SD), x, 1.0 * y)
    )
    # The intercept is taken at the bulk of each column.
    bulk, edges = numpy.median(glm.x[:, 1:], 0), numpy.sinh(numpy.linspace(-4.6, 4.6, 121))
    slopes, widths = (edges[1:] + edges[:-1]) / 2, numpy.log(numpy.diff(edges))
    masks, logs = evidence.all_masks(2), []
    for mask in masks:
        axes = [numpy.linspace(-3, 3, 41), *(slopes if own else [0.0] for own in mask)]
        grid = numpy.stack(numpy.meshgrid(*axes, indexing="ij"), -1)
        grid[..., 0] -= grid[..., 1:] @ bulk
        volume = numpy.add.outer(*(widths if own else [0.0] for own in mask))
        logs.append(special.logsumexp(glm.log_density(grid, mask.sum()) + volume))
    exact = special.softmax(logs + masks.sum(1) * special.logit(INCLUSION)) @ masks
    words = ["--response", "y", "--family", "logistic", "--sampler", sampler]
    frame = pandas.DataFrame(x).add_prefix("x").assign(y=y)
    assert_fits(tmp_path, frame, words, exact, numpy.zeros(2), mcse=0.001)


@pytest.mark.parametrize("family", ["ordinal", "cox"])
def test_a_family_with_no_intercept_agrees_with_draws_from_the_prior(tmp_path, family):
    x, random = skewed(1, 8, 2)
    ranks = (x.x0 * numpy.exp(random.normal(0, 2, 8))).rank().astype(int)
    frame = x.assign(y=ranks // 3 if family == "ordinal" else ranks, status=1, exposure=0.0)
    scaled = ((x - x.mean()) / x.std()).to_numpy()
    log_likelihood = family_oracle.plain(family, frame)
    masks, draws = evidence.all_masks(2), 400_000

    def estimate():
        logs = []
        for mask in masks:
            eta = (random.normal(0, SLAB_SD, (draws, 2)) * mask) @ scaled.T
            low, high = numpy.sort(random.normal(0, 10, (2, draws)), axis=0)
            cuts = numpy.column_stack([low, numpy.log(high - low)])
            # The draws stand for the cut points' prior, which the oracle would add.
            prior = cuts[:, 1] - (low**2 + high**2) / 200 if family == "ordinal" else 0
            with numpy.errstate(all="ignore"):
                logs.append(special.logsumexp(log_likelihood(eta, cuts) - prior))
        return special.softmax(logs + masks.sum(1) * special.logit(INCLUSION)) @ masks

    estimates = numpy.array([estimate() for _ in range(6)])
    response = "Surv(y, status)" if family == "cox" else "y"
    words = ["--family", family, "--formula", f"{response} ~ x0 + x1", "--sampler", "gibbs"]
    assert_fits(tmp_path, frame, words, estimates.mean(0), estimates.std(0, ddof=1) / 6**0.5)
