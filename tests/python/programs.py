"""Finds the built programs and the staged package, and runs the programs."""

import contextlib
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("STICKY_BUILD", ROOT / "build"))
DATA = ROOT / "tests" / "data"
FOREVER = {"clock": 1e12, "skeleton_bytes": 0}

sys.path.insert(0, str(BUILD / "python-client"))
os.environ.update(PYTHONPATH=sys.path[0], STICKYD=str(BUILD / "bin" / "stickyd"), MPLBACKEND="Agg")


def read(path):
    return pd.read_csv(path, float_precision="round_trip")


def cli(*words):
    run = subprocess.run(
        [BUILD / "bin" / "sticky", *map(str, words)], capture_output=True, text=True, timeout=300
    )
    assert run.returncode == 0, run.stderr
    return run.stdout


def cli_json(*words):
    return json.loads(cli(*words, "--format", "json"))


def assert_same_digits(result, answer):
    assert result.summary.reset_index().to_dict("records") == answer["coordinates"]
    assert result.converged == answer["converged"]
    assert [w.code for w in result.warnings] == [w["code"] for w in answer["warnings"]]


@contextlib.contextmanager
def stickyd(*flags, listen="127.0.0.1:0"):
    """Gives the address of a server on loopback."""
    command = [os.environ["STICKYD"], "--listen", listen, *map(str, flags)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().split()[-1]
        finally:
            process.terminate()


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
