"""Which columns a formula may use. The server parses it; this only spares the others."""

import re
from collections.abc import Iterable

_NAME = r"""`((?:\\.|[^`])*)`|"(?:\\.|[^"])*"|'(?:\\.|[^'])*'|([\w.\x80-\U0010ffff]+)"""
_TOKEN = re.compile(_NAME + r"|\S", re.DOTALL)


def unused_columns(formula: str, columns: Iterable[str]) -> set[str]:
    tokens = list(_TOKEN.finditer(formula))
    texts = [token[0] for token in tokens]
    used: set[str] = set()
    removed: set[str] = set()
    depth = 0
    for token, before, after in zip(tokens, ["", *texts], [*texts[1:], "+"]):
        depth += (token[0] == "(") - (token[0] == ")")
        name = token[2] or re.sub(r"\\([`\\])", r"\1", token[1] or "")
        alone = depth == 0 and before == "-" and after in "+-" and "~" not in formula[token.end():]
        if name and after != "(":
            (removed if alone else used).add(name.lower())
    if "." in texts:
        return {name for name in columns if name.lower() in removed - used}
    return {name for name in columns if name and name.lower() not in used}
