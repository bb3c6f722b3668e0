"""What this build costs beside another, on a case of each kernel and family.

The two run at the same time, one on each core. A cost is CPU seconds times a variance, summed over
the coordinates, and is given in two ways. The variance across seeds trusts no error bar, but is
rough. The squared MCSEs are steadier, but their floor favours the build that takes more steps.
The largest gap between the two builds' answers is in standard errors.
Any tables that are given are fitted with `--response y --slab g`.
"""

import argparse
import json
import os
import subprocess
import tempfile
from pathlib import Path

import families
import numpy
import pandas
import terms
from terms import DATA

BUILD = Path(os.environ.get("STICKY_BUILD", Path(__file__).resolve().parents[2] / "build"))


def made_up(folder):
    """Writes the tables that the cases need, and returns those cases."""
    random = numpy.random.default_rng(1)
    effects = numpy.linspace(0.05, 0.5, 8) * [1, -1, 1, -1, 1, -1, 1, -1]
    predictors = families.write(folder / "t.csv", 500, 50, effects, 40)
    models = families.models(predictors) | {
        "Poisson": ["--family", "poisson", "--formula", f"count ~ {predictors}"],
        "Student-t": ["--family", "student-t", "--formula", f"level ~ {predictors}"],
        "loss": ["--loss", "softplus(eta) - y * eta", "--formula", f"binary ~ {predictors}"],
    }
    cases = {name: [folder / "t.csv", *words] for name, words in models.items()}
    cases["loss, no jumps"] = [*cases["loss"], "--jumps", "off"]

    terms.factors(folder / "f.csv", random)
    cases["factors"] = [folder / "f.csv", "--formula", "y ~ ."]
    level = random.choice(30, 2000, p=numpy.arange(30, 0, -1.0) ** 3 / 216225)
    rare = {"f": [f"L{k:02}" for k in level], "y": random.poisson(0.3 * (1 + (level % 7 == 3)))}
    pandas.DataFrame(rare).to_csv(folder / "r.csv", index=False)
    cases["rare levels"] = [folder / "r.csv", "--response", "y", "--family", "poisson"]
    x = random.normal(size=(200, 10_000)).round(2)
    y = x[:, :4].sum(1) / 3 + random.normal(size=200)
    pandas.DataFrame(x).add_prefix("x").assign(y=y).to_csv(folder / "w.csv", index=False)
    cases["wide"] = [folder / "w.csv", "--response", "y"]
    return cases


def all_cases(folder, tables):
    diabetes = DATA / "diabetes.csv"
    pima = [DATA / "pima.csv", "--response", "type", "--family", "logistic"]
    fits = {
        "diabetes": [diabetes, "--response", "y"],
        "diabetes, no jumps": [diabetes, "--response", "y", "--jumps", "off"],
        "US crime": [DATA / "uscrime.csv", "--response", "y"],
        "US crime, g": [DATA / "uscrime.csv", "--response", "y", "--slab", "g"],
        "US crime, hyper-g": [DATA / "uscrime.csv", "--response", "y", "--slab", "hyper-g"],
        "heredity": [diabetes, "--formula", "y ~ .^2"],
        "Pima": pima,
        "Pima, Gibbs": [*pima, "--sampler", "gibbs"],
        "needle": [DATA / "five-together.csv.gz", "--response", "y"],
        **made_up(folder),
        **{table.name: [table, "--response", "y", "--slab", "g"] for table in tables},
    }
    examples = {"boids": 20, "heart": 60, "precision": 20}
    return {name: ["fit", *words] for name, words in fits.items()} | {
        name: ["example", name, "--size", size] for name, size in examples.items()
    }


def measure(programs, words, seeds, seconds):
    """For each program and seed: the CPU seconds of sampling and of the rest, and the estimates."""
    runs = [[] for _ in programs]
    for seed in seeds:
        flags = ["--chains", 1, "--threads", 1, "--seconds", seconds, "--seed", seed]
        command = [*map(str, [*words, *flags]), "--format", "json"]
        with tempfile.TemporaryFile() as first, tempfile.TemporaryFile() as second:
            started = [
                (subprocess.Popen([program, *command], stdout=out, stderr=subprocess.DEVNULL), out)
                for program, out in zip(programs, [first, second])
            ]
            for own, (process, out) in zip(runs, started):
                usage = os.wait4(process.pid, 0)[2]
                out.seek(0)
                result = json.load(out)
                rows = result["coordinates"]
                estimates = numpy.array([[row["inclusion"], row["mcse"] ** 2] for row in rows]).T
                used = result["work"]["sampling_seconds"]
                own.append((used, usage.ru_utime + usage.ru_stime - used, estimates))
    return [[numpy.array(part) for part in zip(*own)] for own in runs]


def costs(seconds, estimates):
    """By the variance across the seeds, and by the typical seed's error bars."""
    across = seconds.mean() * estimates[:, 0].var(0, ddof=1).sum()
    return numpy.array([across, numpy.median(seconds * estimates[:, 1].sum(1))])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the other build's program `sticky`")
    parser.add_argument("tables", type=Path, nargs="*")
    parser.add_argument("--only", default="", help="the cases whose names have any of these words")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--seeds", type=int, default=24)
    parser.add_argument("--seconds", type=float, default=0.5)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    programs = [BUILD / "bin" / "sticky", options.other]
    print(f"{'Cost over the other':22}  seeds  MCSEs  other CPU seconds  largest gap")
    with tempfile.TemporaryDirectory() as folder:
        for name, words in all_cases(Path(folder), options.tables).items():
            if not any(word in name for word in options.only.split(",")):
                continue
            ours, theirs = measure(programs, words, seeds, options.seconds)
            across, reported = costs(ours[0], ours[2]) / costs(theirs[0], theirs[2])
            (new, new_variance), (old, old_variance) = ours[2].mean(0), theirs[2].mean(0)
            gap = abs(new - old) / numpy.sqrt((new_variance + old_variance) / len(seeds) + 1e-8)
            print(
                f"{name:22}  {across:5.2f}  {reported:5.2f}  "
                f"{ours[1].mean():5.2f} and {theirs[1].mean():5.2f}    {gap.max():5.1f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
