"""No fit of a planted design is converged and wrong. tests/bench/adversary_fits.py runs more."""

import numpy
import pytest
from adversary import calibration, fit, from_prior, judge, permuted_miss, planted_miss
from mixes import FAMILIES as MIXED
from mixes import Mix, gaps
from planted import FAMILIES, KINDS, Design

FLAGS = ["--seconds", 4, "--threads", 1]


@pytest.mark.parametrize("kind", KINDS)
def test_a_converged_fit_allows_for_the_planted_truth_in_either_order(tmp_path, kind):
    """Each kind gets the Gaussian family, and two of the others."""
    place = list(KINDS).index(kind)
    families = [0, 1 + place, (7 + place) % len(FAMILIES)]
    designs = [Design(place + len(KINDS) * family, size=0.6) for family in families]
    verdicts = [(d.seed, *verdict) for d in designs for verdict in judge(d, tmp_path, *FLAGS)]
    assert [v for v in verdicts if v[1] == "wrong"] == []
    assert any(v[1] == "right" for v in verdicts)


def test_a_fit_that_lacks_a_planted_effect_fails_both_checks(tmp_path):
    design = Design(0, size=0.6)
    columns = range(design.x.shape[1])
    right = fit(design.write(tmp_path / "all.csv", columns), *design.flags())
    assert planted_miss(design, right) is None
    hidden = Design(0, size=0.6)
    (column,) = next(iter(design.effects))
    hidden.x[:, column] = numpy.random.default_rng(1).normal(size=len(design.x))
    wrong = fit(hidden.write(tmp_path / "hidden.csv", columns), *design.flags(), *FLAGS)
    assert planted_miss(design, wrong) and permuted_miss(right, wrong)


def test_probabilities_are_calibrated_on_data_from_the_prior(tmp_path):
    fits = [from_prior(seed, tmp_path, *FLAGS, "--mcse", 0.02) for seed in range(45)]
    fits = list(filter(None, fits))
    assert len(fits) >= 30
    assert max(abs(z) for _, _, z in calibration(fits)) < 4
    # Three times the odds would show.
    bolder = [(truth, 3 * p / (1 + 2 * p)) for truth, p in fits]
    assert max(abs(z) for _, _, z in calibration(bolder)) > 4


@pytest.mark.parametrize("seed", range(len(MIXED)))
def test_three_samplers_agree_on_a_mix_of_features(tmp_path, seed):
    """tests/bench/mixed_fits.py runs more."""
    answers = Mix(seed).answers(tmp_path / "t.csv", "--mcse", 0.005, "--seconds", 20)
    assert len(answers) > 1 and gaps(answers) == []
    shifted = {term: (p + 0.04, error) for term, (p, error) in answers["gibbs"].items()}
    assert gaps(answers | {"shifted": shifted})
