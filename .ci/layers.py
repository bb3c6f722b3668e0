"""Checks that includes run one way, and that the core's messages name no command-line flag."""

import graphlib
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

# Each part's folders, lowest first. A file may include its own layer and those before it. A folder
# that is not listed belongs to the listed one above it, but "." is only the part's loose files.
LAYERS = {
    "core": ". numerics priors potentials modes target estimators samplers chain tables models "
    "custom",
    "server": "convert base store/format1 store runtime models jobs streams registry rpc stickyd",
    "client": ". tables loci output examples dashboard cli",
}
# What a file may include from outside its layer's order, by the first prefix of its path here.
OUTSIDE = {
    "server/store/format1/": ("core/archive.h", "core/memory_archive.h", "core/status.h"),
    "server/": ("core/",),
    "client/embedded.cc": ("server/rpc/server.h",),
}
# These may not include the layers before them either.
SEALED = ("server/store/format1/",)

INCLUDE = re.compile(r'^\s*#\s*include\s+"([^"]+)"', re.MULTILINE)
# Comments and character literals are matched too, so that a quote in one starts no string.
TOKEN = re.compile(r"""//.*|/\*[\s\S]*?\*/|'(?:\\.|[^'\\])'|"(?:\\.|[^"\\\n])*\"""")
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")


def layer_of(path: Path) -> int | None:
    """The place of a file's layer in its part."""
    order = LAYERS[path.parts[0]].split()
    folder = path.parent.relative_to(path.parts[0])
    for name in map(str, [folder, *folder.parents[:-1]]):
        if name in order:
            return order.index(name)
    return None


def may_include(source: Path, header: Path) -> bool:
    if header.parts[0] != source.parts[0]:
        rules = (allowed for prefix, allowed in OUTSIDE.items() if str(source).startswith(prefix))
        return str(header).startswith(next(rules, ()))
    ours, theirs = layer_of(source), layer_of(header)
    if ours is None or theirs is None:
        return True  # The file without a layer is reported once, by itself.
    return theirs == ours if str(source).startswith(SEALED) else theirs <= ours


def faults(root: Path) -> Iterator[str]:
    needs: defaultdict[Path, set[Path]] = defaultdict(set)
    for file in sorted(file for part in LAYERS for file in (root / part).rglob("*")):
        if file.suffix not in (".h", ".cc"):
            continue
        source, text = file.relative_to(root), file.read_text()
        if layer_of(source) is None:
            yield f"{source} is in no layer; add its folder to .ci/layers.py"
        for header in map(Path, INCLUDE.findall(text)):
            if header.parts[0] not in LAYERS:
                continue
            if not may_include(source, header):
                yield f"{source} may not include {header}"
            # A folder may list its subfolders' contents, as the table of kernels does.
            elif not header.is_relative_to(source.parent):
                needs[source.parent].add(header.parent)
        if source.parts[0] == "core":
            strings = (token for token in TOKEN.findall(text) if token.startswith('"'))
            for flag in FLAG.findall(" ".join(strings)):
                yield f"{source} names the flag {flag}; name the field instead"
    try:
        graphlib.TopologicalSorter(needs).prepare()
    except graphlib.CycleError as error:
        yield "these folders include each other: " + ", ".join(map(str, error.args[1][1:]))


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]) if sys.argv[1:] else ROOT)) or None)
