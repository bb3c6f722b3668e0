"""Times fits of collinear tables to convergence by the default rule, under the g-prior.

Each table of the folder is NAME.csv.gz, with the response `y`. If there is a NAME-W.tempered.csv,
the fit with the prior inclusion W is compared with its inclusions and their standard errors.
"""

import argparse
import json
import os
import statistics
import subprocess
import time
from pathlib import Path

import numpy
import pandas

BUILD = Path(os.environ.get("STICKY_BUILD", Path(__file__).resolve().parents[2] / "build"))


def largest_gap(result: dict, reference: Path) -> float:
    """In standard errors of the difference, after allowing 0.001."""
    theirs = pandas.read_csv(reference, index_col=0)
    ours = pandas.DataFrame(result["coordinates"]).set_index("name").loc[theirs.index]
    gaps = (ours.inclusion - theirs.iloc[:, 0]).abs() - 0.001
    return (gaps / numpy.hypot(ours.mcse, theirs.iloc[:, 1])).max()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="", help="the cases whose NAME-W has this")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--seconds", default="90", help="the limit of each fit")
    options = parser.parse_args()
    for table in sorted(options.folder.glob("*.csv.gz")):
        for chance in ["0.05", "0.5"]:
            case = f"{table.name.removesuffix('.csv.gz')}-{chance}"
            if options.only not in case:
                continue
            reference = options.folder / f"{case}.tempered.csv"
            words = [BUILD / "bin" / "sticky", "fit", table, "--response", "y", "--slab", "g"]
            words += ["--inclusion-prior", chance, "--mcse", "0.005", "--seconds", options.seconds]
            times, gaps, converged = [], [], 0
            for seed in range(options.first_seed, options.first_seed + options.seeds):
                start = time.monotonic()
                command = [*words, "--seed", str(seed), "--format", "json"]
                result = json.loads(subprocess.run(command, capture_output=True).stdout)
                times.append(time.monotonic() - start)
                converged += result["converged"]
                gaps += [largest_gap(result, reference)] if reference.exists() else []
            print(
                f"{case:14} {converged} of {options.seeds} converged in {min(times):.1f} to",
                f"{max(times):.1f} s, median {statistics.median(times):.1f}",
                f"; largest gap {max(gaps):.1f}" if gaps else "",
                flush=True,
            )


if __name__ == "__main__":
    main()
