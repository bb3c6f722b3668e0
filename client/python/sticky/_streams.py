"""What a job streams: progress, skeleton events and draws."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sticky._frames import enum_name, to_frame
from sticky.v1 import job_pb2, result_pb2, skeleton_pb2

_KINDS = skeleton_pb2.SkeletonBatch.DESCRIPTOR.enum_types_by_name["Kind"].values


@dataclass(frozen=True, eq=False, kw_only=True)
class Progress:
    """A job at one moment. `max_mcse` and `max_rhat` are None until there are estimates."""

    state: str
    """queued, running, succeeded, cancelled or failed."""
    error: str
    converged: bool
    fraction_done: float
    clock: float
    elapsed_seconds: float
    max_mcse: float | None
    max_rhat: float | None
    estimates: pd.DataFrame = field(repr=False)
    """inclusion, mcse, mean, ess and rhat, by name. Empty during the warm-up."""
    event: str | None = None
    """With `watch`, the label of a two-valued response that counts as 1."""


@dataclass(frozen=True, eq=False, kw_only=True)
class SkeletonBatch:
    """Some events of one chain, in time order."""

    events: pd.DataFrame
    """time, name, kind, position and velocity; and centre for the boomerangs."""
    next_cursor: int
    clock: float
    """The events so far determine the path up to this process time."""
    truncated: bool
    """The log reached `skeleton_bytes`, and the chain ran on."""


def to_progress(
    job: job_pb2.Job, estimates: Iterable[job_pb2.RunningEstimate] = (), event: str = ""
) -> Progress:
    progress = job.progress
    return Progress(
        state=enum_name(job, "state").lower(),
        error=job.error,
        converged=job.converged,
        fraction_done=progress.fraction_done,
        clock=progress.clock,
        elapsed_seconds=progress.elapsed_seconds,
        max_mcse=progress.max_mcse if progress.HasField("max_mcse") else None,
        max_rhat=progress.max_rhat if progress.HasField("max_rhat") else None,
        estimates=to_frame(estimates, "name inclusion mcse mean ess rhat", "name"),
        event=event or None,
    )


def to_batch(batch: skeleton_pb2.SkeletonBatch, names: pd.Index) -> SkeletonBatch:
    kinds = {kind.number: kind.name.lower() for kind in _KINDS}
    columns = {
        "time": np.fromiter(batch.time, float),
        "name": names[np.fromiter(batch.coordinate, int)],
        "kind": np.array([kinds.get(kind) or str(kind) for kind in batch.kind], dtype=object),
        "position": np.fromiter(batch.position, float),
        "velocity": np.fromiter(batch.velocity, float),
    }
    if batch.centre:
        columns["centre"] = np.fromiter(batch.centre, float)
    return SkeletonBatch(
        events=pd.DataFrame(columns),
        next_cursor=batch.next_cursor,
        clock=batch.clock,
        truncated=batch.truncated,
    )


def to_draws(
    chunks: Iterable[result_pb2.StreamDrawsResponse], chains: int, width: int
) -> NDArray[np.float64]:
    """Shaped (chain, draw, variable), and as long as the shortest chain."""
    parts: list[list[NDArray[np.float64]]] = [[np.empty(0)] for _ in range(chains)]
    for chunk in chunks:
        for draw in chunk.draws:
            parts[draw.chain].append(np.fromiter(draw.values, float, len(draw.values)))
    length = min(sum(map(len, chain)) for chain in parts) // width
    draws = np.empty((chains, length, width))
    for target, chain in zip(draws, parts):
        target[:] = np.concatenate(chain).reshape(-1, width)[:length]
        chain.clear()
    return draws
