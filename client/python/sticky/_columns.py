"""One column of a table, from pandas and into the API."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sticky._errors import InputError
from sticky.v1 import data_pb2

_NUMERIC = {"boolean", "integer", "floating", "mixed-integer-float", "decimal", "empty"}


def append_doubles(message: Any, field: str, values: NDArray[Any]) -> None:
    """Extends a repeated field through its packed wire form, with no Python object per value."""
    payload = values.astype("<f8", copy=False).tobytes()
    head = bytearray()
    for number in (message.DESCRIPTOR.fields_by_name[field].number << 3 | 2, len(payload)):
        while number > 127:
            head.append(number & 127 | 128)
            number >>= 7
        head.append(number)
    message.MergeFromString(bytes(head) + payload)


@dataclass(frozen=True)
class Column:
    """`cells` are floats, or str objects. A sparse column has only the cells in `rows`.

    `levels` are a categorical's own, in its order.
    """

    name: str
    cells: NDArray[Any]
    rows: NDArray[Any] | None = None
    levels: tuple[str, ...] = ()
    ordered: bool = False

    def cell_bytes(self) -> int:
        """A bound on what one cell takes in a message."""
        if self.cells.dtype == object:
            return 4 * max(map(len, self.cells), default=0) + 4
        return 8 if self.rows is None else 13

    def dense(self, length: int) -> "Column":
        if self.rows is None:
            return self
        cells = np.zeros(length)
        cells[self.rows] = self.cells
        return Column(self.name, cells)

    def between(self, first: int, end: int) -> "Column":
        if self.rows is None:
            return Column(self.name, self.cells[first:end])
        low, high = np.searchsorted(self.rows, [first, end])
        return Column(self.name, self.cells[low:high], self.rows[low:high] - first)

    def write(self, message: data_pb2.Column, part: slice = slice(None)) -> None:
        if self.cells.dtype == object:
            message.labels.extend(self.cells[part].tolist())
        else:
            append_doubles(message, "numbers", self.cells[part])
        if self.rows is not None:
            message.sparse = True
            message.rows.extend(self.rows[part].tolist())


def label_of(value: object) -> str:
    # pandas turns integers into floats beside a missing cell, and they must stay the same level.
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value)


def labels(name: str, series: pd.Series) -> Column:
    codes, levels = pd.factorize(series)
    texts = [label_of(level) for level in levels]
    if len(set(texts)) < len(texts):
        raise InputError(f"column {name!r} has different levels that are written the same")
    try:
        "".join(texts).encode()
    except UnicodeEncodeError:
        raise InputError(f"column {name!r} has text that is not valid Unicode") from None
    cells = np.array([*texts, ""], dtype=object)[codes]
    if not isinstance(series.dtype, pd.CategoricalDtype):
        return Column(name, cells)
    ordered = bool(series.dtype.ordered)
    kept = series if ordered else series.cat.remove_unused_categories()
    declared = dict.fromkeys(filter(None, map(label_of, kept.cat.categories)))
    return Column(name, cells, levels=tuple(declared), ordered=ordered)


def from_series(name: str, series: pd.Series, categories: bool = False) -> Column:
    """If it holds `categories`, it may mix words with numbers, and long ids keep every digit."""
    dtype = series.dtype
    if arrow := getattr(dtype, "pyarrow_dtype", None):
        if hasattr(arrow, "index_type"):
            return labels(name, series.array.__arrow_array__().to_pandas())
        if dtype.kind not in "biuf":
            return from_series(name, series.astype(object), categories)
    if isinstance(dtype, pd.SparseDtype):
        if dtype.subtype.kind in "biuf" and dtype.fill_value == 0:
            rows = series.array.sp_index.to_int_index().indices
            return Column(name, series.array.sp_values.astype(float), rows)
        return from_series(name, series.sparse.to_dense(), categories)
    if isinstance(dtype, pd.CategoricalDtype):
        return labels(name, series)
    if dtype.kind in "biuf":
        cells = series.to_numpy(dtype=float, na_value=np.nan)
        inexact = categories and dtype.kind in "iu" and (abs(cells) >= 2**53).any()
        return labels(name, series) if inexact else Column(name, cells)
    present = series.notna().to_numpy()
    kind = pd.api.types.infer_dtype(series[present])
    long = kind == "integer" and (series[present].abs() >= 2**53).any()
    if kind == "string" or (categories and (long or kind in ("mixed-integer", "mixed"))):
        return labels(name, series)
    if kind in _NUMERIC:
        cells = np.full(len(series), np.nan)
        cells[present] = series[present].astype(float)
        return Column(name, cells)
    held = " and ".join(sorted({type(cell).__name__ for cell in series[present]}))
    raise InputError(
        f"column {name!r} holds {held}, but must hold either real numbers or text;"
        " convert it, or ignore it"
    )
