"""What every engine is given, and what it offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Self

from gread.emulation import Emulation
from gread.model.outcome import Outcome
from gread.policies.rules import Rules

Batch = Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Setup:
    """How to run a line."""

    rules: Rules = field(default_factory=Rules)
    emulation: Emulation = field(default_factory=Emulation)
    processes: int | None = None


@dataclass(frozen=True)
class Traffic:
    """What happened on the network, beside the cost."""

    link_messages: dict[str, int]  # By kind.
    faults: int = 0
    recovery_seconds: tuple[float, ...] = ()


class Engine(ABC):
    """A line that serves requests as if one by one."""

    name: str
    rules: Rules
    startup_seconds = 0.0

    @abstractmethod
    def serve(self, batches: Iterable[Batch]) -> Iterator[list[Outcome]]:
        """The outcomes in order, a list at a time. It may read batches ahead of them."""

    @abstractmethod
    def order(self) -> list[str]:
        """The nodes' names, slot 0 first."""

    def send(self, source: str, destination: str) -> Outcome:
        """Serve one request and wait for its swaps."""
        [[outcome]] = self.serve([[(source, destination)]])
        return outcome

    def traffic(self) -> Traffic | None:
        """None if the engine has no network."""
        return None

    def close(self) -> None:  # noqa: B027 (most engines hold nothing)
        """End all that the engine started."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
