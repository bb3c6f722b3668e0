"""A job on a server."""

import contextlib
from collections.abc import Generator
from functools import cached_property

import pandas as pd
from tqdm.auto import tqdm

from sticky._connection import Connection
from sticky._errors import InputError, JobError, LimitError, StickyError, warn
from sticky._options import Names, Sets, assign, joint_request, name_list
from sticky._result import Result
from sticky._streams import Progress, SkeletonBatch, to_batch, to_draws, to_progress
from sticky.v1 import job_pb2, model_pb2, prediction_pb2, result_pb2, skeleton_pb2

_MOST_DEFAULT_DRAWN = 1000
_BAR = "{percentage:3.0f}%|{bar}| {elapsed}{postfix}"


class Job:
    """Chains that run on a server, from `Server.submit` or `Server.job`."""

    def __init__(
        self, connection: Connection, job: job_pb2.Job, columns: list[str] | None = None
    ) -> None:
        self.id: str = job.id
        self.model_id: str = job.model_id
        self.owner: str | None = job.owner or None
        self._connection = connection
        self._columns = columns

    def __repr__(self) -> str:
        return f"<sticky.Job {self.id} at {self._connection.address}>"

    def status(self) -> Progress:
        """How far it has come, with no estimates."""
        return to_progress(self._get())

    def watch(
        self, *, top: int | None = None, coordinates: Names = None
    ) -> Generator[Progress, None, None]:
        """Updates until the job stops. A slow reader skips some, but always gets the last.

        Each has estimates of the `top` likeliest variables, of `coordinates`, or else of all.
        """
        request = job_pb2.WatchJobRequest(job_id=self.id, all=True)
        if top is not None and coordinates is not None:
            raise InputError("give top or coordinates, not both")
        assign(request, top=top)
        if coordinates is not None:
            request.chosen.coordinates.extend(self._numbers(coordinates))
        # By number, since an update that a restart cut short is sent again.
        estimates: dict[int, job_pb2.RunningEstimate] = {}
        for update in self._updates(request):
            estimates.update((estimate.coordinate, estimate) for estimate in update.estimates)
            if not update.continues:
                yield to_progress(update.job, estimates.values(), update.event.label)
                estimates = {}

    def skeleton(
        self, *, chain: int = 0, coordinates: Names = None, cursor: int = 0
    ) -> Generator[SkeletonBatch, None, None]:
        """One chain's events after the warm-up, live or afterwards."""
        request = skeleton_pb2.StreamSkeletonRequest(job_id=self.id)
        assign(request, chain=chain, cursor=cursor)
        if coordinates is not None:
            request.coordinates.extend(self._numbers(coordinates))

        def advance(batch: skeleton_pb2.SkeletonBatch) -> None:
            request.cursor = batch.next_cursor

        reply = skeleton_pb2.SkeletonBatch
        for batch in self._connection.stream("StreamSkeleton", request, reply, advance):
            yield to_batch(batch, self._names)

    def cancel(self) -> None:
        """Stops the job, which keeps its estimates, and waits until it has."""
        self._connection.call("CancelJob", job_pb2.CancelJobRequest(job_id=self.id), job_pb2.Job)
        self._wait(progress=False)

    def extend(
        self, *, mcse: float | None = None, clock: float | None = None, seconds: float | None = None
    ) -> None:
        """Carries on to a new rule, or the old one. `clock` and `seconds` are totals."""
        request = job_pb2.ExtendJobRequest(job_id=self.id)
        assign(request.stop, mcse=mcse, clock=clock, seconds=seconds)
        self._connection.call("ExtendJob", request, job_pb2.Job, retry=False)

    def result(
        self,
        *,
        progress: bool | None = None,
        draws: bool | Names = None,
        top_models: int | None = None,
        sets: Sets | None = None,
    ) -> Result:
        """Waits for the job, and fetches its answers. Ctrl-C leaves the job running.

        `sets` are answered besides the model's own. See `sticky.run` for the rest.
        """
        joint = joint_request(top_models, sets)
        drawn = self._drawn(draws)
        job = self._wait(progress)
        request = result_pb2.StreamResultRequest(job_id=self.id, joint=joint)
        message = result_pb2.Result()
        try:
            for chunk in self._connection.stream("StreamResult", request, result_pb2.Result):
                message.MergeFrom(chunk)
        except JobError:
            if job.state == job_pb2.Job.FAILED:
                raise JobError(f"{self.id} failed: {job.error}") from None
            raise
        states, names = None, []
        if drawn is not None:
            every = message.coordinates
            names = [every[number].name for number in drawn or range(len(every))]
            wanted = result_pb2.StreamDrawsRequest(job_id=self.id, coordinates=drawn)
            chunks = self._connection.stream("StreamDraws", wanted, result_pb2.StreamDrawsResponse)
            states = to_draws(chunks, job.spec.chains, len(names))
        posterior = self._posterior()
        result = Result(job, message, states, names, posterior, self._columns, self._connection)
        for warning in result.warnings:
            warn(warning)
        return result

    def _get(self) -> job_pb2.Job:
        return self._connection.call("GetJob", job_pb2.GetJobRequest(job_id=self.id), job_pb2.Job)

    def _updates(
        self, request: job_pb2.WatchJobRequest
    ) -> Generator[job_pb2.WatchJobResponse, None, None]:
        reply = job_pb2.WatchJobResponse
        return self._connection.stream("WatchJob", request, reply, lambda update: None)

    def _wait(self, progress: bool | None) -> job_pb2.Job:
        hidden = None if progress is None else not progress
        updates = self._updates(job_pb2.WatchJobRequest(job_id=self.id))
        bar = tqdm(total=1.0, bar_format=_BAR, disable=hidden, leave=False)
        with contextlib.closing(updates), bar:
            for update in updates:
                now = update.job.progress
                bar.n = now.fraction_done
                errors = f"MCSE {now.max_mcse:.4f}, R-hat {now.max_rhat:.3f}"
                bar.set_postfix_str(errors if now.HasField("max_mcse") else "warming up")
        return update.job

    def _posterior(self) -> prediction_pb2.Posterior | StickyError:
        """Or the reason why there is none, which should cost only the predictions."""
        request = prediction_pb2.GetPosteriorRequest(job_id=self.id)
        try:
            return self._connection.call("GetPosterior", request, prediction_pb2.Posterior)
        except (JobError, LimitError) as error:
            return type(error)(str(error))

    def _drawn(self, draws: bool | Names) -> list[int] | None:
        """The coordinates whose draws to fetch: empty for all, and None for none."""
        if draws is None:
            request = model_pb2.GetModelRequest(model_id=self.model_id)
            model = self._connection.call("GetModel", request, model_pb2.Model)
            draws = model.dimension <= _MOST_DEFAULT_DRAWN
        if isinstance(draws, bool):
            return [] if draws else None
        return self._numbers(draws)

    @cached_property
    def _names(self) -> pd.Index:
        request = model_pb2.ListCoordinatesRequest(model_id=self.model_id)
        names: list[str] = []
        while True:
            reply = model_pb2.ListCoordinatesResponse
            page = self._connection.call("ListCoordinates", request, reply)
            names.extend(page.names)
            request.page_token = page.next_page_token
            if not request.page_token:
                return pd.Index(names, dtype=object)

    def _numbers(self, coordinates: Names) -> list[int]:
        names = name_list(coordinates)
        if not names:
            raise InputError("the list of variables is empty")
        numbers: list[int] = self._names.get_indexer(names).tolist()
        if -1 in numbers:
            raise InputError(f"the model has no variable {names[numbers.index(-1)]!r}")
        return numbers
