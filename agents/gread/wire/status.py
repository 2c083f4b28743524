"""Errors as gRPC status codes, and back."""

from typing import Any, NoReturn

from grpc import StatusCode

from gread import errors

# The more specific error comes first.
_CODES: dict[type[errors.GreadError], StatusCode] = {
    errors.UnknownNodeError: StatusCode.NOT_FOUND,
    errors.InputError: StatusCode.INVALID_ARGUMENT,
    errors.AccessError: StatusCode.UNAUTHENTICATED,
    errors.UnavailableError: StatusCode.UNAVAILABLE,
    errors.LineChangedError: StatusCode.ABORTED,
    errors.PolicyError: StatusCode.FAILED_PRECONDITION,
    errors.MismatchError: StatusCode.DATA_LOSS,
    errors.GreadError: StatusCode.INTERNAL,
}
_OURS = ("gread-error", "1")  # gRPC uses the same codes for troubles of its own.
_DETAIL_BYTES = 2000  # Details travel percent-encoded in headers, which are refused above 8 KiB.


async def abort(context: Any, error: errors.GreadError) -> NoReturn:
    """End a call with the status that fits the error."""
    code = next(code for kind, code in _CODES.items() if isinstance(error, kind))
    details = str(error).encode(errors="replace")[:_DETAIL_BYTES].decode(errors="ignore")
    await context.abort(code, details, (_OURS,))
    raise error


def is_ours(trailing_metadata: Any) -> bool:
    """Whether a call was ended by `abort`."""
    return _OURS in map(tuple, trailing_metadata or ())


def error_of(code: StatusCode, details: str | None) -> errors.GreadError:
    """The error that the other side raised."""
    kind = next((kind for kind, known in _CODES.items() if known == code), errors.GreadError)
    return kind(details or code.name)
