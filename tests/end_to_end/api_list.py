"""The file form of the lines of released_api.py.

A line is "KIND OWNER" or "KIND OWNER: ITEM". A file groups the items under their owners, and names
several owners at once where they have the same items:

    flag sticky fit | sticky run:
        --chains VALUE
        --seed VALUE
"""

import re

# The kinds of item that many commands have in common.
SHARED = ("flag", "choice", "key", "column")


def fold(lines):
    owners = {}
    for line in dict.fromkeys(lines):
        head, _, item = line.partition(": ")
        kind, owner = head.split(" ", 1)
        owners.setdefault((kind, item, None if kind in SHARED else owner), []).append(owner)
    blocks = {}
    for (kind, item, _), names in owners.items():
        blocks.setdefault(f"{kind} {' | '.join(names)}", []).append(item)
    for head, items in blocks.items():
        if items == [""]:
            yield head
        else:
            yield from [f"{head}:", *(f"    {item}" for item in items)]


def unfold(text):
    lines, heads = [], []
    for line in filter(None, text.splitlines()):
        if line.startswith(" "):
            lines += [f"{head}: {line.strip()}" for head in heads]
        elif line.endswith(":"):
            kind, owners = line[:-1].split(" ", 1)
            heads = [f"{kind} {owner}" for owner in owners.split(" | ")]
        else:
            lines.append(line)
    return lines


def read(path):
    """The lines of a file, by its [section]s."""
    parts = re.split(r"^\[(\w+)\]\n", path.read_text(), flags=re.M)[1:]
    return {name: unfold(text) for name, text in zip(parts[::2], parts[1::2])}
