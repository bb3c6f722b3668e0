"""Predictions from a regression's posterior, which any server can make."""

import contextlib
import dataclasses
import math
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, TypedDict

import numpy as np
import pandas as pd
from google.protobuf import json_format

from sticky._access import FilePath, read_file
from sticky._columns import Column
from sticky._connection import Connection
from sticky._errors import InputError, StickyWarning, check_revision, warn
from sticky._frames import to_warning
from sticky._options import assign, flag, given
from sticky._tables import Table, real_array
from sticky.v1.prediction_pb2 import Posterior, PredictRequest, PredictResponse

_PART_ROWS = 1000
_PART_PREDICTIONS = 10_000
_PART_BYTES = 500_000
_FIELDS = ["mean", "sd", "lower", "upper", "new_lower", "new_upper"]


class PredictOptions(TypedDict, total=False):
    level: float
    scale: Literal["response", "link"]
    drop_incomplete: bool
    times: float | Iterable[float] | None
    offset: Any
    trials: Any
    weights: Any
    population: bool
    names: Iterable[Hashable] | None


def read_posterior(folder: FilePath) -> Posterior:
    path = Path(folder, "posterior.json")
    text = read_file("the fit's folder", path)
    posterior = Posterior()
    try:
        json_format.Parse(text, posterior, ignore_unknown_fields=True)
    except (json_format.ParseError, ValueError) as error:
        raise InputError(f"{path} is not a posterior: {error}") from None
    return posterior


def _needed_columns(
    posterior: Posterior, table: Table, fitted: list[str] | None, options: dict[str, Any]
) -> list[Column]:
    """Those that the table lacks are for the server to report. `fitted` are the data's columns."""
    sources = [*posterior.terms, *posterior.inputs]
    categorical = {term.column: term.coded or bool(term.levels) for term in sources}
    if posterior.HasField("groups"):
        categorical[posterior.groups.term.column] = True
    for keyword in ("offset", "trials", "weights"):
        name = getattr(posterior, keyword)
        if keyword in options:
            if not name:
                raise InputError(f"{keyword} is given, but the fit had none")
            if name in posterior.derived:
                raise InputError(f"{keyword} is given, but the formula works it out as {name}")
            table.add(keyword, name, options[keyword])
        elif not name or name in posterior.derived:
            continue
        elif not table.called([name]) and keyword == "offset":
            raise InputError(f"the fit had an offset: give offset=, or a column {name!r}")
        elif table.called([name]) and fitted is not None and name not in [keyword, *fitted]:
            # pandas keeps a name through arithmetic, so numpy.log(frame.t) is called t too.
            message = (
                f"the fit's {keyword} was a Series called {name!r}, so that column is used as it"
                f" stands; if the Series was worked out from it, give {keyword}="
            )
            warn(StickyWarning(message, "ASSUMED_COLUMN", [name]))
        categorical.setdefault(name, False)
    columns = []
    for name, text in categorical.items():
        found = {name} if name in table else table.called([name]) - categorical.keys()
        if len(found) == 1:
            columns.append(dataclasses.replace(table.column(found.pop(), text), name=name))
    # A dense column tells the server how many rows there are, even if all others are sparse.
    row_names = table.row_names() or [Column("", np.arange(1.0, table.length + 1))]
    return [*row_names, *columns]


def _parts(columns: list[Column], length: int, each: int) -> Iterable[tuple[int, int]]:
    """The first row and the end of each request, with so many predictions for each row."""
    sizes = np.zeros(length)
    for column in columns:
        sizes[slice(None) if column.rows is None else column.rows] += column.cell_bytes()
    most = min(_PART_BYTES / sizes.max(initial=1), _PART_PREDICTIONS / each)
    step = int(np.clip(most, 1, _PART_ROWS))
    return [(first, first + step) for first in range(0, length, step)]


def predict_rows(
    connection: Connection | None,
    posterior: Posterior,
    rows: Any,
    matrix_columns: list[str] | None,
    options: Mapping[str, Any],
) -> pd.DataFrame:
    """Starts a private server for the while if there is no connection."""
    chosen = given(options, PredictOptions)
    scale = chosen.get("scale", "response")
    if scale not in ("response", "link"):
        raise InputError(f"scale is {scale!r}, but must be one of response, link")
    request = PredictRequest(
        posterior=posterior,
        link_scale=scale == "link",
        skip_incomplete=flag("drop_incomplete", chosen.get("drop_incomplete", False)),
    )
    assign(request, level=chosen.get("level"), population=chosen.get("population"))
    request.times.extend(real_array("times", chosen.get("times", []), 1))
    each = max(1, len(request.times), len(posterior.categories))
    if isinstance(rows, pd.Series | np.ndarray) and rows.ndim == 1:
        if not getattr(rows.dtype, "names", None):
            raise InputError("rows must have two dimensions; select one row as in rows[:1]")
    table = Table("rows", rows, chosen.get("names"), matrix_columns)
    columns = _needed_columns(posterior, table, matrix_columns, chosen)
    values, reply = [], PredictResponse()
    warnings: dict[tuple[str, ...], StickyWarning] = {}
    with contextlib.ExitStack() as stack:
        connection = connection or stack.enter_context(contextlib.closing(Connection.private()))
        for first, end in _parts(columns, table.length, each):
            request.ClearField("rows")
            request.rows_before = first
            for column in columns:
                column.between(first, end).write(request.rows.columns.add(name=column.name))
            reply = connection.call("Predict", request, PredictResponse)
            if request.population:
                check_revision(reply.api_revision, [request])
            for warning in map(to_warning, reply.warnings):
                warnings.setdefault(warning.names, warning)
            for row in reply.predictions:
                values.append([getattr(row, f) if row.HasField(f) else math.nan for f in _FIELDS])
    for warning in warnings.values():
        warn(warning)
    index = table.index
    if reply.parts:
        inner = list(request.times) or list(reply.parts)
        index = pd.MultiIndex.from_product(
            [index.to_flat_index(), inner], names=["row", "time" if request.times else "category"]
        )
    frame = pd.DataFrame(values, index, _FIELDS, dtype=float)
    frame.attrs["scale"] = reply.scale
    return frame
