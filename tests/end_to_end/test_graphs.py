"""The commands for a precision matrix and for an image."""

import json

import numpy
import pandas
from harness import DATA, rows, sticky


def exact_edges(y, draws=400_000):
    """For three variables, by importance sampling of each sub-model of each column of X."""
    random = numpy.random.default_rng(1)
    y = (y - y.mean(axis=0)) / y.std(axis=0, ddof=1)
    chances = []
    for j, models in enumerate([[[], [1], [2], [1, 2]], [[], [2]]]):
        masses = []
        for others in models:
            x = random.normal(size=(draws, 1 + len(others)))
            log_proposal = -(x**2).sum(axis=1) / 2 - len(others) * numpy.log(2 * numpy.pi) / 2
            x[:, 0] += 1
            scatter = y[:, [j, *others]].T @ y[:, [j, *others]]
            log_weight = (len(y) - 1) * numpy.log(x[:, 0].clip(1e-9)) - log_proposal
            log_weight -= ((x @ scatter) * x).sum(axis=1) / 2
            log_weight -= ((x[:, 0] - 1) ** 2 + (x[:, 1:] ** 2).sum(axis=1)) / 20
            kappa = 0.25 / (20 * numpy.pi) ** 0.5
            masses.append(numpy.exp(log_weight).mean() * kappa ** len(others))
        chances.append(numpy.array(masses) / sum(masses))
    (_, b, c, both), (absent, _) = chances
    return {"ab": b + both, "ac": c + both, "bc": 1 - absent * (1 - both)}


def test_edges_are_exact_within_their_error_bars(tmp_path):
    y = numpy.random.default_rng(4).normal(size=(20, 3)) @ [[1, 0.7, 0.6], [0, 1, 0.3], [0, 0, 1]]
    pandas.DataFrame(y, columns=list("abc")).to_csv(tmp_path / "t.csv", index=False)
    exact, scores = exact_edges(y), []
    for seed in range(12):
        run = sticky("graph", tmp_path / "t.csv", "--seed", seed, "--format", "csv")
        for edge in rows(run.stdout):
            assert 0 < float(edge["mcse"]) <= 0.005
            error = float(edge["probability"]) - exact[edge["from"] + edge["to"]]
            scores.append(error / numpy.hypot(float(edge["mcse"]), 0.002))
    assert len(scores) == 36 and 0.4 < numpy.mean(numpy.square(scores)) ** 0.5 < 1.5


def test_edges_that_only_the_order_makes_are_warned_of(tmp_path):
    hub, *others = numpy.random.default_rng(1).normal(size=(4, 500))
    table = pandas.DataFrame({"hub": hub, **{k: hub + v for k, v in zip("abc", others)}})
    for order, named in (["hub", *"abc"], ["a - b", "a - c", "b - c"]), ([*"abc", "hub"], []):
        table[order].to_csv(tmp_path / "t.csv", index=False)
        result = json.loads(sticky("graph", tmp_path / "t.csv", "--format", "json").stdout)
        assert [name for warning in result["warnings"] for name in warning["names"]] == named


def test_collinear_columns_converge(tmp_path):
    text = sticky("graph", DATA / "diabetes.csv", "--ignore", "y", "--out", tmp_path).stdout
    assert text.splitlines()[1].split()[:3] == ["s1", "s2", "1.000"] and "Converged" in text
    grids = {g["name"]: g for g in json.loads((tmp_path / "result.json").read_text())["grids"]}
    assert 0 < max(grids["edges_mcse"]["values"]) <= 0.005
    assert min(grids["precision_mcse"]["values"]) >= 0 < grids["precision_mcse"]["values"][0]


def test_denoising_writes_its_pictures(tmp_path):
    truth = numpy.pad(numpy.full((12, 16), 3.0), 8)
    noisy = truth + numpy.random.default_rng(1).normal(0, 0.5, truth.shape)
    numpy.savetxt(tmp_path / "scan.csv", noisy, delimiter=",")
    text = sticky("denoise", "scan.csv", cwd=tmp_path).stdout
    assert "28 by 32 pixels" in text and "scan-denoised/mean.png" in text and "Converged" in text
    assert (tmp_path / "scan-denoised/mean.png").read_bytes().startswith(b"\x89PNG")
    mean = numpy.loadtxt(tmp_path / "scan-denoised/mean.csv", delimiter=",")
    assert ((mean - truth) ** 2).mean() < 0.7 * ((noisy - truth) ** 2).mean()
