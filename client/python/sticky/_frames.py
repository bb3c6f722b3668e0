"""Replies of the API as pandas and NumPy objects."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from sticky._errors import StickyWarning, with_keywords
from sticky.v1 import data_pb2

_DTYPES = {
    **dict.fromkeys(["name", "variables", "origin"], object),
    **dict.fromkeys(["size", "draws", "offers", "accepted"], int),
}


def enum_name(message: Any, field: str) -> str:
    """A value from a later version of the API comes as its number."""
    number = getattr(message, field)
    value = message.DESCRIPTOR.fields_by_name[field].enum_type.values_by_number.get(number)
    return str(value.name if value else number)


def _cell(message: Any, field: str) -> Any:
    if field == "origin":
        return enum_name(message, field).lower()
    return tuple(message.variables) if field == "variables" else getattr(message, field)


def to_frame(messages: Iterable[Any], fields: str, index: str | None = None) -> pd.DataFrame:
    """A row for each message, and a column for each word of `fields`."""
    rows = list(messages)
    frame = pd.DataFrame(
        {
            field: pd.Series([_cell(row, field) for row in rows], dtype=_DTYPES.get(field, float))
            for field in fields.split()
        }
    )
    return frame.set_index(index) if index else frame


def to_series(message: Any, fields: str) -> pd.Series:
    return pd.Series({field: _cell(message, field) for field in fields.split()})


def to_warning(message: Any) -> StickyWarning:
    text = printable(with_keywords(message.message))
    return StickyWarning(text, enum_name(message, "code"), message.names)


def to_grids(parts: Iterable[data_pb2.Grid]) -> dict[str, Any]:
    """A frame for each grid with labels, and an array for each without."""
    joined: dict[str, data_pb2.Grid] = {}
    for part in parts:
        joined.setdefault(part.name, data_pb2.Grid()).MergeFrom(part)
    grids = {}
    for name, grid in joined.items():
        values = np.fromiter(grid.values, float).reshape(grid.rows, grid.columns)
        labels = list(grid.labels)
        grids[name] = pd.DataFrame(values, labels, labels) if labels else values
    return grids


def printable(text: str) -> str:
    """Escapes control characters, which a terminal would obey."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)
