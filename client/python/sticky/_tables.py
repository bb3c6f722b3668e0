"""Users' tables and arrays, whatever library they come from."""

import copy
import os
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sticky._columns import Column, from_series
from sticky._errors import InputError
from sticky._options import name_list


def is_sparse(data: object) -> bool:
    """Whether it is one of SciPy's sparse types, without importing SciPy."""
    return hasattr(type(data), "tocsc")


def real_array(keyword: str, values: Any, dimensions: int) -> NDArray[np.float64]:
    """A single number counts as a vector of one."""
    try:
        array = np.asanyarray(values.toarray() if is_sparse(values) else values)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"it holds {array.dtype}")
        filled: NDArray[np.float64] = np.array(array, float, ndmin=1)
        if isinstance(array, np.ma.MaskedArray):
            filled[array.mask] = np.nan
    except (TypeError, ValueError) as error:
        raise InputError(f"{keyword} must be an array of real numbers: {error}") from None
    if filled.ndim != dimensions:
        wanted = "a vector" if dimensions == 1 else "a matrix"
        raise InputError(f"{keyword} has the shape {array.shape}, but must be {wanted}")
    return filled


def _to_frame(keyword: str, data: Any) -> pd.DataFrame:
    if isinstance(data, str | os.PathLike):
        raise InputError(f"{keyword} must be a table, not a path; read it with pandas.read_csv")
    try:
        # Such as Arrow's and Polars' tables, which pandas would read as lists of columns.
        return pd.DataFrame(data.to_pandas() if hasattr(type(data), "to_pandas") else data)
    except (TypeError, ValueError) as error:
        raise InputError(f"{keyword} ({type(data).__name__}) is not a table: {error}") from None


def _has_names(data: Any) -> bool:
    if isinstance(data, list):
        return bool(data) and isinstance(data[0], Mapping)
    structured = isinstance(data, np.ndarray) and data.dtype.names is not None
    foreign = hasattr(type(data), "to_pandas")
    return structured or foreign or isinstance(data, pd.DataFrame | pd.Series | Mapping)


class Table:
    """A frame, a mapping of columns, or a dense or sparse matrix. Columns convert on demand.

    `names` are those of a matrix's columns, and default to x1, x2, ...
    """

    def __init__(
        self,
        keyword: str,
        data: Any,
        names: Iterable[Hashable] | None = None,
        default_names: list[str] | None = None,
    ) -> None:
        self._sparse = is_sparse(data)
        if self._sparse:
            if data.dtype.kind not in "biuf":
                raise InputError(f"{keyword} holds {data.dtype}, but must hold real numbers")
            self._data = data.tocsc().astype(float)
            self._data.sum_duplicates()
        else:
            self._data = _to_frame(keyword, data)
        self.length, width = self._data.shape
        self._indexed = isinstance(data, pd.DataFrame | pd.Series)
        self.index = pd.RangeIndex(self.length) if self._sparse else self._data.index
        if names is not None:
            self.names = name_list(names)
        elif _has_names(data):
            self.names = name_list(self._data.columns)
        else:
            self.names = default_names or [f"x{k + 1}" for k in range(width)]
        if len(self.names) != width:
            raise InputError(f"{keyword} has {width} columns, but {len(self.names)} are expected")
        self._places = {name: place for place, name in enumerate(self.names)}
        if len(self._places) < width:
            twice = Counter(self.names).most_common(1)[0][0]
            raise InputError(f"{keyword} has more than one column named {twice!r}")
        self._added: dict[str, pd.Series] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._places or name in self._added

    def all_names(self) -> list[str]:
        return [*self.names, *self._added]

    def snapshot(self) -> "Table":
        """A copy, which later changes to the user's data do not reach."""
        own = copy.copy(self)
        own._data = self._data.copy()
        own._added = {name: series.copy() for name, series in self._added.items()}
        return own

    def column(self, name: str, categories: bool = False) -> Column:
        if name in self._added:
            return from_series(name, self._added[name], categories)
        place = self._places[name]
        if self._sparse:
            part = slice(self._data.indptr[place], self._data.indptr[place + 1])
            return Column(name, self._data.data[part], self._data.indices[part])
        return from_series(name, self._data.iloc[:, place], categories)

    def called(self, wanted: Iterable[str]) -> set[str]:
        """The columns with these names, or failing that with them in another letter case."""
        names = set(wanted)
        folded = {name.lower() for name in names if name not in self}
        return {name for name in self.all_names() if name in names or name.lower() in folded}

    def row_names(self) -> list[Column]:
        """The index as the API's unnamed first column, unless it only counts the rows."""
        if "" in self or self.index.equals(pd.RangeIndex(self.length)):
            return []
        return [Column("", np.array([str(name) for name in self.index], dtype=object))]

    def add(self, keyword: str, name: str, values: Any) -> None:
        """Adds a column, or replaces it."""
        if is_sparse(values):
            values = values.toarray()
        try:
            shape = np.shape(values)
        except ValueError:
            raise InputError(f"{keyword} must have one value for each row") from None
        if shape == (self.length, 1):
            values = pd.DataFrame(values).iloc[:, 0]
        elif shape != (self.length,):
            raise InputError(
                f"{keyword} has the shape {shape}, but the data have {self.length} rows"
            )
        if self._indexed and isinstance(values, pd.Series) and not values.index.equals(self.index):
            raise InputError(
                f"{keyword} has a different index from the data; reindex it, or pass its values"
            )
        self._added[name] = pd.Series(values)

    def name_of(self, keyword: str, column: Any, default: str) -> str:
        """`column` is a name, or the values of a new column, which gets an unused name."""
        if isinstance(column, tuple) and str(column) in self:
            return str(column)
        if not pd.api.types.is_list_like(column) and not is_sparse(column):
            return str(column)
        own = column.name if isinstance(column, pd.Series) else None
        if isinstance(own, str) and own in self and keyword == "response":
            raise InputError(
                f"the data also have the response {own!r}; pass its name, or drop that column"
            )
        name = own if isinstance(own, str) and own else default
        while name in self:
            name += "_"
        self.add(keyword, name, column)
        return name

    def columns(self, ignore: Iterable[str] = (), categories: Iterable[str] = ()) -> list[Column]:
        """An ignored column travels as a name alone, so it may hold anything."""
        skipped, coded = self.called(ignore), self.called(categories)
        columns = [
            Column(name, np.empty(0), np.empty(0, int))
            if name in skipped
            else self.column(name, name in coded)
            for name in self.all_names()
        ]
        # Only a dense column tells the server how many rows there are.
        if columns and all(column.rows is not None for column in columns):
            columns[-1] = columns[-1].dense(self.length)
        return columns
