"""What whole terms cost beside the same columns selected singly, and a formula of 820 terms."""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy
import pandas

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "end_to_end"))
from harness import DATA, sticky  # noqa: E402

SEEDS = 30


def run(*words):
    return json.loads(sticky(*words, "--format", "json").stdout)


def fit(*words):
    return run("fit", *words)


def cost(*words, seconds=0.25):
    """CPU seconds times the summed variance, across seeds, of the inclusion probabilities."""
    runs = [fit(*words, "--chains", 1, "--seconds", seconds, "--seed", k) for k in range(SEEDS)]
    estimates = [[row["inclusion"] for row in one.get("terms", one["coordinates"])] for one in runs]
    used = numpy.mean([one["work"]["sampling_seconds"] for one in runs])
    return used * numpy.var(estimates, axis=0, ddof=1).sum()


def converge(label, *words):
    start = time.monotonic()
    result = fit(*words, "--mcse", 0.005, "--seconds", 120)
    verdict = "converged" if result["converged"] else "did not converge"
    print(f"{label}: {verdict} in {time.monotonic() - start:.1f} s", flush=True)
    return result


def factors(path, random):
    frame = pandas.DataFrame({f"f{j}": random.choice(list("pqrs"), 400) for j in range(12)})
    y = sum(0.05 * j * (frame[f"f{j}"] == "q") for j in range(12)) + random.normal(size=400)
    frame.assign(y=y).to_csv(path, index=False)
    frame.assign(y=y > y.median()).to_csv(path.with_suffix(".binary"), index=False)


def main(path):
    random = numpy.random.default_rng(1)
    factors(path, random)
    singly = ["--factors", "levels", "--heredity", "off"]
    for label, words in {
        "12 factors": [path, "--formula", "y ~ ."],
        "logistic": [path.with_suffix(".binary"), "--formula", "y ~ .", "--family", "logistic"],
        "diabetes, all pairs": [DATA / "diabetes.csv", "--formula", "y ~ .^2"],
        "states": [DATA / "states.csv", "--formula", "Life.Exp ~ region * (Murder + Frost)"],
    }.items():
        print(f"{label}: {cost(*words) / cost(*words, *singly):.2f} times the cost", flush=True)
    x = random.normal(size=(1000, 40)) + 0.5 * random.normal(size=(1000, 1))
    y = x[:, :12] @ numpy.linspace(0.05, 0.6, 12) + random.normal(size=1000)
    y += sum(0.04 * (j + 1) * x[:, j] * x[:, j + 6] for j in range(8))
    pandas.DataFrame(x).add_prefix("x").assign(y=y).to_csv(path, index=False)
    converge("820 terms", path, "--formula", "y ~ .^2")
    converge("820 terms, Zellner-Siow", path, "--formula", "y ~ .^2", "--slab", "zellner-siow")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder) / "t.csv")
