"""Runs the cases, checks that the answers agree, and reports the costs. See `run`."""

import dataclasses
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy
from plot import draw

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[2]
STICKY = Path(os.environ.get("STICKY_BUILD", ROOT / "build")) / "bin" / "sticky"
SEEDS = 12
LOGISTIC = ["--family", "logistic", "--no-intercept", "--no-standardize"]


@dataclasses.dataclass
class Case:
    title: str
    peer: str
    w: float
    g: float = 0
    iterations: int = 0


CASES = {
    "diabetes": Case("Diabetes, 442 × 64", "BMS", 0.1, 442, 40_000),
    "growth": Case("Growth, 72 × 41", "BMS", 0.5, 1681, 40_000),
    "fine-mapping": Case("Fine-mapping, 574 × 1001", "susieR", 0.003, 574),
    "pima": Case("Pima, 532 × 8", "JAGS", 0.5, iterations=1000),
    "sonar": Case("Sonar, 208 × 61", "JAGS", 0.1, iterations=1000),
    "wisconsin": Case("Wisconsin, 569 × 31", "JAGS", 0.2, iterations=1000),
}


class Runs:
    """For each seed, a row of the CPU seconds and then the inclusion probabilities."""

    def __init__(self, rows):
        rows = numpy.array(rows, float)
        self.seconds, self.inclusion = rows[:, 0].mean(), rows[:, 1:].mean(0)
        self.variance = rows[:, 1:].var(0, ddof=1)
        self.cost = self.seconds * self.variance.sum()


def run_sticky(path, case):
    """The time is that of the whole program, from its start to its exit."""
    words = [STICKY, "fit", path, "--response", "y", "--inclusion-prior", case.w, "--threads", 1]
    words += ["--slab", f"g:{case.g}"] if case.g else LOGISTIC
    words += ["--mcse", 0.01] if case.peer == "susieR" else []
    rows = []
    for seed in range(1, SEEDS + 1):
        command = [*map(str, words), "--seed", str(seed), "--format", "json"]
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        result = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
        assert result["converged"], f"{case.title} did not converge"
        inclusion = [c["inclusion"] for c in result["coordinates"] if c["name"] != "(intercept)"]
        rows.append([usage.ru_utime + usage.ru_stime, *inclusion])
    return Runs(rows)


def run_peer(path, case):
    words = ["Rscript", HERE / "peers.R", case.peer, path, SEEDS, case.w, case.g, case.iterations]
    output = subprocess.run(list(map(str, words)), stdout=subprocess.PIPE, text=True, check=True)
    return Runs([line.split() for line in output.stdout.splitlines()])


def compare(path, case):
    """Prints one line, and returns the two sets of runs and whether they agree."""
    ours, theirs = run_sticky(path, case), run_peer(path, case)
    gap = abs(ours.inclusion - theirs.inclusion)
    line = f"{case.title}: Sticky {ours.seconds:.2f} s, cost {ours.cost:.2g}; "
    line += f"{case.peer} {theirs.seconds:.2f} s"
    if case.peer == "susieR":
        # It approximates, and with another prior, so a gap is no fault.
        spread = numpy.sqrt(ours.variance.max())
        line += f"; largest gap {gap.max():.2f}; Sticky's largest sd over seeds {spread:.4f}"
        print(line, flush=True)
        return ours, theirs, True
    # The 0.005 allows for a variable that the peer's short runs never visit.
    agree = all(gap <= 5 * numpy.sqrt((ours.variance + theirs.variance) / SEEDS) + 0.005)
    line += f", cost {theirs.cost:.2g}, {theirs.cost / ours.cost:,.0f} times as much; "
    print(f"{line}largest gap {gap.max():.3f}, {'agree' if agree else 'DISAGREE'}", flush=True)
    return ours, theirs, agree


def main(names):
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["Rscript", HERE / "data.R", ROOT / "tests" / "data", folder], check=True)
        runs = {name: compare(Path(folder) / f"{name}.csv", CASES[name]) for name in names or CASES}
    if not names:
        costs = [
            (CASES[name].title, CASES[name].peer, ours.cost, theirs.cost)
            for name, (ours, theirs, _) in runs.items()
            if CASES[name].peer != "susieR"
        ]
        draw(costs, ROOT / "docs" / "peers.svg")
    return 0 if all(agree for _, _, agree in runs.values()) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
