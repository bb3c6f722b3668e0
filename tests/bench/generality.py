"""A written loss beside the built-in one, Hamiltonian dynamics, an image and a graph."""

import json
import tempfile
from pathlib import Path

import numpy
from terms import DATA, cost, run

LOGISTIC = "log(1 + exp(eta)) - y * eta"


def efficiency(job, *words, seeds=8):
    """Seconds times the variance across seeds of the inclusions, and of the standardised means."""
    results = [run("run", job, *words, "--chains", 1, "--seed", seed) for seed in range(seeds)]
    seconds = numpy.mean([result["work"]["sampling_seconds"] for result in results])
    inclusion, mean, sd = (
        numpy.array([[c[key] for c in result["coordinates"]] for result in results])
        for key in ("inclusion", "mean", "sd")
    )
    spreads = inclusion.var(axis=0, ddof=1), mean.var(axis=0, ddof=1) / (sd**2).mean(axis=0)
    return seconds * numpy.array([numpy.nansum(spread) for spread in spreads])


def hamiltonian(job):
    for size, correlation in (16, 0), (16, 0.9), (16, 0.99), (64, 0.99), (64, 0.999):
        precision = numpy.linalg.inv(correlation + (1 - correlation) * numpy.eye(size))
        matrix = {"rows": size, "columns": size, "values": precision.ravel().tolist()}
        job.write_text(json.dumps({"model": {"gaussian": {"precision": matrix, "kappa": [100]}}}))
        zigzag, own = (
            efficiency(job, "--sampler", sampler, "--jumps", "off", "--seconds", 0.3)
            for sampler in ("zigzag", "hamiltonian")
        )
        gains = "{:.2g} for inclusions, {:.2g} for means".format(*(zigzag / own))
        print(f"Hamiltonian, {size} coordinates at {correlation}: gains {gains}", flush=True)


def image(job):
    u, v = numpy.meshgrid(*[numpy.linspace(-1.5, 1.5, 60)] * 2)
    pixels = 5 * (1 - u**2 - v**2).clip(0) + numpy.random.default_rng(1).normal(0, 0.7, u.shape)
    matrix = {"rows": 60, "columns": 60, "values": pixels.ravel().tolist()}
    job.write_text(json.dumps({"model": {"image": {"pixels": matrix}}}))
    default, gibbs, pure = (
        efficiency(job, *words, "--seconds", 1)[0]
        for words in ([], ["--sampler", "gibbs"], ["--jumps", "off"])
    )
    print(f"Image, over Gibbs's cost: default {default / gibbs:.2f}, no jumps {pure / gibbs:.1f}")


def main(job):
    pima = [DATA / "pima.csv", "--response", "type"]
    ratio = cost(*pima, "--loss", LOGISTIC) / cost(*pima, "--family", "logistic")
    print(f"Logistic regression as a loss: {ratio:.2f} times the cost", flush=True)
    hamiltonian(job)
    image(job)
    graph = run("graph", DATA / "diabetes.csv", "--ignore", "y")
    print("Diabetes graph:", graph["converged"], graph["progress"]["elapsed_seconds"], "s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder) / "job.json")
