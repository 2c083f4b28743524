"""A channel to a controller, whose failures come out as our errors."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, Self

import grpc

from gread import limits
from gread.errors import GreadError, UnavailableError
from gread.v1.controller_pb2_grpc import ControllerServiceStub
from gread.wire import forks
from gread.wire.access import Access
from gread.wire.address import Address
from gread.wire.endpoints import dial_blocking
from gread.wire.status import error_of, is_ours

# The controller refuses calls at its limit, and counts one for a while after it has ended here.
CALLS_PER_CHANNEL = limits.CALLS_PER_CONNECTION // 2


class _Channel:
    def __init__(self, address: Address, access: Access) -> None:
        self.channel = dial_blocking(address, access)
        self.stub = ControllerServiceStub(self.channel)
        self.calls: set[object] = set()


class Connection:
    """Threads may share one. Closing it ends all its calls and pauses, and those of its twins."""

    def __init__(self, address: Address, access: Access) -> None:
        forks.check()
        self.address, self._access = address, access
        self._channels = [_Channel(address, access)]
        self._twins: set[Connection] = set()
        self._lock, self._closed = threading.Lock(), threading.Event()
        forks.users.add(self)

    @classmethod
    def to(cls, address: str, access: Access | None) -> Self:
        return cls(Address.parse(address, "`address`"), Access.given(access))

    def call(self, name: str, request: object, timeout_seconds: float | None = None) -> Any:
        """Make a call of `ControllerService`, and wait for its one answer."""
        method, release = self._reserve(name)
        try:
            with self.explaining():
                return method(request, timeout=timeout_seconds, metadata=self._access.metadata)
        finally:
            release()

    def start(self, name: str, request: object, timeout_seconds: float | None = None) -> Any:
        """Begin a call, and return gRPC's future or stream."""
        method, release = self._reserve(name)
        begin = getattr(method, "future", method)
        with self.explaining():
            rpc = begin(request, timeout=timeout_seconds, metadata=self._access.metadata)
        if not rpc.add_callback(release):
            release()
        return rpc

    def another(self) -> "Connection":
        """A new connection to the same controller, which outlives this one."""
        return Connection(self.address, self._access)

    @contextmanager
    def twin(self) -> Iterator["Connection"]:
        """A second connection, for work that may have to be stopped on its own."""
        twin = self.another()
        self._twins.add(twin)
        try:
            self._check_open()
            yield twin
        finally:
            self._twins.discard(twin)
            twin.close()

    def pause(self, seconds: float) -> None:
        if self._closed.wait(min(seconds, threading.TIMEOUT_MAX)):
            raise self._closed_error()

    def close(self) -> None:
        if forks.is_broken():
            return
        with self._lock:
            self._closed.set()
        for twin in list(self._twins):
            twin.close()
        for channel in self._channels:
            channel.channel.close()
        forks.users.discard(self)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except grpc.RpcError as failure:
            raise self._explain(failure) from None
        except ValueError:  # What gRPC raises if another thread has just closed the channel.
            self._check_open()
            raise

    def timeout_error(self) -> GreadError:
        return UnavailableError(
            f"the controller at {self.address} did not answer in time; a request may still "
            "commit, so send it again with the same id"
        )

    def _reserve(self, name: str) -> tuple[Any, Callable[[], None]]:
        """The method on a channel that has room for a call, and how to give that room back."""
        forks.check()
        with self._lock:
            self._check_open()
            if all(len(channel.calls) >= CALLS_PER_CHANNEL for channel in self._channels):
                self._channels.append(_Channel(self.address, self._access))
            channel = min(self._channels, key=lambda channel: len(channel.calls))
            channel.calls.add(call := object())
        return getattr(channel.stub, name), partial(channel.calls.discard, call)

    def _check_open(self) -> None:
        if self._closed.is_set():
            raise self._closed_error()

    def _explain(self, failure: Any) -> GreadError:
        code, details = failure.code(), failure.details() or ""
        if is_ours(failure.trailing_metadata()):
            return error_of(code, details)
        if self._closed.is_set():
            return self._closed_error()
        if code is grpc.StatusCode.DEADLINE_EXCEEDED:
            return self.timeout_error()
        if code is grpc.StatusCode.UNIMPLEMENTED:
            return GreadError(
                f"the server at {self.address} does not know this call; check `address`, "
                "and that the controller's gread is no older than this one"
            )
        if code is grpc.StatusCode.RESOURCE_EXHAUSTED:
            return GreadError(
                f"the controller refused the call ({details}); keep to "
                f"{limits.MESSAGE_BYTES:,} bytes a message and {limits.CLIENT_CALLS:,} calls"
            )
        cause = details.rpartition("last error: ")[2].removeprefix("UNKNOWN: ")[-120:]
        return UnavailableError(
            f"no controller answers at {self.address} ({cause or code.name}); "
            "start one with `gread up`, or check `address` and the TLS settings"
        )

    def _closed_error(self) -> GreadError:
        return UnavailableError(
            f"this client of {self.address} has been closed, and a request under way may still "
            "commit; open a new client"
        )
