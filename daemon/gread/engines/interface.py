"""What every engine is given, and what it offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, pairwise
from typing import Annotated, Self

from gread import limits
from gread.binding.built_in import POLICIES_BEYOND_LINE
from gread.binding.rules import Rules
from gread.controller.logic.settings import ControllerSettings
from gread.emulation import Emulation
from gread.engines.faults import Fault
from gread.engines.load import Load
from gread.engines.result import Result
from gread.engines.shapes import shape_of
from gread.errors import InputError
from gread.model.outcome import Outcome
from gread.model.topologies import LINE, Shape
from gread.settings.checks import one_of, whole_number
from gread.settings.declaring import Setting
from gread.values.layout import Layout
from gread.values.packet import Packet

Batch = Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Setup(ControllerSettings):
    """How to run a line."""

    processes: Annotated[
        int | None,
        Setting(
            "Processes that host the agents. By default one a core, or one in all with TCP links.",
            "P",
        ),
    ] = None
    topology: Annotated[
        Shape,
        Setting(
            "line, ring, grid[:RxC], torus[:RxC], tree[:K] or a graph's file. All but the line "
            f"run on model, with {', '.join(POLICIES_BEYOND_LINE)} or your own central policy.",
            "SHAPE",
            check=lambda name, topology: shape_of(topology),
            read=lambda flag, text: shape_of(text),
        ),
    ] = LINE
    links: Annotated[
        str,
        Setting(
            "grpc, or tcp: neighbours in one process talk plain TCP, which is much faster.",
            "KIND",
            check=one_of("grpc", "tcp"),
        ),
    ] = "grpc"
    load: Load = field(default_factory=Load)
    faults: Sequence[Fault] = ()
    arrivals: Sequence[int] = field(default=(), compare=False)  # To replay a run on `model`.

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.load.programs and self.topology != LINE:
            raise InputError("programs run on the hosts of a line; drop `topology`")
        if self.load.programs and self.emulation.payload_bytes:
            raise InputError("programs make their own packets; drop `payload_bytes`")

    @property
    def is_timed(self) -> bool:
        """Whether the run is about times, more than about costs."""
        return self.load != Load() or bool(self.emulation.link_rate)

    def without_network(self) -> "Setup":
        """Only what decides the cost."""
        return Setup(self.rules, topology=self.topology)

    def require_line(self, engine: str) -> None:
        """For an engine with agents, whose protocol is the line's."""
        if self.topology != LINE:
            raise InputError(
                f"`engine='{engine}'` needs a line; the topology {self.topology} runs on "
                "`engine='model'` alone"
            )

    def refuse_network(self, engine: str) -> None:
        """For an engine without agents: no setting may be accepted and do nothing."""
        # The other engines are no remedy for a topology that they refuse.
        on_line = "" if self.topology == LINE else "drop `topology` and "
        if self.steered:
            raise InputError(
                f"the engine is {engine}, which has no agents to steer and shows the policy every "
                f"row anyway; drop `steered`, or {on_line}use `engine='sim'`"
            )
        if self.is_timed:
            raise InputError(
                f"`engine='{engine}'` has no time, and so no rates or packets; {on_line}"
                "use `engine='sim'` for virtual time, or `engine='grpc'` for real sockets"
            )
        bare = self.without_network()
        if self not in (bare, replace(bare, in_flight=limits.IN_FLIGHT_REQUESTS)):
            raise InputError(
                f"`engine='{engine}'` has no agents, processes, links or faults; "
                f"drop the settings for those, or {on_line}use grpc or sim"
            )

    def runs_of_slots(self, nodes: int, default_processes: int) -> list[range]:
        """The slots that each process hosts."""
        processes = min(default_processes, nodes) if self.processes is None else self.processes
        processes = whole_number(nodes, ", the nodes")("`processes`", processes)
        cuts = [nodes * index // processes for index in range(processes + 1)]
        return [range(start, stop) for start, stop in pairwise(cuts)]


@dataclass(frozen=True)
class Traffic:
    """What happened on the network, beside the cost."""

    link_messages: dict[str, int]  # By kind.
    faults: int
    recovery_seconds: list[float]
    contention: dict[str, float] | None = None  # Only of autonomous agents.
    link_rate: float = 0
    link_bytes: dict[str, list[int]] | None = None  # Only with a rate.
    links: dict[str, int] | None = None  # How many of each kind, if they were ours and real.
    added_seconds: float | None = None  # To the mean response, by our own processes.
    outage_seconds: Sequence[float] = ()
    last_fault: str = ""
    # What the line did that is in none of the outcomes, if a client has lost sight of it.
    unreported_swaps: int = 0
    unreported_sample: int = 0
    link_drops: dict[str, list[int]] | None = None  # Only with a rate, or after drops.

    @classmethod
    def between(cls, before: Layout, after: Layout) -> Self:
        """The counts start again with a controller, so after a restart these are too low."""
        sent = {
            kind: max(0, count - before.link_messages.get(kind, 0))
            for kind, count in after.link_messages.items()
        }
        faults = max(0, after.faults - before.faults)
        contention = {
            name: max(0, count - before.contention.get(name, 0))
            for name, count in after.contention.items()
        }
        recovery_seconds = after.recovery_seconds[-faults:] if faults else []
        link_bytes = {
            "rightward": _gains(before.bytes_rightward, after.bytes_rightward),
            "leftward": _gains(before.bytes_leftward, after.bytes_leftward),
        }
        link_drops = {
            way: _gains(before.link_drops[way], now) for way, now in after.link_drops.items()
        }
        rate = after.link_rate
        return cls(
            sent,
            faults,
            recovery_seconds,
            contention or None,
            rate,
            link_bytes if rate else None,
            outage_seconds=after.outage_seconds[-faults:] if faults else [],
            last_fault=after.last_fault if faults else "",
            link_drops=link_drops if rate or after.dropped_rightward else None,
        )


def _gains(before: list[int], after: list[int]) -> list[int]:
    """`before` is empty if the links had no rate then."""
    before = before or [0] * len(after)
    return [max(0, now - then) for then, now in zip(before, after, strict=False)]


class TalliedLine(ABC):
    """What a result tells of a line, beside its outcomes."""

    name: str
    rules: Rules
    topology_name = "line"
    autonomous = steered = on_hosts = False
    load = Load()
    emulation = Emulation()
    startup_seconds = 0.0

    @abstractmethod
    def order(self) -> list[str]:
        """The nodes' names, slot 0 first."""

    @property
    def has_lost_sight(self) -> bool:
        """Of swaps that belong to none of our requests, so that the outcomes lack them."""
        return False

    def last_outcomes(self) -> list[Outcome]:
        """After `close`, if `serve` was cut short: all that it may not have handed on, in order."""
        return []

    def traffic(self) -> Traffic | None:
        """Since the line was ready. None if the engine has no network."""
        return None

    def added_to(self, result: Result) -> Result:
        """With what only this line knows of the run. It must not wait for anything."""
        return result


class Engine(TalliedLine):
    """A line that serves requests as if one by one."""

    @abstractmethod
    def serve(self, batches: Iterable[Batch]) -> Iterator[list[Outcome]]:
        """The outcomes in order, a list at a time. It may read batches ahead of them."""

    def send(self, source: str, destination: str) -> Outcome:
        """Serve one request and wait for its swaps."""
        [outcome] = chain.from_iterable(self.serve([[(source, destination)]]))
        return outcome

    def take_packets(self) -> list[Packet]:
        """Those that `serve` has delivered since the last call. Its outcomes are their sample."""
        return []

    def close(self) -> None:
        """End all that the engine started."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
