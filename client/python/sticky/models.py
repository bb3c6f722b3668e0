"""Every kind of model, for `sticky.run` and `Server.submit`. None takes the server's default."""

import itertools
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from sticky._errors import InputError
from sticky._options import Names, assign, name_list
from sticky._regression import cross_products, regression
from sticky._tables import Table, is_sparse, real_array
from sticky._upload import Builder, Model

__all__ = [
    "cross_products",
    "density",
    "finemapping",
    "gaussian",
    "image",
    "mixture",
    "precision_matrix",
    "regression",
    "sde_network",
]


def density(
    parameters: Mapping[str, float | None],
    *,
    term: str | None = None,
    row_term: str | None = None,
    table: Any = None,
    start: Mapping[str, float] | None = None,
) -> Model:
    """exp(-term - the sum of row_term over the table's rows), with atoms of weight 1/kappa.

    `parameters` maps each name to its kappa, or to None if it never sticks.
    """
    if not isinstance(parameters, Mapping):
        raise InputError("parameters must map each name to its kappa, or to None")
    starts = dict(start or {})
    if unknown := starts.keys() - parameters.keys():
        raise InputError(f"start names {unknown.pop()!r}, which is not among the parameters")
    model = Builder("density", term=term, row_term=row_term)
    for name, kappa in parameters.items():
        assign(model.head.parameters.add(), name=name, kappa=kappa, start=starts.get(name))
    return model.finish(unread=None if table is None else Table("table", table).snapshot())


def _check_alignment(given: dict[str, Any], names: list[str] | None) -> None:
    """Variants go by their places, so any labels that they have must agree."""
    z, ld = given["z"], given["ld"]
    if isinstance(z, pd.Series) and isinstance(ld, pd.DataFrame) and not ld.columns.equals(z.index):
        raise InputError("the index of z differs from the columns of ld")
    labelled = pd.Series | pd.DataFrame
    axes = {f"the index of {k}": x.index for k, x in given.items() if isinstance(x, labelled)}
    if isinstance(ld, pd.DataFrame):
        axes["the columns of ld"] = ld.columns
    # Mere row numbers are labels only if z has an index too.
    labels = {
        what: name_list(axis)
        for what, axis in axes.items()
        if isinstance(z, pd.Series) or not axis.equals(pd.RangeIndex(len(axis)))
    }
    if names is not None and not isinstance(z, pd.Series):
        labels["names"] = names
    for (first, one), (second, other) in itertools.combinations(labels.items(), 2):
        if one != other and not set(one).isdisjoint(other):
            raise InputError(f"{second} differs from {first}; reindex it")


def finemapping(
    z: Any,
    ld: Any,
    *,
    n: Any = None,
    ld_samples: int | None = None,
    names: Iterable[Hashable] | None = None,
    positions: Any = None,
    inclusion: Any = None,
    weights: Any = None,
    slab_sd: float | None = None,
    polygenic: bool = False,
    coverage: float | None = None,
) -> Model:
    """A locus, from z-scores and their correlations. See `sticky.finemap` for the arguments."""
    lists = {"z": z, "positions": positions, "inclusion": inclusion, "weights": weights}
    names = None if names is None else name_list(names)
    _check_alignment(lists | {"ld": ld, "n": n}, names)
    if isinstance(z, pd.Series) and names is None:
        names = z.index
    people = None
    if np.ndim(n) > 0:
        people = real_array("n", n, 1)
        if len(people) != np.size(z) or np.isnan(people).all():
            raise InputError("n must be one number, or one for each z")
        n = float(np.nanmax(people))
    model = Builder(
        "finemapping",
        n=round(n) if isinstance(n, float | np.floating) and np.isfinite(n) else n,
        ld_samples=ld_samples,
        slab_sd=slab_sd,
        polygenic=polygenic,
        coverage=coverage,
    )
    model.vector("people", "n", people)
    model.items("names", name_list(names))
    for keyword, values in lists.items():
        model.vector(keyword, keyword, values)
    model.matrix("ld", ld)
    return model.finish()


