"""An agent on a steered line. The controller hands it its swaps, and no request comes meanwhile."""

from gread.policies import Move
from gread.protocol.messages import ProtocolError, Side
from gread.protocol.ordered import OrderedAgent
from gread.protocol.plans import Part
from gread.protocol.slot import Slot
from gread.v1.link_pb2 import LinkMessage


class SteeredAgent(OrderedAgent):
    def __init__(self, slot: Slot) -> None:
        super().__init__(slot)
        # A neighbour in another process may get the plan first, and send its node at once.
        self._early: dict[Side, LinkMessage] = {}

    def has_node(self, name: str) -> bool:
        return super().has_node(name) or (
            bool(self._early)
            and any(node.name == name for wave in self._early.values() for node in wave.swap.nodes)
        )

    def make_swaps(self, number: int, swaps: list[Move]) -> None:
        """Do this slot's part of the controller's plan."""
        if self.part:
            raise ProtocolError(f"it is not free for plan {number}")
        self.part = Part(self.slot, number, 0, swaps, "")
        while self._early:
            super()._on_swap(*self._early.popitem())

    def _on_swap(self, side: Side, message: LinkMessage) -> None:
        if self.part:
            super()._on_swap(side, message)
        elif self._early.setdefault(side, message) is not message:
            raise ProtocolError("it did not expect a swap")
