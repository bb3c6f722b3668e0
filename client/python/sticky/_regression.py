"""Regressions, from rows or from cross-products."""

import numbers
from collections.abc import Hashable, Iterable
from typing import Any, Unpack

import numpy as np
import pandas as pd

from sticky import _options
from sticky._columns import label_of
from sticky._errors import InputError
from sticky._formula import unused_columns
from sticky._frames import printable
from sticky._options import PriorOptions, RegressionOptions, name_list
from sticky._tables import Table, real_array
from sticky._upload import Builder, Model


def _set_priors(model: Builder, options: dict[str, Any]) -> None:
    plain = ("noise_sd", "no_intercept", "no_standardize")
    _options.assign(model.head, **{keyword: options.get(keyword) for keyword in plain})
    if isinstance(options.get("inclusion_prior"), numbers.Real):
        model.head.inclusion_prior.probability = float(options["inclusion_prior"])
    elif "inclusion_prior" in options:
        model.head.inclusion_prior.text = printable(str(options["inclusion_prior"]))
    if "slab" in options:
        model.head.slab.text = printable(str(options["slab"]))
    model.items("always", name_list(options.get("always")))
    model.items("sets", _options.variable_sets(options.get("sets")))
    if "priors" in options:
        priors = Table("priors", options["priors"])
        if "name" not in priors:
            priors.add("priors", "name", name_list(priors.index))
        columns = [priors.column(name, categorical=name == "name") for name in priors.all_names()]
        model.table("variable_priors", columns)


def _event(value: object) -> str | None:
    if value is None:
        return None
    if not isinstance(value, str | numbers.Real | np.bool_) or value == "":
        raise InputError(f"event is {value!r}, but must be one of the response's labels")
    return label_of(value)


def regression(data: Any, response: Any = None, **options: Unpack[RegressionOptions]) -> Model:
    """Variable selection on a table. See `sticky.fit` for the arguments."""
    given = _options.given(options, RegressionOptions)
    table = Table("data", data, given.get("names"))
    if (response is None) == ("formula" not in given):
        raise InputError("give a response or a formula, and not both")
    if isinstance(response, str) and "~" in response and response not in table.names:
        raise InputError(f"give a formula by its keyword, as in formula={response!r}")
    roles = {} if response is None else {"response": table.name_of("response", response, "y")}
    for keyword in ("offset", "trials", "weights"):
        if keyword in given:
            roles[keyword] = table.name_of(keyword, given[keyword], keyword)
    model = Builder(
        "regression",
        family=given.get("family"),
        event=_event(given.get("event")),
        **{key: given.get(key) for key in ("strict", "drop_incomplete", "fill_missing")},
        **{key: given.get(key) for key in ("formula", "factors", "heredity", "loss")},
        **roles,
    )
    _set_priors(model, given)
    levels = given.get("levels", [])
    if isinstance(levels, str):
        raise InputError("levels must be a list of the response's labels, lowest first")
    if given.get("family") == "ordinal" and "levels" not in given:
        levels = table.order(roles.get("response") or given["formula"].split("~")[0].strip(" `"))
    model.items("levels", [label_of(level) for level in levels])
    model.items("keep", name_list(given.get("keep")))
    ignore = name_list(given.get("ignore"))
    model.items("ignore", ignore)
    adjust = name_list(given.get("adjust"))
    model.items("adjust", adjust)
    unused = set(ignore)
    if "formula" in given:
        unused |= unused_columns(given["formula"], table.names)
    needed = {name.lower() for name in adjust}
    if "loss" in given:
        others = unused_columns(f"{given['loss']} ~", table.names) | {"eta", "y"}
        needed |= {name.lower() for name in table.names if name not in others}
    unused = {name for name in unused if name.lower() not in needed} - set(roles.values())
    model.table("table", [*table.row_names(), *table.columns(unused)])
    return model.finish([name for name in table.names if name != roles.get("response")])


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
    _set_priors(model, given)
    model.items("ignore", name_list(given.get("ignore")))
    model.table("table", table.columns())
    return model.finish([name for name in table.names if name != "(intercept)"])
