"""What the agents of one process have to tell the controller."""

from collections.abc import Sequence

from gread.protocol.messages import NO_EPOCH, ProtocolError
from gread.v1.cluster_pb2 import Delivered, Report, ReportFrame, Settled
from gread.v1.link_pb2 import Packet


class Reports:
    """The outbox of a process.

    A request is not finished before the last agent of its plan has settled. So the reports before
    that one need no frame of their own: they go with whichever is next.
    """

    def __init__(self, slots: range) -> None:
        self.slots = slots
        self.now = 0.0  # The driver's, in seconds. It is only ever used to measure waits.
        self.ideal_time = 0.0  # Of the present event, if the driver has one. Reports only bear it.
        self.are_due = False
        self._frame = ReportFrame()
        self._kept: list[tuple[Delivered, float]] = []
        self._unsettled: dict[int, int] = {}  # By request, how many of our agents.

    def add(self, report: Report) -> None:
        self._frame.reports.append(report)
        self.are_due = True

    def new_delivered(self, settles_here: bool) -> Delivered:
        """A report for the caller to fill in."""
        delivered = self._new().delivered
        if settles_here:
            self._kept.append((delivered, self.now))
        else:
            self.are_due = True
        return delivered

    def add_arrival(self, packet: Packet) -> None:
        arrived = self._new().arrived
        arrived.number, arrived.hops = packet.number, packet.hops
        if payload := packet.payload:
            arrived.payload = payload
        self.are_due = True

    def expect(self, number: int, parts: Sequence[int]) -> None:
        """Count our slots among the parts of a plan, unless that is done."""
        if number not in self._unsettled:
            first, stop = self.slots.start, self.slots.stop
            if parts[0] < first or parts[-1] > stop:
                parts = [first if at < first else stop if at > stop else at for at in parts]
            self._unsettled[number] = sum(parts[1::2]) - sum(parts[::2])

    def new_settled(self, number: int) -> Settled:
        """A report for the caller to fill in."""
        if number not in self._unsettled:
            raise ProtocolError(f"the plan of request {number} miscounts its parts")
        if others := self._unsettled.pop(number) - 1:
            self._unsettled[number] = others
        else:
            self.are_due = True
        settled = self._new().settled
        settled.number = number
        return settled

    def _new(self) -> Report:
        report = self._frame.reports.add()
        if self.ideal_time:
            report.ideal_time = self.ideal_time
        return report

    def take(self, epoch: int) -> ReportFrame:
        for delivered, since in self._kept:
            if kept_seconds := self.now - since:
                delivered.waited_seconds += kept_seconds
                delivered.kept_seconds = kept_seconds
        self._kept.clear()
        frame, self._frame, self.are_due = self._frame, ReportFrame(), False
        frame.epoch = epoch
        return frame

    def end_epoch(self) -> None:
        self._unsettled.clear()
        for report in self.take(NO_EPOCH).reports:
            if report.HasField("poll_reply"):  # It belongs to no epoch, and is not sent again.
                self.add(report)
