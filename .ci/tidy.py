"""Runs clang-tidy on the given files, skipping each that has passed with the same inputs."""

import hashlib
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build"
PASSED = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "sticky-tidy"
# From version 22 it skips the libraries' headers, which takes two thirds off the time.
TIDY = [
    "clang-tidy-22",
    "-p",
    str(BUILD),
    "--quiet",
    "--extra-arg=-Wthread-safety",
    "--extra-arg=-Wno-unknown-warning-option",
    "--extra-arg=-Wno-deprecated-declarations",
]


def output(*command: str) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


@cache
def digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()


def fingerprints() -> dict[Path, str]:
    """For each source, a hash of its command, every file that it reads, and the linter."""
    linter = output(TIDY[0], "--version").encode() + digest(ROOT / ".clang-tidy")
    linter += " ".join(TIDY[3:]).encode()
    found = {}
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        target = entry["command"].split(" -o ")[1].split()[0]
        inputs = output("ninja", "-C", str(BUILD), "-t", "deps", target).splitlines()[1:]
        paths = [BUILD / line.strip() for line in inputs if line.strip()]
        if not paths:
            sys.exit(f"{entry['file']} has not been built")
        command = entry["command"].replace(str(ROOT), "").encode()
        contents = b"".join(sorted(map(digest, paths)))
        found[Path(entry["file"])] = hashlib.sha256(linter + command + contents).hexdigest()
    return found


def passes(source: Path, fingerprint: str) -> bool:
    mark = PASSED / fingerprint
    if not mark.exists():
        run = subprocess.run([*TIDY, str(source)], capture_output=True, text=True)
        if run.returncode:
            print(run.stdout or run.stderr, flush=True)
            return False
        mark.touch()
    return True


def main() -> int:
    PASSED.mkdir(parents=True, exist_ok=True)
    known = fingerprints()
    sources = [Path(name).resolve() for name in sys.argv[1:]]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(lambda source: passes(source, known[source]), sources))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
