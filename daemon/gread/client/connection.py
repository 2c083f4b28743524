"""A blocking channel to a controller, whose failures come out as our errors."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import grpc

from gread import limits
from gread.controller.grpc.protos import layout_from_proto
from gread.controller.logic.layout import Layout
from gread.errors import GreadError, InputError, UnavailableError
from gread.v1 import controller_pb2 as pb
from gread.v1.controller_pb2_grpc import ControllerServiceStub
from gread.wire.access import Access
from gread.wire.address import Address
from gread.wire.endpoints import dial_blocking
from gread.wire.status import error_of, is_ours

_LAYOUT_SECONDS = 20


class Connection:
    def __init__(self, address: Address, access: Access) -> None:
        self.address = address
        self.metadata = access.metadata
        self.channel = dial_blocking(address, access)
        self.stub = ControllerServiceStub(self.channel)

    def layout(self) -> Layout:
        with self.explaining():
            request = pb.GetLayoutRequest()
            answer = self.stub.GetLayout(request, metadata=self.metadata, timeout=_LAYOUT_SECONDS)
        return layout_from_proto(answer.layout)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except grpc.RpcError as failure:
            raise self.explain(failure) from None
        except UnicodeEncodeError as error:
            raise InputError(f"{error.object!r} is not valid text; use UTF-8") from None

    def explain(self, failure: Any) -> GreadError:
        code, details = failure.code(), failure.details() or ""
        if is_ours(failure.trailing_metadata()):
            return error_of(code, details)
        if code is grpc.StatusCode.DEADLINE_EXCEEDED:
            return UnavailableError(
                f"the controller at {self.address} did not answer in time; a request may still "
                "commit, so send it again with the same id"
            )
        if code is grpc.StatusCode.RESOURCE_EXHAUSTED:
            return GreadError(
                f"the controller refused the call ({details}); keep to "
                f"{limits.MESSAGE_BYTES:,} bytes a message and {limits.CLIENT_CALLS:,} calls"
            )
        cause = details.rpartition("last error: ")[2].removeprefix("UNKNOWN: ")[-120:]
        return UnavailableError(
            f"no controller answers at {self.address} ({cause or code.name}); "
            "start one with `gread up`, or check --to and the TLS flags"
        )
