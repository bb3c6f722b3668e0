"""Very wide and very tall linear regressions, from a CSV file to the result.

Usage: scale.py [wide|tall|huge]... It writes files of up to 800 MB to a temporary folder, or 6 GB
for huge, which must be asked for and also runs on a server.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "end_to_end"))
from harness import Server, command  # noqa: E402

SIGNALS = 20
SHAPES = {"wide": [(1000, 10_000), (1000, 100_000)], "tall": [(100_000, 100), (1_000_000, 100)]}
SHAPES["huge"] = [(7_500_000, 100)]


def as_text(values):
    """Lines of numbers such as -01.234, since NumPy's own formatting would take minutes."""
    thousandths = numpy.abs(numpy.rint(1000 * values)).astype(numpy.int32)
    text = numpy.full((*values.shape, 8), ord("."), numpy.uint8)
    text[..., 0] = numpy.where(values < 0, ord("-"), ord("0"))
    for place, unit in {1: 10_000, 2: 1000, 4: 100, 5: 10, 6: 1}.items():
        text[..., place] = ord("0") + thousandths // unit % 10
    text[..., 7] = ord(",")
    text[:, -1, 7] = ord("\n")
    return text.tobytes()


def write_data(path, rows, columns):
    """Independent predictors, unit noise, and effects of 0.3 to 1. Returns the true names."""
    random = numpy.random.default_rng(1)
    true = random.choice(columns, SIGNALS, replace=False)
    effects = numpy.linspace(0.3, 1, SIGNALS) * random.choice([-1, 1], SIGNALS)
    block = 1_000_000 // columns
    with open(path, "wb") as file:
        file.write(("".join(f"x{j}," for j in range(columns)) + "y\n").encode())
        for _ in range(rows // block):
            values = random.normal(size=(block, columns + 1))
            values[:, -1] += values[:, true] @ effects
            file.write(as_text(values))
    return {f"x{j}" for j in true}


def measure(*words):
    """The output, the seconds and the peak megabytes of one command."""
    start = time.monotonic()
    process = subprocess.Popen(command(*words), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    output = process.stdout.read()
    _, _, usage = os.wait4(process.pid, 0)
    return output, time.monotonic() - start, usage.ru_maxrss * 1024 / 1e6


def report(path, rows, columns):
    true = write_data(path, rows, columns)
    fit = ["fit", path, "--response", "y", "--format", "json"]
    # This reads the whole table, and then stops at a file that is not there.
    _, reading, _ = measure(*fit, "--priors", path.parent / "absent")
    output, seconds, megabytes = measure(*fit)
    result = json.loads(output)
    found = set(result["joint"]["median_model"]["variables"])
    print(
        f"{rows} x {columns}: {seconds:.1f} s, {seconds / reading:.1f} times the reading",
        f"({path.stat().st_size / 1e6 / reading:.0f} MB/s);",
        f"{megabytes:.0f} MB, {megabytes * 1e6 / (8 * rows * columns):.2f} times the data;",
        f"found {len(found & true)} of {SIGNALS}, and {len(found - true)} false;",
        "converged" if result["converged"] else "did not converge",
        flush=True,
    )


def report_remote(path, rows, columns):
    """Peak memory of the client, of the server, and of one that reads the model back."""
    data = 8 * rows * columns
    with Server("--data-dir", path.parent / "data") as server:
        words = ["--server", server.address, "--format", "json"]
        output, seconds, client = measure("fit", path, "--response", "y", *words)
        first = server.megabytes("VmHWM")
        server.restart()
        assert measure("result", json.loads(output)["job_id"], *words)[0] == output
        peaks = [client * 1e6, first * 2**20, server.megabytes("VmHWM") * 2**20]
    print(f"remote: {seconds:.1f} s; times the data:", *(f"{peak / data:.2f}" for peak in peaks))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or ["wide", "tall"]:
            for shape in SHAPES[name]:
                report(Path(folder) / "data.csv", *shape)
                if name == "huge":
                    report_remote(Path(folder) / "data.csv", *shape)
