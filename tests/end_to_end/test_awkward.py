"""No fit of an awkward design is converged and wrong. tests/bench/awkward_fits.py runs more."""

import evidence
import numpy
import pytest
from awkward import FAMILIES, KINDS, Design, judge
from enumeration import Enumeration
from scipy import special


@pytest.mark.parametrize("kind", KINDS)
def test_a_converged_fit_agrees_with_enumeration(server, kind):
    seeds = range(list(KINDS).index(kind), len(KINDS) * len(FAMILIES), len(KINDS))
    verdicts = {seed: judge(server, Design(seed), seconds=10) for seed in seeds}
    assert not {seed: v for seed, v in verdicts.items() if v[0] in ("wrong", "failed")}
    assert ("right", "") in verdicts.values()


@pytest.mark.parametrize("seed", [338, 398, 509, 1069, 1727, 930298])
def test_a_sub_model_that_takes_an_effect_for_noise_gets_its_weight(server, seed):
    """The first two have an effect far beyond the slab. The next have Student-t outliers, and
    the last has both."""
    assert judge(server, Design(seed), seconds=60) == ("right", "")


@pytest.mark.parametrize("seed", [930021, 950160, 951721, 971181, 971321, 981331])
def test_a_baseline_with_one_response_gets_its_weight(server, seed):
    """The quadratic sees no worth in the other levels, so a bold climb drops them all at once."""
    assert judge(server, Design(seed), seconds=60) == ("right", "")


def test_elimination_agrees_with_fitting_each_sub_model():
    random = numpy.random.default_rng(1)
    a, b, c, noise = random.normal(size=(4, 41))
    columns, y = {"a": a, "b": b, "sum": a + b, "c": c}, a + 0.3 * c + noise
    model = evidence.Model(g_prior=True, inclusion=0.5)
    found, _ = evidence.inclusion(model, numpy.column_stack(list(columns.values())), y, random)
    plain = Enumeration(columns, y)
    assert found == pytest.approx([plain.probability(lambda m: name in m) for name in columns])


@pytest.mark.parametrize("family", ["logistic", "poisson", "student-t"])
def test_importance_sampling_agrees_with_a_grid(family):
    random = numpy.random.default_rng(2)
    x = random.normal(size=(20, 1))
    y = 1.0 * (x[:, 0] + 2 * random.normal(size=20) > 0)
    model = evidence.Model(family=family, inclusion=0.5)
    found, error = evidence.inclusion(model, x, y, random)
    glm = evidence.Glm(*evidence.standardised(model, x, y))
    axis = numpy.linspace(-4, 4, 81)
    grid = numpy.stack(numpy.meshgrid(*[axis] * (2 + glm.student), indexing="ij"), -1)
    inside = special.logsumexp(glm.log_density(grid, 1)) + numpy.log(axis[1] - axis[0])
    outside = special.logsumexp(glm.log_density(grid[:, len(axis) // 2], 0))
    assert abs(found[0] - special.expit(inside - outside)) < 4 * error[0] < 0.02
