"""Runs clang-tidy on the given files, skipping each that has passed with the same inputs."""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build"
PASSED = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "sticky-tidy"
WARNINGS = ["-Wthread-safety", "-Wno-unknown-warning-option", "-Wno-deprecated-declarations"]
# From version 22 it skips the libraries' headers, which takes two thirds off the time.
TIDY = ["clang-tidy-22", "-p", str(BUILD), "--quiet", *(f"--extra-arg={x}" for x in WARNINGS)]
PRECOMPILE = ["clang++-22", "-x", "c++-header", "-fpch-instantiate-templates", *WARNINGS]
# Precompiling the libraries' headers pays for this many files with the same flags.
FEWEST_SHARERS = 4
# Highway's headers are read several times over, and zlib's depends on a macro.
LIBRARY = re.compile(r'^#include (<(?!zlib|sticky/).+>|"(?:absl|google|sticky/v1)/.+")', re.M)


@dataclass
class Source:
    path: Path
    flags: tuple[str, ...]
    inputs: list[Path]
    mark: Path  # It exists once the file has passed with these inputs.


def output(*command: str) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


@cache
def digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()


def sources() -> dict[Path, Source]:
    """A mark is named by a hash of the command, every file that it reads, and the linter."""
    linter = output(TIDY[0], "--version").encode() + digest(ROOT / ".clang-tidy")
    linter += " ".join(TIDY[3:]).encode()
    found = {}
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        start, end = entry["command"].split(" -o ")
        inputs = output("ninja", "-C", str(BUILD), "-t", "deps", end.split()[0]).splitlines()[1:]
        paths = [BUILD / line.strip() for line in inputs if line.strip()]
        if not paths:
            sys.exit(f"{entry['file']} has not been built")
        command = entry["command"].replace(str(ROOT), "").encode()
        contents = b"".join(sorted(map(digest, paths)))
        mark = PASSED / hashlib.sha256(linter + command + contents).hexdigest()
        path = Path(entry["file"])
        found[path] = Source(path, tuple(shlex.split(start)[1:]), paths, mark)
    return found


@cache
def libraries(path: Path) -> list[str]:
    """The libraries' headers that a file of this project names."""
    path = path.resolve()
    ours = path.is_relative_to(ROOT) and not path.is_relative_to(BUILD)
    return LIBRARY.findall(path.read_text()) if ours else []


def precompile(group: list[Source], header: Path) -> list[str]:
    """Parses once the libraries' headers that a quarter of the files read. Gives the flags."""
    if len(group) < FEWEST_SHARERS:
        return []
    uses = Counter(
        name for source in group for name in {x for path in source.inputs for x in libraries(path)}
    )
    common = sorted(name for name, count in uses.items() if count >= max(2, len(group) / 4))
    header.write_text("".join(f"#include {name}\n" for name in common))
    subprocess.run([*PRECOMPILE, *group[0].flags, header, "-o", f"{header}.pch"], check=True)
    return ["--extra-arg=-include-pch", f"--extra-arg={header}.pch"]


def passes(source: Source, flags: list[str]) -> bool:
    run = subprocess.run([*TIDY, *flags, source.path], capture_output=True, text=True)
    if run.returncode and flags:
        # It may only clash with a header that it does not include.
        return passes(source, [])
    if run.returncode:
        print(run.stdout or run.stderr, flush=True)
        return False
    source.mark.touch()
    return True


def main() -> int:
    PASSED.mkdir(parents=True, exist_ok=True)
    known = sources()
    stale = [x for name in sys.argv[1:] if not (x := known[Path(name).resolve()]).mark.exists()]
    groups: dict[tuple[str, ...], list[Source]] = {}
    for source in stale:
        groups.setdefault(source.flags, []).append(source)
    with (
        tempfile.TemporaryDirectory() as scratch,
        ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool,
    ):
        headers = [Path(scratch) / f"{number}.h" for number in range(len(groups))]
        flags = dict(zip(groups, pool.map(precompile, groups.values(), headers)))
        results = list(pool.map(lambda source: passes(source, flags[source.flags]), stale))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
