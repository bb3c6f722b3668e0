"""A server, private or shared."""

import contextlib
import uuid
from typing import Any, Unpack

from google.protobuf.empty_pb2 import Empty

from sticky._access import Access, FilePath, read_token, tls_credentials
from sticky._connection import Connection
from sticky._errors import InputError, StickyError, check_revision
from sticky._job import Job
from sticky._options import JobOptions, assign, job_spec
from sticky._upload import Model
from sticky.v1 import job_pb2, model_pb2


class Server:
    """The stickyd at "HOST:PORT", or with no address a private one with so many `threads`.

    A private server ends with `close`, with a `with` block, or with Python. The other keywords
    are the command line's flags, and `token` is the token itself.
    """

    def __init__(
        self,
        address: str | None = None,
        *,
        threads: int | None = None,
        token: str | None = None,
        token_file: FilePath | None = None,
        tls: bool = False,
        tls_ca: FilePath | None = None,
        tls_cert: FilePath | None = None,
        tls_key: FilePath | None = None,
        reconnect_seconds: float = 600,
    ) -> None:
        tls = tls or any(path is not None for path in (tls_ca, tls_cert, tls_key))
        if address is None:
            if tls or token is not None or token_file is not None:
                raise InputError("tokens and TLS need the address of a server")
            self._connection = Connection.private(threads)
            return
        if threads is not None:
            raise InputError("threads is only for a private server")
        if token_file is not None:
            if token is not None:
                raise InputError("give token or token_file, not both")
            token = read_token(token_file)
        credentials = tls_credentials(tls_ca, tls_cert, tls_key) if tls else None
        self._connection = Connection(Access(address, token, credentials), reconnect_seconds)

    def __repr__(self) -> str:
        return f"<sticky.Server at {self._connection.address}>"

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        """Ends a private server with its jobs. A shared server's jobs run on."""
        self._connection.close()

    def submit(self, model: Model | str, **options: Unpack[JobOptions]) -> Job:
        """Starts a job and returns at once. A `Job.model_id` reuses data that the server holds."""
        request = job_pb2.SubmitJobRequest(spec=job_spec(options), request_id=uuid.uuid4().hex)
        if isinstance(model, str):
            request.model_id = model
            return Job(self._connection, self._start(request, []))
        if not isinstance(model, Model):
            raise InputError(f"model is a {type(model).__name__}, but must come from sticky.models")
        pieces = model._all_pieces(self._connection)
        request.model_id = self._connection.upload(pieces).id
        try:
            job = self._start(request, pieces)
        except StickyError:
            with contextlib.suppress(StickyError):
                self.delete(request.model_id)
            raise
        return Job(self._connection, job, model._columns)

    def _start(self, request: job_pb2.SubmitJobRequest, pieces: list[Any]) -> job_pb2.Job:
        """Takes the job back from a server that ignored some of it, or of its model's pieces."""
        job = self._connection.call("SubmitJob", request, job_pb2.Job)
        try:
            check_revision(job.spec.api_revision, [request, *pieces])
        except StickyError:
            with contextlib.suppress(StickyError):
                self.delete(job.id)
            raise
        return job

    def job(self, id: str) -> Job:
        """Attaches to a job, whoever started it."""
        request = job_pb2.GetJobRequest()
        assign(request, job_id=id)
        return Job(self._connection, self._connection.call("GetJob", request, job_pb2.Job))

    def jobs(self) -> list[Job]:
        """All of the server's jobs, oldest first."""
        request = job_pb2.ListJobsRequest()
        jobs: list[Job] = []
        while True:
            page = self._connection.call("ListJobs", request, job_pb2.ListJobsResponse)
            jobs.extend(Job(self._connection, job) for job in page.jobs)
            request.page_token = page.next_page_token
            if not request.page_token:
                return jobs

    def delete(self, id: str) -> None:
        """Deletes a job with its results, or a model that has no jobs."""
        if not isinstance(id, str):
            raise InputError(f"id is {id!r}, but must be a job's id or model_id")
        if id.startswith("model-"):
            model = model_pb2.DeleteModelRequest(model_id=id)
            self._connection.call("DeleteModel", model, Empty, retry=False)
        else:
            job = job_pb2.DeleteJobRequest(job_id=id)
            self._connection.call("DeleteJob", job, Empty, retry=False)
