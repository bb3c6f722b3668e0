"""Pictures of a result. Each function draws on `ax`, or on a new figure, and returns the axes."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sticky._frames import printable

# Users' names are never formulas.
_LITERAL = {"parse_math": False, "usetex": False}
_LONGEST_LABEL = 40
_MOST_GRID_LABELS = 40


def _axes(ax: Any, height: float = 4.0) -> Any:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plots need matplotlib: pip install matplotlib") from error
    return pyplot.subplots(figsize=(6.4, height), layout="constrained")[1]


def _labels(names: Iterable[str]) -> list[str]:
    texts = map(printable, names)
    return [text[:_LONGEST_LABEL] + "…" * (len(text) > _LONGEST_LABEL) for text in texts]


def _rows(ax: Any, names: pd.Index) -> Any:
    ax = _axes(ax, 1.0 + 0.27 * len(names))
    ax.set_yticks(range(len(names)), _labels(names), **_LITERAL)
    ax.set_ylim(max(len(names), 1) - 0.4, -0.6)
    return ax


def inclusion(summary: pd.DataFrame, ax: Any) -> Any:
    ax = _rows(ax, summary.index)
    ax.barh(range(len(summary)), summary["inclusion"], xerr=2 * summary["mcse"])
    ax.axvline(0.5, color="grey", linestyle=":")
    ax.set(xlim=(0, 1), xlabel="Inclusion probability, ± 2 MCSE")
    return ax


def coefficients(summary: pd.DataFrame, ax: Any) -> Any:
    ax = _rows(ax, summary.index)
    ax.axvline(0, color="grey", linestyle=":")
    ax.hlines(range(len(summary)), summary["q05"], summary["q95"])
    ax.plot(summary["q50"].to_numpy(), range(len(summary)), "o")
    ax.set_xlabel("Median and 90% interval, averaged over models")
    return ax


def trace(name: str, draws: NDArray[np.float64], ax: Any) -> Any:
    ax = _axes(ax)
    for chain, values in enumerate(draws):
        ax.plot(values, linewidth=0.6, alpha=0.7, label=f"chain {chain}")
    ax.set_xlabel("Draw")
    ax.set_ylabel(_labels([name])[0], **_LITERAL)
    return ax


def sizes(table: pd.DataFrame, ax: Any) -> Any:
    ax = _axes(ax)
    ax.bar(table.index, table["probability"], yerr=2 * table["mcse"])
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.set(xlabel="Number of variables", ylabel="Probability, ± 2 MCSE")
    return ax


def grid(name: str, values: Any, ax: Any) -> Any:
    ax = _axes(ax, 5.2)
    array = np.asarray(values)
    if name in ("inclusion", "edges"):
        colours = {"cmap": "viridis", "vmin": 0, "vmax": 1}
    else:
        reach = np.abs(array).max() or 1
        colours = {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach}
    ax.figure.colorbar(ax.imshow(array, **colours), ax=ax, label=name)
    if isinstance(values, pd.DataFrame) and len(values) <= _MOST_GRID_LABELS:
        ax.set_xticks(range(len(values)), _labels(values.columns), rotation=90, **_LITERAL)
        ax.set_yticks(range(len(values)), _labels(values.index), **_LITERAL)
    return ax
