"""Fits random mixes of features by three samplers, and counts those on which they disagree.

Run with Debian's /usr/bin/python3. The exit status is 1 if there are any.
"""

import argparse
import collections
import shlex
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "end_to_end"))

from mixes import Mix, gaps  # noqa: E402


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=500)
    parser.add_argument("first_seed", type=int, nargs="?", default=0)
    parser.add_argument("--seconds", type=float, default=3, help="the limit of each fit")
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="mixes-"))
    flags = ["--mcse", 0.005, "--seconds", options.seconds, "--threads", options.threads]
    converged, disputed = collections.Counter(), 0
    for seed in range(options.first_seed, options.first_seed + options.count):
        mix, table = Mix(seed), folder / f"{seed}.csv"
        answers = mix.answers(table, *flags)
        converged.update(list(answers))
        if found := gaps(answers):
            disputed += 1
            print("; ".join(found))
            print(f"    sticky fit {table} {shlex.join(mix.flags)} --seed {seed}", flush=True)
        else:
            table.unlink()
    print(f"{disputed} of {options.count} disputed. Converged: {dict(converged)}")
    return 1 if disputed else 0


if __name__ == "__main__":
    sys.exit(main())
