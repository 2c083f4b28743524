"""The packets that clients send. Each has a ticket, as a request has, but nothing is stored."""

from collections import OrderedDict
from collections.abc import Callable, Collection, Mapping, Sequence

from gread import limits
from gread.controller.logic.packets import Packets
from gread.controller.logic.ticket import Sender, Submission, Ticket
from gread.errors import GreadError, InputError, LineChangedError
from gread.model.outcome import Outcome
from gread.values.packet import Packet, filler


class _ClientPacket(Packet, kw_only=True):
    ticket: Ticket


class ClientPackets:
    def __init__(self, packets: Packets, payload_bytes: int) -> None:
        self._packets, self._payload_bytes = packets, payload_bytes
        self._unanswered = 0
        self._unanswered_by_id: dict[str, Ticket] = {}
        self._outcomes_by_id: OrderedDict[str, Outcome] = OrderedDict()

    def check(self, submissions: Sequence[Submission]) -> None:
        if (size := sum(new.filler_bytes or 0 for new in submissions)) > limits.MESSAGE_BYTES:
            raise InputError(
                f"a batch asks for {size:,} bytes of filler; keep it to {limits.MESSAGE_BYTES:,}"
            )
        for new in submissions:
            if new.id and (known := self._ticket_of(new.id)):
                first = known.submission
                if (first.source, first.destination) != (new.source, new.destination):
                    raise InputError(
                        f"the id {new.id!r} belongs to a packet from {first.source!r} to "
                        f"{first.destination!r}; give each packet an id of its own"
                    )

    def offer(self, new: Submission, sender: Sender, now: float) -> Ticket:
        """A repeated id gets the first one's ticket."""
        if new.id and (known := self._ticket_of(new.id)):
            return known
        ticket = Ticket(new, sender, now, error=sender.ended_by)
        if not ticket.error:
            size = self._payload_bytes if new.filler_bytes is None else new.filler_bytes
            payload = new.payload or filler(size)
            packet = _ClientPacket(
                new.source, new.destination, payload, new.due_seconds, ticket=ticket
            )
            packet.row_bytes, packet.continues_row = new.row_bytes, new.continues_row
            self._packets.waiting.append(packet)
            self._unanswered += 1
            if new.id:
                self._unanswered_by_id[new.id] = ticket
        return ticket

    def on_entered(self, packets: Sequence[Packet]) -> None:
        for packet in packets if self._unanswered else ():
            if isinstance(packet, _ClientPacket):
                packet.ticket.is_taken = True

    def on_delivered(
        self, packets: Sequence[Packet], starting_slots: Mapping[str, int]
    ) -> list[Ticket]:
        """Returns the tickets that are answered by that."""
        answered = []
        for packet in packets if self._unanswered else ():
            if isinstance(packet, _ClientPacket):
                source, destination, ticket = packet.source, packet.destination, packet.ticket
                static_hops = abs(starting_slots[source] - starting_slots[destination])
                outcome = ticket.outcome = Outcome(
                    0, source, destination, packet.hops, 0, static_hops
                )
                outcome.due_seconds = packet.due_seconds
                outcome.response_seconds = packet.response_seconds
                outcome.added_seconds = packet.added_seconds
                if packet_id := ticket.submission.id:
                    self._outcomes_by_id[packet_id] = outcome
                answered.append(ticket)
        self._forget(answered)
        for _ in range(len(self._outcomes_by_id) - limits.REMEMBERED_IDS):
            self._outcomes_by_id.popitem(last=False)
        return answered

    def turn_away(self, is_meant: Callable[[Ticket], bool], why: GreadError) -> None:
        """Give this answer to those of them that have not entered the line."""

        def stays(packet: Packet) -> bool:
            return not (isinstance(packet, _ClientPacket) and is_meant(packet.ticket))

        if self._unanswered:
            self._refuse(self._packets.keep_waiting(stays), why)

    def on_reset(self, names: Collection[str]) -> None:
        """The clients' packets end with their line. Others go on, if their nodes do."""

        def stays(packet: Packet) -> bool:
            has_its_nodes = packet.source in names and packet.destination in names
            return has_its_nodes and not isinstance(packet, _ClientPacket)

        self._outcomes_by_id.clear()
        why = LineChangedError("the line was reset before the packet arrived; send it again")
        self._refuse(self._packets.keep_only(stays), why)

    def _ticket_of(self, packet_id: str) -> Ticket | None:
        if outcome := self._outcomes_by_id.get(packet_id):
            packet = Submission(outcome.source, outcome.destination)
            return Ticket(packet, Sender(), is_taken=True, outcome=outcome)
        return self._unanswered_by_id.get(packet_id)

    def _refuse(self, packets: Sequence[Packet], why: GreadError) -> None:
        tickets = [packet.ticket for packet in packets if isinstance(packet, _ClientPacket)]
        for ticket in tickets:
            ticket.error = why
        self._forget(tickets)

    def _forget(self, answered: Sequence[Ticket]) -> None:
        self._unanswered -= len(answered)
        for ticket in answered:
            self._unanswered_by_id.pop(ticket.submission.id, None)
