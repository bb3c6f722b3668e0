"""From data to an answer in one call."""

import contextlib
import os
from collections.abc import Iterator
from typing import Any, Unpack

import pandas as pd

from sticky._access import FilePath
from sticky._errors import InputError, JobError, StickyWarning, warn
from sticky._options import FinemapOptions, FitOptions, JobOptions, Names
from sticky._options import given, job_spec, joint_request
from sticky._prediction import PredictOptions, predict_rows, read_posterior
from sticky._regression import lazy_regression
from sticky._result import Result
from sticky._server import Server
from sticky._upload import Model
from sticky.models import finemapping


@contextlib.contextmanager
def _using(server: Server | str | None, threads: int | None = None) -> Iterator[Server]:
    if server is None:
        with Server(threads=threads) as private:
            yield private
    elif threads is not None:
        raise InputError("give threads or server, not both")
    else:
        # Left open, so that the result can predict on it.
        yield server if isinstance(server, Server) else Server(server)


def fit(
    data: Any,
    response: Any = None,
    *,
    server: Server | str | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    draws: bool | Names = None,
    top_models: int | None = None,
    **options: Unpack[FitOptions],
) -> Result:
    """Finds which columns of a table explain a response.

    Args:
        data: A DataFrame, a mapping of columns, a NumPy matrix or a SciPy sparse matrix.
        response: The name of a column, or its values. So are `offset`, `trials` and `weights`.
            Leave it out with a `formula`, such as "y ~ dose * sex".
        **options: The flags of `sticky fit`, with _ for -, such as formula, family, slab or
            drop_incomplete. `baseline` maps columns to levels, and `sets` names to variables.
            `names` are those of a matrix's columns, by default x1, x2, ...

    The other arguments, and the options that say how to sample, are those of `run`.
    """
    chosen: Any = given(options, FitOptions)
    sampling = {key: chosen.pop(key) for key in JobOptions.__annotations__ if key in chosen}
    return run(
        lazy_regression(data, response, chosen),
        server=server,
        threads=threads,
        progress=progress,
        draws=draws,
        top_models=top_models,
        **sampling,
    )


def finemap(
    z: Any,
    ld: Any,
    *,
    server: Server | str | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    draws: bool | Names = False,
    **options: Unpack[FinemapOptions],
) -> Result:
    """Finds the causal variants of a locus. The result has `credible_sets` and `signals`.

    Args:
        z: Each variant's effect over its standard error. A Series gives the names too.
        ld: Their correlations, for the same alleles and in the same order.
        **options: n, the people in the study, or those behind each z; ld_samples, those in the
            panel if `ld` is not the study's own; polygenic; coverage, of the credible sets; names,
            positions, slab_sd, and prior inclusion probabilities or weights.

    The other arguments, and the options that say how to sample, are those of `run`.
    """
    chosen: Any = given(options, FinemapOptions)
    sampling = {key: chosen.pop(key) for key in JobOptions.__annotations__ if key in chosen}
    model = finemapping(z, ld, **chosen)
    return run(model, server=server, threads=threads, progress=progress, draws=draws, **sampling)


def run(
    model: Model,
    *,
    server: Server | str | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    draws: bool | Names = None,
    top_models: int | None = None,
    **options: Unpack[JobOptions],
) -> Result:
    """Samples any of `sticky.models`. Ctrl-C cancels the job, and returns its estimates so far.

    Args:
        server: A Server, or "HOST:PORT". By default a private one, with so many `threads`.
        progress: Whether to show a bar. By default, on a terminal or in a notebook.
        draws: True, False, or the names to fetch. By default all, up to 1,000 variables.
        top_models: How many of a regression's likeliest sub-models to list. By default 10.
        **options: The flags of `sticky run`: mcse, clock, seconds, chains, seed, sampler, speeds,
            sticking, estimator, jumps, subsampling, as_published, sticking_probability,
            refresh_rate, refresh_persistence and skeleton_bytes.
    """
    job_spec(options)
    joint_request(top_models)
    if server is None:
        # Nobody could read it.
        options.setdefault("skeleton_bytes", 0)
    with _using(server, threads) as host:
        job = host.submit(model, **options)
        try:
            return job.result(progress=progress, draws=draws, top_models=top_models)
        except InputError:
            job.cancel()
            raise
        except KeyboardInterrupt as interrupt:
            job.cancel()
            try:
                result = job.result(progress=False, draws=draws, top_models=top_models)
            except JobError:
                raise interrupt from None
    if result.state == "cancelled":
        result.warnings.append(StickyWarning("interrupted: the estimates so far", "INTERRUPTED"))
        warn(result.warnings[-1])
    return result


def predict(
    source: Result | FilePath,
    rows: Any,
    *,
    server: Server | str | None = None,
    **options: Unpack[PredictOptions],
) -> pd.DataFrame:
    """Predicts from a regression's Result, or from a folder that `sticky fit --out` wrote.

    Args:
        rows: As `data` of `fit`. Columns match by name, and others are ignored.
        **options: level (0.9), scale ("response" or "link"), drop_incomplete, population, names,
            the times at which a Cox model gives survival, and the values of offset, trials and
            weights if `rows` lacks them.

    Returns:
        mean, sd, lower, upper, new_lower and new_upper, with the index of `rows`.
        Categories or times are a second level of it. `attrs["scale"]` says what is predicted.
    """
    if isinstance(source, Result):
        if server is None:
            return source.predict(rows, **options)
        posterior, columns = source._regression(), source._columns
    elif isinstance(source, str | os.PathLike):
        posterior, columns = read_posterior(source), None
    else:
        raise InputError(f"source is a {type(source).__name__}, but must be a Result or a folder")
    with _using(server) as host:
        return predict_rows(host._connection, posterior, rows, columns, options)
