"""Fits awkward small designs, and counts the fits that are converged but wrong.

Run with Debian's /usr/bin/python3. The exit status is 1 if any fit is wrong or fails.
"""

import argparse
import collections
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "end_to_end"))

from awkward import KINDS, MCSE, Design, judge  # noqa: E402
from enumeration import write_table  # noqa: E402
from harness import Server  # noqa: E402

VERDICTS = ["right", "wrong", "unconverged", "failed"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=2000)
    parser.add_argument("first_seed", type=int, nargs="?", default=0)
    parser.add_argument("--seconds", type=float, default=2, help="the limit of each fit")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--sampler", default="zigzag")
    options = parser.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="awkward-"))
    counts = collections.Counter()
    with Server("--threads", options.threads) as server:
        for seed in range(options.first_seed, options.first_seed + options.count):
            design = Design(seed)
            verdict, why = judge(server, design, options.seconds, options.sampler.upper())
            counts.update((group, verdict) for group in (design.kind, design.model.family, "all"))
            if verdict == "right":
                continue
            table = write_table(folder / f"{seed}.csv", design.columns | {"y": design.y})
            print(f"{verdict}: seed {seed}, {design.kind}: {why}")
            stop = f"--mcse {MCSE} --seconds {options.seconds} --sampler {options.sampler}"
            print(f"    sticky fit {table} {design.flags()} {stop}", flush=True)
    print(f"\n{'':24}", *(f"{verdict:>12}" for verdict in VERDICTS))
    for group in [*KINDS, "gaussian", "logistic", "poisson", "student-t", "all"]:
        print(f"{group:24}", *(f"{counts[group, verdict]:12}" for verdict in VERDICTS))
    return 1 if counts["all", "wrong"] or counts["all", "failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
