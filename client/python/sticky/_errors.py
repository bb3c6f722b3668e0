"""The exceptions, and the warning."""

import inspect
import re
import warnings
from collections.abc import Iterable
from typing import Any

import grpc

from sticky.v1 import error_pb2, model_pb2, option_pb2, prediction_pb2


class StickyError(Exception):
    """The base of all of Sticky's errors."""


class InputError(StickyError, ValueError):
    """Bad data or options, or a choice that the model does not support."""


class NotFoundError(StickyError, LookupError):
    """The server has no job or model with this id."""


class JobError(StickyError):
    """The job failed, or its state does not allow the request."""


class AccessError(StickyError):
    """The server refused the credentials."""


class LimitError(StickyError):
    """The request passes one of the server's limits."""


class UnavailableError(StickyError, ConnectionError):
    """The server cannot be started or reached."""


class UnknownCallError(StickyError):
    """The server is too old to have this call."""


class StickyWarning(UserWarning):
    """Something to know before trusting a result: a `code`, and the `names` concerned."""

    def __init__(self, message: str, code: str = "", names: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.code = code
        self.names = tuple(names)


def warn(warning: StickyWarning) -> None:
    """Issues the warning at the line that called into this package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(warning, stacklevel=level)


_BY_CODE: dict[str, type[StickyError]] = {
    "INVALID_ARGUMENT": InputError,
    "OUT_OF_RANGE": InputError,
    "ALREADY_EXISTS": InputError,
    "NOT_FOUND": NotFoundError,
    "FAILED_PRECONDITION": JobError,
    "UNAUTHENTICATED": AccessError,
    "PERMISSION_DENIED": AccessError,
    "RESOURCE_EXHAUSTED": LimitError,
    "UNIMPLEMENTED": UnknownCallError,
}
_DROPPED = ("Received RST_STREAM", "Stream removed")

# The fields of the API whose keywords have other names.
_KEYWORDS: dict[str, str] = {
    field.name: name
    for message in (model_pb2.Regression.DESCRIPTOR, prediction_pb2.PredictRequest.DESCRIPTOR)
    for field in message.fields
    if (name := field.GetOptions().Extensions[option_pb2.flag].name)
}


def check_revision(revision: int, messages: Iterable[Any], option: str = "") -> None:
    """Fails if a server of that revision of the API ignores a field that these messages set."""
    for message in messages:
        for field, value in message.ListFields():
            declared = field.GetOptions()
            own = field.name if declared.HasExtension(option_pb2.flag) else option
            if declared.Extensions[option_pb2.since] > revision:
                raise StickyError(
                    f"the server is too old to read {own or field.full_name} from this client;"
                    " upgrade it, or use a client of its version"
                )
            if field.message_type:
                check_revision(revision, value if hasattr(value, "append") else [value], own)


def with_keywords(message: str) -> str:
    """The server names fields in backticks. Text in single quotes is the user's, and stays."""

    def replace(match: re.Match[str]) -> str:
        if not match[1]:
            return match[0]
        keyword = _KEYWORDS.get(match[1], match[1])
        # This package's own errors start with a bare keyword too.
        return f"`{keyword}`" if match.start() else keyword

    return re.sub(r"\B'.*?'\B|`(\w+)`", replace, message, flags=re.DOTALL)


def _remedy(error: grpc.RpcError) -> str:
    """The keywords with which a refused table would be taken, if the server knows any."""
    trailers = error.trailing_metadata() or ()
    problems = error_pb2.TableProblems()
    for key, value in trailers:
        if key == "grpc-status-details-bin" and isinstance(value, bytes):
            for detail in error_pb2.ErrorStatus.FromString(value).details:
                detail.Unpack(problems)
    keywords = [f"ignore={list(problems.ignore)!r}"] if problems.ignore else []
    keywords += [f"{k}=True" for k in ("fill_missing", "drop_incomplete") if getattr(problems, k)]
    return f"\nAdd: {', '.join(keywords)}" if problems.rows_kept else ""


def from_rpc(error: grpc.RpcError, server: str) -> StickyError:
    code = error.code().name
    # A server that is shutting down cancels its calls, and a proxy that loses one resets them.
    dropped = code in ("INTERNAL", "UNKNOWN") and (error.details() or "").startswith(_DROPPED)
    if dropped or code in ("UNAVAILABLE", "CANCELLED"):
        return UnavailableError(f"cannot reach {server} ({error.details()})")
    return _BY_CODE.get(code, StickyError)(with_keywords(error.details() or "") + _remedy(error))
