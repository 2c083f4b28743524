"""Injecting a demand as packets. As in a run, the outcomes are what the policy saw of them."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence

from gread.client.remote import RemoteEngine, in_messages
from gread.engines.interface import Batch
from gread.engines.steering import OutcomesWithSwaps
from gread.model.outcome import Outcome
from gread.values.packet import Packet

# Paced packets are due whatever is under way, so there is room for a backlog.
_UNANSWERED_PACKETS = 16_384


class RemotePacketEngine(RemoteEngine):
    _delivered: Sequence[Packet] = ()

    def serve(self, batches: Iterable[Batch]) -> Iterator[list[Outcome]]:
        assert self._watch
        outcomes = OutcomesWithSwaps(self._first_layout.requests + 1)
        for packets in self._deliveries(batches):
            self._delivered = packets
            self._count(sample := outcomes.follow(self._watch.so_far()))
            yield sample
        self._count(rest := outcomes.follow(self._watch.until_settled()) + outcomes.finish())
        yield rest

    def take_packets(self) -> list[Packet]:
        packets, self._delivered = self._delivered, ()
        return list(packets)

    def _deliveries(self, batches: Iterable[Batch]) -> Iterator[Sequence[Packet]]:
        pipeline, sent = self._pipeline, deque[Packet]()
        size = self.load.packet_bytes(self.emulation.payload_bytes)
        for packets in (some for batch in batches for some in self._schedule.packets(batch)):
            due = [packet.due_seconds or 0 for packet in packets] if self.load.is_paced else []
            for message, due_seconds in in_messages(packets, due, size):
                pipeline.send_packets(message, due_seconds)
                sent += message
                while len(sent) >= _UNANSWERED_PACKETS:
                    yield self._next_delivered(sent)
        while sent:
            yield self._next_delivered(sent)

    def _next_delivered(self, sent: deque[Packet]) -> list[Packet]:
        packets = []
        for outcome in self._pipeline.next_answer():
            packets.append(packet := sent.popleft())
            packet.hops, packet.static_hops = outcome.hops, outcome.static_hops
            packet.due_seconds = outcome.due_seconds
            packet.response_seconds = outcome.response_seconds
            packet.added_seconds = outcome.added_seconds
        self._schedule.count_from_first_row(packets)
        return packets
