"""Fits designs with planted truths, twice each, and counts the fits that are converged but wrong.

Then it fits data drawn from the prior, and shows how well the probabilities are calibrated.
Run with Debian's /usr/bin/python3. The exit status is 1 if any fit is wrong.
"""

import argparse
import collections
import shlex
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "end_to_end"))

from adversary import BINS, calibration, from_prior, judge  # noqa: E402
from planted import FAMILIES, KINDS, Design  # noqa: E402

VERDICTS = ["right", "wrong", "unconverged"]


def plant(seeds, options, folder, flags):
    counts = collections.Counter()
    for seed in seeds:
        design = Design(seed, options.size, options.reach)
        if options.only not in f"{design.kind} {design.family}":
            continue
        start = time.monotonic()
        for k, (verdict, why) in enumerate(judge(design, folder, *flags)):
            counts.update((group, verdict) for group in (design.kind, design.family, "all"))
            table = folder / f"{seed}-{k}.csv"
            if verdict == "right":
                table.unlink()
                continue
            shape = f"{len(design.effects)} effects in {design.x.shape}"
            print(f"{verdict}: {design.kind}, {shape}, {time.monotonic() - start:.0f} s: {why}")
            words = map(str, [table, *design.flags(), "--seed", 2 * seed + k])
            print(f"    sticky fit {shlex.join(words)}", flush=True)
    print(f"\n{'':20}", *(f"{verdict:>12}" for verdict in VERDICTS))
    for group in [*KINDS, *dict.fromkeys(FAMILIES), "all"]:
        print(f"{group:20}", *(f"{counts[group, verdict]:12}" for verdict in VERDICTS))
    return counts["all", "wrong"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=1000, help="of designs")
    parser.add_argument("first_seed", type=int, nargs="?", default=0)
    parser.add_argument("--only", default="", help="a kind or a family")
    parser.add_argument("--size", type=float, default=1, help="scales the rows")
    parser.add_argument("--reach", type=float, default=1.3, help="of a crowd; see planted.py")
    parser.add_argument("--from-prior", type=int, default=0, help="how many such fits")
    parser.add_argument("--seconds", type=float, default=10, help="the limit of each fit")
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args()
    folder, first = Path(tempfile.mkdtemp(prefix="adversary-")), options.first_seed
    flags = ["--seconds", options.seconds, "--threads", options.threads]
    wrong = plant(range(first, first + options.count), options, folder, flags)
    seeds = range(first, first + options.from_prior)
    fits = list(filter(None, (from_prior(seed, folder, *flags, "--mcse", 0.01) for seed in seeds)))
    if fits:
        print(f"\n{len(fits)} converged fits from the prior")
        print("probability        in  expected      z")
        for high, (count, expected, z) in zip(BINS[1:], calibration(fits)):
            print(f"up to {high:<6} {count:8} {expected:9.1f} {z:6.1f}")
            wrong += abs(z) > 4
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
