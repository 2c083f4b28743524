"""The faults that a user asks for, planned from a seed."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from random import Random

from gread.errors import InputError

# A fault is injected with this many requests still under way, so that it may land in mid-merge.
REQUESTS_UNDER_WAY = 16


class FaultKind(StrEnum):
    CRASH = "crash"  # A process of agents is killed.
    FREEZE = "freeze"  # It stops without closing its sockets.
    CUT = "cut"  # A link closes.
    BLACKHOLE = "blackhole"  # It swallows frames without closing.
    CONTROLLER = "controller"  # The controller restarts from what it had committed.


@dataclass(frozen=True)
class Fault:
    kind: FaultKind
    after_requests: int
    slot: int  # Of an agent, or the left one of a link.
    seconds: float  # How long a link stays down; on `sim`, a process too.
    overlaps: bool = False  # On `sim`: it does not wait for the one before it to heal.


def plan_faults(kinds: str | Sequence[str], *, nodes: int, requests: int, seed: int) -> list[Fault]:
    """One fault for each name, or for `crash:3` three, at random points of the run."""
    random = Random(f"faults {seed}")
    faults = []
    for entry in kinds.split(",") if isinstance(kinds, str) else kinds:
        name, _, times = entry.strip().partition(":")
        counted = times.isascii() and times.isdigit() and len(times) <= 4
        if name not in list(FaultKind) or (times and not counted):
            raise InputError(
                f"`faults` has {entry!r}; list some of {', '.join(FaultKind)}, "
                "each once or up to 9999 times as in crash:3"
            )
        kind = FaultKind(name)
        places = nodes - 1 if kind in (FaultKind.CUT, FaultKind.BLACKHOLE) else nodes
        if not places or not requests:
            raise InputError(f"`faults={kind}` needs a run with more nodes or requests")
        for _ in range(int(times or 1)):
            after, slot = random.randint(1, requests), random.randrange(places)
            faults.append(Fault(kind, after, slot, random.uniform(0.05, 0.5)))
    return sorted(faults, key=lambda fault: fault.after_requests)


def interleave(
    batches: Iterable[Sequence[tuple[str, str]]], faults: Sequence[Fault]
) -> Iterator[Sequence[tuple[str, str]] | Fault]:
    """The batches, cut where a fault is due and with the fault in between."""
    due, given = deque(faults), 0
    for batch in batches:
        while due and due[0].after_requests <= given + len(batch):
            head = max(0, due[0].after_requests - given)
            yield batch[:head]
            yield due.popleft()
            batch, given = batch[head:], given + head
        yield batch
        given += len(batch)
