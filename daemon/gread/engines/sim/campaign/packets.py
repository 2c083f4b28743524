"""A trial's packets: sending them, and checking from outside that each arrives once."""

from collections import Counter
from collections.abc import Callable
from random import Random

from gread.engines.sim.campaign.scenario import Scenario
from gread.engines.sim.campaign.violation import Violation
from gread.engines.sim.cluster import SimCluster
from gread.protocol.messages import Side
from gread.v1.link_pb2 import LinkMessage
from gread.values.packet import Packet

_LARGEST_BYTES = 200
# A packet turns round only for a node that has moved past it, or at an end without a hint.
_MOST_LENGTHS_OF_THE_LINE = 40


class PacketTrial:
    def __init__(
        self, scenario: Scenario, cluster: SimCluster, on_sent: Callable[[Packet], None]
    ) -> None:
        self.delivered = 0
        self.undelivered: dict[bytes, Packet] = {}  # By payload, which is each one's own.
        self._scenario, self._cluster, self._on_sent = scenario, cluster, on_sent
        self._random = Random(f"packets {scenario.setup.rules.seed}")
        self._crossings: Counter[bytes] = Counter()
        self._first_epoch = cluster.controller.epoch
        self._sent, self._last_due = 0, 0.0
        if scenario.packets_per_request:
            cluster.links.on_frame = self._on_frame

    def send_some(self, source: str, destination: str) -> None:
        """Spread over the time for which a request between these two moves nodes."""
        scenario, random = self._scenario, self._random
        for _ in range(random.randint(0, scenario.packets_per_request)):
            self._sent += 1
            others = random.choices(scenario.trace.nodes, k=2)
            start, end = random.sample([source, destination, *others], 2)
            pause_seconds = random.expovariate(1) * scenario.crossing_seconds
            self._last_due = max(self._last_due, self._cluster.clock.now) + pause_seconds
            payload = f"{self._sent} ".encode().ljust(random.randrange(_LARGEST_BYTES))
            self._send(start, end, payload, self._last_due)

    def send_again(self) -> None:
        """A new controller knows nothing of them."""
        for packet in list(self.undelivered.values()):
            self._send(packet.source, packet.destination, packet.payload, packet.due_seconds)

    def _send(self, source: str, destination: str, payload: bytes, due: float | None) -> None:
        packet = self.undelivered[payload] = Packet(source, destination, payload, due)
        self._on_sent(packet)
        self._cluster.controller.submit_packets([packet])

    def on_delivered(self, packets: list[Packet]) -> None:
        is_undisturbed = self._cluster.controller.epoch == self._first_epoch
        for packet in packets:
            name = _name_of(packet.payload)
            if self.undelivered.pop(packet.payload, None) is not packet:
                raise Violation(f"{name} was delivered twice")
            crossings = self._crossings[packet.payload]
            if packet.hops > crossings or (is_undisturbed and packet.hops < crossings):
                raise Violation(f"{name} crossed {crossings} links, and has {packet.hops} hops")
            self.delivered += 1

    def at_end(self) -> None:
        if (counted := self._cluster.controller.status().packets) != self._sent:
            raise Violation(f"{counted} packets are counted, of {self._sent} that were sent")

    def _on_frame(self, slot: int, side: Side, messages: list[LinkMessage], arrival: float) -> None:
        most_hops = _MOST_LENGTHS_OF_THE_LINE * len(self._scenario.trace.nodes)
        for packet in [message.packet for message in messages if message.HasField("packet")]:
            self._crossings[packet.payload] += 1
            if packet.hops > most_hops:
                raise Violation(f"{_name_of(packet.payload)} goes round for ever")


def _name_of(payload: bytes) -> str:
    return f"packet {payload.decode().strip()}"
