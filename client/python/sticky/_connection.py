"""Calls to one server, which wait for it if it restarts."""

import _thread
import queue
import sys
import time
from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeVar

import grpc
from google.protobuf.message import Message

from sticky._access import Access
from sticky._errors import UnavailableError, from_rpc
from sticky._process import PrivateProcess
from sticky.v1 import model_pb2

Reply = TypeVar("Reply", bound=Message)

_CHANNEL_OPTIONS = [
    # Compute nodes often set http_proxy for downloads, and a server is never behind that.
    ("grpc.enable_http_proxy", 0),
    ("grpc.use_local_subchannel_pool", 1),
    ("grpc.initial_reconnect_backoff_ms", 200),
    ("grpc.max_reconnect_backoff_ms", 2000),
    # Pings find a server whose machine went down without closing the connection.
    ("grpc.keepalive_time_ms", 30_000),
    ("grpc.http2.max_pings_without_data", 0),
]


def _aside(action: Callable[[], Any]) -> Any:
    """Runs it on another thread, where Ctrl-C is never raised.

    Within gRPC's streams, or the threading module, that could leave a lock held for good.
    """
    outcomes: queue.SimpleQueue[tuple[Any, Exception | None]] = queue.SimpleQueue()

    def run() -> None:
        try:
            outcomes.put((action(), None))
        except Exception as error:
            outcomes.put((None, error))

    _thread.start_new_thread(run, ())
    value, error = outcomes.get()
    if error is not None:
        raise error
    return value


def _cancel(call: Any) -> None:
    # While Python exits, no other thread can run.
    if not sys.is_finalizing():
        _aside(call.cancel)


class Connection:
    def __init__(
        self, access: Access, reconnect_seconds: float, process: PrivateProcess | None = None
    ) -> None:
        self.address = access.address
        self.closed = False
        self._process = process
        self._reconnect_seconds = reconnect_seconds
        self._answered = False
        self._metadata = [("authorization", f"Bearer {access.token}")] if access.token else []
        if access.credentials is None:
            self._channel = grpc.insecure_channel(self.address, _CHANNEL_OPTIONS)
        else:
            self._channel = grpc.secure_channel(self.address, access.credentials, _CHANNEL_OPTIONS)

    @staticmethod
    def private(threads: int | None = None) -> "Connection":
        process = PrivateProcess(threads)
        return Connection(Access(process.address, process.token), 0, process)

    def close(self) -> None:
        self.closed = True
        self._channel.close()
        if self._process:
            self._process.stop()

    def call(self, name: str, request: Message, reply: type[Reply], retry: bool = True) -> Reply:
        """`retry` is for calls that are safe to repeat."""
        lost = None
        while True:
            try:
                answer: Reply = self._start("unary_unary", name, request, reply)
                self._answered = True
                return answer
            except grpc.RpcError as error:
                lost = self._wait_or_raise(error, lost, retry)

    def stream(
        self,
        name: str,
        request: Message,
        reply: type[Reply],
        advance: Callable[[Reply], None] | None = None,
    ) -> Generator[Reply, None, None]:
        """After each message, `advance` makes the request into one that carries on from there.

        Without it, the stream is tried again only if nothing has been read.
        """
        lost, resumable = None, True
        while True:
            messages = _aside(lambda: self._start("unary_stream", name, request, reply))
            try:
                while (message := _aside(lambda: next(messages, None))) is not None:
                    self._answered, lost, resumable = True, None, advance is not None
                    if advance:
                        advance(message)
                    yield message
                return
            except grpc.RpcError as error:
                lost = self._wait_or_raise(error, lost, resumable)
            finally:
                _cancel(messages)

    def upload(self, pieces: Iterable[model_pb2.UploadModelRequest]) -> model_pb2.Model:
        try:
            model: model_pb2.Model = self._start(
                "stream_unary", "UploadModel", iter(pieces), model_pb2.Model
            )
        except grpc.RpcError as error:
            self._wait_or_raise(error, None, retry=False)
        self._answered = True
        return model

    def _start(self, shape: str, name: str, request: object, reply: type[Message]) -> Any:
        if self.closed:
            raise UnavailableError("this Server has been closed")
        method = getattr(self._channel, shape)(
            f"/sticky.v1.Sticky/{name}",
            request_serializer=lambda message: message.SerializeToString(),
            response_deserializer=reply.FromString,
        )
        return method(request, metadata=self._metadata)

    def _wait_or_raise(self, error: grpc.RpcError, lost: float | None, retry: bool) -> float:
        """Returns the time at which the server was lost, if the call should be tried again."""
        server = "the private server" if self._process else f"a server at {self.address}"
        failure = from_rpc(error, server)
        now = time.monotonic()
        lost = now if lost is None else lost
        patient = retry and self._answered and now - lost < self._reconnect_seconds
        if not (patient and isinstance(failure, UnavailableError)):
            raise failure from None
        time.sleep(0.1)
        return lost
