"""What each family costs beside logistic regression, and large survival and grouped data."""

import tempfile
from pathlib import Path

import numpy
import pandas
from terms import converge, cost, fit


def responses(eta, random):
    latent, mean = random.logistic(eta), numpy.exp(eta + 1)
    return {
        "binary": 1 * (latent > 0),
        "count": random.poisson(mean * random.gamma(2, 0.5, len(eta))),
        "rating": numpy.digitize(latent, [-1.5, -0.5, 0.5, 1.5]),
        "time": random.exponential(1 / mean),
        "status": 1 * (random.random(len(eta)) < 0.7),
        "level": random.normal(eta),
    }


def write(path, rows, columns, effects, groups=0):
    """Returns the terms of a formula for the predictors."""
    random = numpy.random.default_rng(1)
    x = (random.normal(size=(rows, columns)) + 0.5 * random.normal(size=(rows, 1))).round(3)
    site = random.integers(max(groups, 1), size=rows)
    eta = x[:, : len(effects)] @ effects + (random.normal(0, 0.5, groups)[site] if groups else 0)
    others = {**responses(eta, random), "site": site}
    pandas.DataFrame(x).add_prefix("x").assign(**others).to_csv(path, index=False)
    return ". - " + " - ".join(others)


def models(terms):
    return {
        "logistic": ["--family", "logistic", "--formula", f"binary ~ {terms}"],
        "negative binomial": ["--family", "negative-binomial", "--formula", f"count ~ {terms}"],
        "ordinal": ["--family", "ordinal", "--formula", f"rating ~ {terms}"],
        "Cox": ["--family", "cox", "--formula", f"Surv(time, status) ~ {terms}"],
        "grouped logistic": ["--family", "logistic", "--formula", f"binary ~ {terms} + (1 | site)"],
        "grouped Gaussian": ["--formula", f"level ~ {terms} + (1 | site)"],
    }


def main(path):
    terms = write(path, 500, 50, numpy.linspace(0.05, 0.5, 8) * [1, -1, 1, -1, 1, -1, 1, -1], 40)
    costs = {label: cost(path, *words) for label, words in models(terms).items()}
    for label, value in costs.items():
        print(f"{label}: {value / costs['logistic']:.2f} times the cost of logistic", flush=True)
    for rows in 1000, 10_000, 100_000:
        words = models(write(path, rows, 3, [0.3, -0.3, 0.3]))["Cox"]
        work = fit(path, *words, "--jumps", "off", "--seconds", 2, "--chains", 1)["work"]
        each = 1e9 * work["sampling_seconds"] / (work["reflections"] + work["rejections"]) / rows
        print(f"Cox flow, {rows} rows: {each:.1f} ns a row for each proposal", flush=True)
    terms = write(path, 500, 20_000, [0.6, -0.5, 0.4, -0.3, 0.25])
    converge("Cox, 500 x 20,000", path, *models(terms)["Cox"])
    terms = write(path, 100_000, 20, [0.5, -0.1, 0.03, -0.02, 0.01], 5000)
    for label in "grouped Gaussian", "grouped logistic":
        converge(f"{label}, 100,000 x 20 in 5,000 groups", path, *models(terms)[label])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder) / "t.csv")
