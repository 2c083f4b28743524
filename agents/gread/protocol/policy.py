"""What agents need of a policy. Their driver hands it in, since loading and guarding it is I/O."""

from collections.abc import Callable
from typing import Any, Protocol

from gread.policies import Decision, Endpoint, Notice
from gread.v1.cluster_pb2 import Start


class EpochPolicy(Protocol):
    """Whatever goes wrong in it is a `PolicyError`."""

    nodes: int
    encode: Callable[[Any], bytes]
    decode: Callable[[bytes], Any]

    def decide(
        self, seq: int, source: Endpoint[Any], destination: Endpoint[Any]
    ) -> Decision[Any]: ...
    def on_notice(self, seq: int, state: Any, notice: Notice) -> Any: ...
    def neighbours(self, state: Any) -> tuple[str, ...]: ...


class PolicySource(Protocol):
    name: str
    fingerprint: str

    def bind(self, start: Start) -> EpochPolicy: ...
