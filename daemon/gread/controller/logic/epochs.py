"""Beginning an epoch from the committed line, and waiting until all of its links are up."""

from collections.abc import Callable

from msgspec import msgpack

from gread.controller.logic.committed import Committed
from gread.controller.logic.membership import Membership, Process
from gread.controller.logic.settings import ControllerSettings
from gread.controller.logic.status import Phase
from gread.protocol.messages import LEFT, NO_EPOCH, RIGHT, Side
from gread.v1.cluster_pb2 import Start
from gread.v1.link_pb2 import Node

LINKING = "the links are coming up"


class Epochs:
    def __init__(self, membership: Membership, new_id: Callable[[], int], terms: Start) -> None:
        self.terms = terms  # What every process is told alike.
        self.epoch = NO_EPOCH
        self.phase = Phase.GATHERING
        # A new epoch has all links down at first, so this tells which one is to blame.
        self.link_trouble = LINKING
        self.unlinked: set[tuple[int, Side]] = set()
        self.membership, self._new_id = membership, new_id

    def end(self, link_trouble: str) -> None:
        self.epoch, self.phase, self.link_trouble = NO_EPOCH, Phase.GATHERING, link_trouble

    def begin(self, committed: Committed) -> None:
        """Call it only if every slot has an agent."""
        self.epoch, self.phase = self._new_id(), Phase.LINKING
        for process in self.membership.processes:
            for command in process.take_commands().commands:
                if command.HasField("poll"):
                    process.new_command().CopyFrom(command)
            process.new_command().start.CopyFrom(self._start_for(process, committed))
        links = range(len(committed.nodes) - 1)
        self.unlinked = {(left, RIGHT) for left in links} | {(left + 1, LEFT) for left in links}

    def blame_unlinked(self) -> None:
        self.link_trouble = link_is_down(min(min(s, s + side) for s, side in self.unlinked))

    def trouble(self) -> str:
        """Why the line is not serving, or nothing if it is."""
        link_trouble = "" if self.phase is Phase.SERVING else self.link_trouble
        return self.membership.describe_gap() or link_trouble

    def _start_for(self, process: Process, committed: Committed) -> Start:
        nodes = committed.nodes
        start = Start(
            epoch=self.epoch,
            line_nodes=len(nodes),
            nodes=[Node(name=nodes[slot].name, state=nodes[slot].state) for slot in process.slots],
            right_address=self.membership.right_address(process),
        )
        start.MergeFrom(self.terms)
        return start


def terms_of(settings: ControllerSettings, built_in_policy: str, options: bytes) -> Start:
    return Start(
        built_in_policy=built_in_policy,
        options=options,
        seed=settings.rules.seed,
        swap_cost=settings.rules.swap_cost,
        autonomous=settings.autonomous,
        steered=settings.steered,
        emulation=msgpack.encode(settings.emulation),
    )


def link_is_down(left_slot: int, reason: str = "") -> str:
    down = f"the link between slots {left_slot} and {left_slot + 1} is down"
    return f"{down}, as {reason}" if reason else down