def sde_network(
    trajectories: Any,
    *,
    mean_reversion: float | None = None,
    noise_sd: float | None = None,
    inclusion_probability: float | None = None,
    slab_sd: float | None = None,
) -> Model:
    """Who follows or avoids whom. The table has `time`, `agent`, and a column for each axis."""
    model = Builder(
        "sde_network",
        mean_reversion=mean_reversion,
        noise_sd=noise_sd,
        inclusion_probability=inclusion_probability,
        slab_sd=slab_sd,
    )
    model.table("trajectories", Table("trajectories", trajectories).columns())
    return model.finish()


def image(
    pixels: Any,
    *,
    noise_sd: float | None = None,
    smoothness: float | None = None,
    shrinkage: float | None = None,
    kappa: float | None = None,
) -> Model:
    """A sparse, smooth image under noise, from a matrix in which zero is the background."""
    model = Builder(
        "image", noise_sd=noise_sd, smoothness=smoothness, shrinkage=shrinkage, kappa=kappa
    )
    model.matrix("pixels", pixels)
    return model.finish()


def precision_matrix(
    observations: Any,
    *,
    inclusion_probability: float | None = None,
    slab_sd: float | None = None,
    no_standardize: bool = False,
    ignore: Names = None,
    drop_incomplete: bool = False,
    names: Iterable[Hashable] | None = None,
) -> Model:
    """Conditional dependence among the columns of a numeric table."""
    model = Builder(
        "precision_matrix",
        inclusion_probability=inclusion_probability,
        slab_sd=slab_sd,
        no_standardize=no_standardize,
        drop_incomplete=drop_incomplete,
    )
    table, ignored = Table("observations", observations, names), name_list(ignore)
    model.items("ignore", ignored)
    model.table("observations", [*table.row_names(), *table.columns(ignored)])
    return model.finish()


def _finish_target(
    model: Builder, labelled: Any, kappa: Any, names: Any, atoms: Any, spacing: float | None
) -> Model:
    if names is None and isinstance(labelled, pd.DataFrame):
        names = labelled.columns
    model.items("names", name_list(names))
    model.vector("kappa", "kappa", kappa)
    model.vector("atoms.locations", "atoms", atoms)
    assign(model.head.atoms, spacing=spacing)
    return model.finish()


def gaussian(
    precision: Any,
    *,
    kappa: Any,
    linear: Any = None,
    names: Iterable[Hashable] | None = None,
    atoms: Any = None,
    spacing: float | None = None,
) -> Model:
    """exp(-x'Gx/2 + b'x) with atoms of weight 1/kappa, for a dense or sparse `precision` G.

    `kappa` and `atoms` are one number, or one for each coordinate. Atoms repeat at `spacing`.
    """
    model = Builder("gaussian")
    if is_sparse(precision):
        if precision.shape[0] != precision.shape[-1]:
            raise InputError(f"precision has the shape {precision.shape}, but must be square")
        entries = precision.tocoo()
        model.head.sparse_precision.size = entries.shape[0]
        model.values("sparse_precision.rows", entries.row)
        model.values("sparse_precision.columns", entries.col)
        model.values("sparse_precision.values", real_array("precision", entries.data, 1))
    else:
        model.matrix("precision", precision)
    model.vector("linear", "linear", linear)
    return _finish_target(model, precision, kappa, names, atoms, spacing)


def mixture(
    means: Any,
    *,
    kappa: Any,
    weights: Any = None,
    precision: Any = None,
    names: Iterable[Hashable] | None = None,
    atoms: Any = None,
    spacing: float | None = None,
) -> Model:
    """Gaussians that share a `precision`, with a row of `means` each. The rest is as `gaussian`."""
    model = Builder("mixture")
    model.matrix("means", means)
    model.vector("weights", "weights", weights)
    if precision is not None:
        model.matrix("precision", precision)
    return _finish_target(model, means, kappa, names, atoms, spacing)
