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
    # JAGS exchanges bands 11 and 12 so seldom that shorter runs mostly miss it.
    "sonar": Case("Sonar, 208 × 61", "JAGS", 0.1, iterations=4000),
    "wisconsin": Case("Wisconsin, 569 × 31", "JAGS", 0.2, iterations=1000),
}


class Runs:
    """For each seed, a row of the CPU seconds and then the inclusion probabilities."""

    def __init__(self, rows, largest_mcse=None):
        self.largest_mcse = largest_mcse
        rows = numpy.array(rows, float)
        self.seconds, self.inclusion = rows[:, 0].mean(), rows[:, 1:].mean(0)
        self.variance = rows[:, 1:].var(0, ddof=1)
        self.cost = self.seconds * self.variance.sum()


def run_sticky(path, case, *stop):
    """The time is that of the whole program, from its start to its exit."""
    words = [STICKY, "fit", path, "--response", "y", "--inclusion-prior", case.w, "--threads", 1]
    words += [*stop, *(["--slab", f"g:{case.g}"] if case.g else LOGISTIC)]
    rows, errors = [], []
    for seed in range(1, SEEDS + 1):
        command = [*map(str, words), "--seed", str(seed), "--format", "json"]
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        result = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
        assert result["converged"] or "--seconds" in stop, f"{case.title} did not converge"
        inclusion = [c["inclusion"] for c in result["coordinates"] if c["name"] != "(intercept)"]
        rows.append([usage.ru_utime + usage.ru_stime, *inclusion])
        errors.append(result["progress"]["max_mcse"])
    return Runs(rows, max(errors))


def run_peer(path, case):
    words = ["Rscript", HERE / "peers.R", case.peer, path, SEEDS, case.w, case.g, case.iterations]
    output = subprocess.run(list(map(str, words)), stdout=subprocess.PIPE, text=True, check=True)
    return Runs([line.split() for line in output.stdout.splitlines()])


def race(path, case):
    """susieR approximates, and with another prior, so only the times compare."""
    theirs = run_peer(path, case)
    print(f"{case.title}: {case.peer} {theirs.seconds:.2f} s")
    for stop in [("--mcse", 0.01), ("--seconds", 0.05)]:
        ours = run_sticky(path, case, *stop)
        print(
            f"  Sticky {stop[0]} {stop[1]}: {ours.seconds:.2f} s,",
            f"largest MCSE {ours.largest_mcse:.4f},",
            f"largest sd over seeds {numpy.sqrt(ours.variance.max()):.4f},",
            f"largest gap {abs(ours.inclusion - theirs.inclusion).max():.2f}",
            flush=True,
        )


def compare(path, case):
    """Prints one line, and returns the two costs and whether the answers agree."""
    ours, theirs = run_sticky(path, case), run_peer(path, case)
    gap = abs(ours.inclusion - theirs.inclusion)
    line = f"{case.title}: Sticky {ours.seconds:.2f} s, cost {ours.cost:.2g}; "
    line += f"{case.peer} {theirs.seconds:.2f} s"
    # The 0.005 allows for a variable that the peer's short runs never visit.
    agree = all(gap <= 5 * numpy.sqrt((ours.variance + theirs.variance) / SEEDS) + 0.005)
    line += f", cost {theirs.cost:.2g}, {theirs.cost / ours.cost:,.0f} times as much; "
    print(f"{line}largest gap {gap.max():.3f}, {'agree' if agree else 'DISAGREE'}", flush=True)
    return ours.cost, theirs.cost, agree


def main(names):
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    costs, agreements = [], []
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["Rscript", HERE / "data.R", ROOT / "tests" / "data", folder], check=True)
        for name in names or CASES:
            case, path = CASES[name], Path(folder) / f"{name}.csv"
            if case.peer == "susieR":
                race(path, case)
                continue
            ours, theirs, agree = compare(path, case)
            costs.append((case.title, case.peer, ours, theirs))
            agreements.append(agree)
    if not names:
        draw(costs, ROOT / "docs" / "peers.svg")
    return 0 if all(agreements) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
