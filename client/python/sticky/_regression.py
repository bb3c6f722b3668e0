"""Regressions, from rows or from cross-products."""

import numbers
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Unpack

import numpy as np
import pandas as pd

from sticky import _options
from sticky._columns import Column, label_of, labels
from sticky._errors import InputError
from sticky._frames import printable
from sticky._options import PriorOptions, RegressionOptions, name_list
from sticky._tables import Table, real_array
from sticky._upload import Builder, Model


def _set_options(model: Builder, options: Mapping[str, Any]) -> None:
    """Each keyword that needs no rule of its own goes to the field of its name."""
    for keyword, value in options.items():
        if keyword == "inclusion_prior" and isinstance(value, numbers.Real):
            model.head.inclusion_prior.probability = float(value)
        elif keyword in ("inclusion_prior", "slab"):
            getattr(model.head, keyword).text = printable(str(value))
        elif keyword == "sets":
            model.items(keyword, _options.variable_sets(value))
        elif keyword == "priors":
            model.table("variable_priors", _priors(Table(keyword, value)))
        elif hasattr(getattr(model.head, keyword), "append"):
            model.items(keyword, name_list(value))
        else:
            _options.assign(model.head, **{keyword: value})


def _priors(table: Table) -> list[Column]:
    if "name" not in table:
        table.add("priors", "name", name_list(table.index))
    columns = table.columns(categories=["name"])
    for place, column in enumerate(columns):
        if column.name == "name":
            columns[place] = labels("name", pd.Series(column.cells))
    return columns


def _label(keyword: str, value: object) -> str:
    if not isinstance(value, str | numbers.Real | np.bool_) or value == "":
        raise InputError(f"{keyword} is {value!r}, but must be one of the column's labels")
    return label_of(value)


def lazy_regression(data: Any, response: Any, options: Mapping[str, Any]) -> Model:
    """It reads the data when it is submitted, if only the server can say which columns it needs."""
    given = _options.given(options, RegressionOptions)
    table = Table("data", data, given.pop("names", None))
    if (response is None) == ("formula" not in given):
        raise InputError("give a response or a formula, and not both")
    if isinstance(response, str) and "~" in response and response not in table.names:
        raise InputError(f"give a formula by its keyword, as in formula={response!r}")
    if response is not None:
        given["response"] = table.name_of("response", response, "y")
    for keyword in ("offset", "trials", "weights"):
        if keyword in given:
            given[keyword] = table.name_of(keyword, given[keyword], keyword)
    if "event" in given:
        given["event"] = _label("event", given["event"])
    if isinstance(given.get("levels"), str):
        raise InputError("levels must be a list of the response's labels, lowest first")
    given["levels"] = [label_of(level) for level in given.get("levels", [])]
    if isinstance(chosen := given.get("baseline"), Mapping):
        given["baseline"] = [f"{name}={_label('baseline', chosen[name])}" for name in chosen]
    model = Builder("regression")
    _set_options(model, given)
    columns = [name for name in table.names if name != given.get("response")]
    if "formula" in given or "loss" in given:
        return model.finish(columns, unread=table)
    read = table.columns(name_list(given.get("ignore")), name_list(given.get("categorical")))
    model.table("table", [*table.row_names(), *read])
    return model.finish(columns)


def regression(data: Any, response: Any = None, **options: Unpack[RegressionOptions]) -> Model:
    """Variable selection on a table. See `sticky.fit` for the arguments."""
    return lazy_regression(data, response, options)._detached()


def cross_products(
    xtx: Any,
    xty: Any,
    yty: float,
    n: int,
    *,
    names: Iterable[Hashable] | None = None,
    **options: Unpack[PriorOptions],
) -> Model:
    """A Gaussian regression from X'X, X'y and y'y of n rows.

    If X has a column of ones, name it "(intercept)". Otherwise X and y must have been centred.
    """
    given = _options.given(options, PriorOptions)
    square, side = real_array("xtx", xtx, 2), real_array("xty", xty, 1)
    corner = real_array("yty", yty, 1)
    if square.shape != (len(side), len(side)) or len(corner) != 1:
        raise InputError(
            f"xtx, xty and yty have the shapes {square.shape}, {side.shape} and {np.shape(yty)},"
            " but must be d by d, d, and one number"
        )
    if isinstance(xtx, pd.DataFrame):
        if isinstance(xty, pd.Series) and not xty.index.equals(xtx.columns):
            raise InputError("the index of xty differs from the columns of xtx")
        names = xtx.columns if names is None else names
    table = Table("xtx", np.vstack([square, side]), names)
    response = table.name_of("xty", np.append(side, corner), "y")
    model = Builder("regression", response=response, summarized_rows=n)
    _set_options(model, given)
    model.table("table", table.columns())
    return model.finish([name for name in table.names if name != "(intercept)"])
