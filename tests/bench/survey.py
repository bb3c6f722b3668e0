"""Fits ordinary tables in the logistic, Poisson and Student-t families, and counts the slow fits.

Usage: survey.py FOLDER [TABLE[:FAMILY]]... The folder holds CSV files, and an index.csv with the
columns `table` and `response`. A fit passes if it converges by the default rule in 4 s on one core.
"""

import argparse
import csv
import json
import os
import re
import signal
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from subprocess import PIPE
from typing import Any

import pandas

BUILD = Path(os.environ.get("STICKY_BUILD", Path(__file__).resolve().parents[2] / "build"))
SECONDS = 4
PREPARING_SECONDS = 0.3
MOST_LEVELS = 15
LABEL_NAME = re.compile(r"rownames|date|Unnamed: 0|id|.*[._]id", re.IGNORECASE)
DATE = r"\d{4}-\d\d-\d\d"


def is_predictor(column: pandas.Series) -> bool:
    """Not row names, an identifier, dates, a factor of many levels, or mostly missing."""
    if LABEL_NAME.fullmatch(str(column.name)) or column.isna().mean() > 0.5:
        return False
    if column.dtype != object:
        return True
    return column.nunique() <= MOST_LEVELS and not column.astype(str).str.match(DATE).any()


def versions(path: Path, response: str) -> Iterator[tuple[str, pandas.DataFrame]]:
    """The table as each family sees it. Poisson needs counts, and logistic splits at the median."""
    table = pandas.read_csv(path, low_memory=False)
    table = table[[name for name in table if name == response or is_predictor(table[name])]]
    table = table.dropna()
    table = table.loc[:, table.nunique() > 1]
    # A header of nothing but numbers would be refused.
    table = table.rename(columns=lambda name: "y" if name == response else f"x.{name}")
    y = table["y"]
    high = y > y.median() if y.median() < y.max() else y == y.max()
    yield "logistic", table.assign(y=high.astype(int))
    yield "student-t", table
    if (y >= 0).all() and (y % 1 == 0).all():
        yield "poisson", table


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def fit(program: Path, path: Path, family: str) -> dict[str, Any]:
    """The result, or just an `error`. The limit is on CPU time, so the machine may be busy."""
    options = ["--response", "y", "--family", family, "--threads", "1", "--format", "json"]
    with subprocess.Popen([program, "fit", path, *options], stdout=PIPE, stderr=PIPE) as run:
        while run.returncode is None and cpu_seconds(run.pid) < SECONDS + PREPARING_SECONDS:
            with suppress(subprocess.TimeoutExpired):
                run.communicate(timeout=0.2)
        run.send_signal(signal.SIGINT)
        output, errors = run.communicate()
    return json.loads(output) if output else {"error": errors.decode().strip()}


def describe(result: dict[str, Any]) -> tuple[str, str]:
    """A verdict, and the figures behind it."""
    if "error" in result:
        return "refused", result["error"]
    seconds = result["work"]["sampling_seconds"]
    rows = result["coordinates"]
    mcse, rhat = (max(float(row.get(key) or 0) for row in rows) for key in ("mcse", "rhat"))
    size = sum(row["inclusion"] for row in rows)
    return (
        "converged" if result["converged"] and seconds <= SECONDS else "slow",
        f"{seconds:.3f} s, {size:.1f} of {len(rows)} in, MCSE {mcse:.4f}, R-hat {rhat:.3f}",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("only", nargs="*", metavar="TABLE[:FAMILY]")
    parser.add_argument("--keep", type=Path, help="a folder for the cleaned tables and results")
    args = parser.parse_intermixed_args()
    counts: Counter[tuple[str, str]] = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        out = args.keep or Path(scratch)
        out.mkdir(exist_ok=True)
        for file, response in pandas.read_csv(args.folder / "index.csv", dtype=str).values:
            name = Path(file).stem
            for family, table in versions(args.folder / file, response):
                if args.only and not {name, f"{name}:{family}"} & set(args.only):
                    continue
                path = out / f"{name}.{family}.csv"
                table.to_csv(path, index=False, quoting=csv.QUOTE_NONNUMERIC)
                result = fit(BUILD / "bin" / "sticky", path, family)
                path.with_suffix(".json").write_text(json.dumps(result))
                verdict, figures = describe(result)
                counts[family, verdict] += 1
                print(f"{verdict:9} {name}:{family} {figures}", flush=True)
    for (family, verdict), count in sorted(counts.items()):
        print(f"{family}: {count} {verdict}")


if __name__ == "__main__":
    main()
