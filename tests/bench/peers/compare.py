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
    w: float
    g: float
    peers: dict  # The iterations of each. The first that is installed runs.


CASES = {
    "diabetes": Case("Diabetes, 442 × 64", 0.1, 442, {"BAS": 200_000, "BMS": 40_000}),
    "growth": Case("Growth, 72 × 41", 0.5, 1681, {"BAS": 200_000, "BMS": 40_000}),
    # JAGS exchanges bands 11 and 12 so seldom that shorter runs mostly miss it.
    "sonar": Case("Sonar, 208 × 61", 0.1, 0, {"rjpdmp": 3000, "JAGS": 4000}),
    "wisconsin": Case("Wisconsin, 569 × 31", 0.2, 0, {"rjpdmp": 2000, "JAGS": 1000}),
    "tecator": Case("Tecator, 215 × 100", 0.05, 215, {"BAS": 500_000}),
    "concrete": Case("Concrete, 1030 × 91", 0.05, 1030, {"BAS": 500_000}),
}


def installed(peer):
    script = f"quit(status = !requireNamespace('{'rjags' if peer == 'JAGS' else peer}'))"
    return subprocess.run(["Rscript", "-e", script], capture_output=True).returncode == 0


class Runs:
    """For each seed, a row of the CPU seconds and then the inclusion probabilities."""

    def __init__(self, rows):
        rows = numpy.array(rows, float)
        self.seconds, self.inclusion = rows[:, 0].mean(), rows[:, 1:].mean(0)
        self.variance = rows[:, 1:].var(0, ddof=1)
        self.cost = self.seconds * self.variance.sum()


def run_sticky(path, case):
    """The time is that of its sampling, with the warm-up."""
    words = [STICKY, "fit", path, "--response", "y", "--inclusion-prior", case.w, "--threads", 1]
    words += ["--seconds", 1.5, *(["--slab", f"g:{case.g}"] if case.g else LOGISTIC)]
    rows = []
    for seed in range(1, SEEDS + 1):
        command = [*map(str, words), "--seed", str(seed), "--format", "json"]
        result = json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL))
        inclusion = [c["inclusion"] for c in result["coordinates"] if c["name"] != "(intercept)"]
        rows.append([result["work"]["sampling_seconds"], *inclusion])
    return Runs(rows)


def run_peer(path, case, peer):
    words = ["Rscript", HERE / "peers.R", peer, path, SEEDS, case.w, case.g, case.peers[peer]]
    output = subprocess.run(list(map(str, words)), stdout=subprocess.PIPE, text=True, check=True)
    lines = [line.split()[1:] for line in output.stdout.splitlines() if line.startswith("run ")]
    return Runs(lines)


def compare(path, case, peer):
    """Prints one line, and returns the two costs and whether the answers agree."""
    ours, theirs = run_sticky(path, case), run_peer(path, case, peer)
    gap = abs(ours.inclusion - theirs.inclusion)
    line = f"{case.title}: Sticky {ours.seconds:.2f} s, cost {ours.cost:.2g}; "
    line += f"{peer} {theirs.seconds:.2f} s"
    # The 0.005 allows for a variable that the peer's short runs never visit.
    agree = all(gap <= 5 * numpy.sqrt((ours.variance + theirs.variance) / SEEDS) + 0.005)
    line += f", cost {theirs.cost:.2g}"
    if agree:  # Otherwise at least one answer is wrong, and its variance is not its error.
        line += f", {theirs.cost / ours.cost:,.0f} times as much"
    print(f"{line}; largest gap {gap.max():.3f}, {'agree' if agree else 'DISAGREE'}", flush=True)
    return ours.cost, theirs.cost, agree


def main(names):
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    costs, agreements = [], []
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["Rscript", HERE / "data.R", ROOT / "tests" / "data", folder], check=True)
        for name in names or CASES:
            case, path = CASES[name], Path(folder) / f"{name}.csv"
            if not path.exists():
                path = Path(os.environ.get("STICKY_COLLINEAR", folder)) / f"{name}.csv.gz"
            peer = next(filter(installed, case.peers), None)
            if not peer or not path.exists():
                print(f"{case.title}: skipped, for want of its peer or its table")
                continue
            ours, theirs, agree = compare(path, case, peer)
            if agree:
                costs.append((case.title, peer, ours, theirs))
            agreements.append(agree)
    if not names:
        draw(costs, ROOT / "docs" / "peers.svg")
    return 0 if all(agreements) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
