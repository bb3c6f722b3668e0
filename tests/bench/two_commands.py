"""Fits tables as a newcomer would: with no flag but the response, and then as the error offers.

The folder holds CSV files, and an index.csv with the columns `table` and `response`.
"""

import argparse
import csv
import json
import os
import shlex
import subprocess
from collections import Counter
from pathlib import Path

BUILD = Path(os.environ.get("STICKY_BUILD", Path(__file__).resolve().parents[2] / "build"))


def attempt(words: list[str]) -> subprocess.CompletedProcess[str]:
    return subprocess.run([BUILD / "bin" / "sticky", *words], capture_output=True, text=True)


def judge(path: Path, response: str, seconds: str) -> tuple[str, str]:
    """A verdict, and what is behind it, with the codes of any warnings."""
    stop = ["--mcse", "0.005", "--seconds", seconds]
    run = attempt(["fit", str(path), "--response", response, *stop, "--format", "json"])
    command, added = "first", ""
    if run.returncode and (offer := run.stderr.splitlines()[-1]).startswith("sticky fit "):
        command, added = "second", offer.partition("--format json")[2]
        run = attempt(shlex.split(offer)[1:])
    if run.returncode:
        return "refused", run.stderr.strip()
    result = json.loads(run.stdout)
    verdict = f"{command} command" if result["converged"] else "unconverged"
    codes = "".join(f" {warning['code']}" for warning in result["warnings"])
    return verdict, f"{result['work']['sampling_seconds']:.2f} s{added}{codes}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", default="60", help="the limit of each fit")
    args = parser.parse_args()
    counts: Counter[str] = Counter()
    with open(args.folder / "index.csv") as index:
        for row in csv.DictReader(index):
            verdict, why = judge(args.folder / row["table"], row["response"], args.seconds)
            counts[verdict] += 1
            print(f"{verdict:15} {row['table']} {why}", flush=True)
    for verdict, count in sorted(counts.items()):
        print(f"{verdict}: {count}")


if __name__ == "__main__":
    main()
