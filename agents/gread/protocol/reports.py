"""What the agents of one process have to tell the controller."""

from collections.abc import Sequence

from gread.v1.cluster_pb2 import Report


class Reports:
    """The outbox of a process.

    A request is not finished before the last agent of its plan has settled. So the reports before
    that one need no frame of their own: they go with whichever is next.
    """

    def __init__(self, slots: range) -> None:
        self.slots = slots
        self.now = 0.0  # The driver's, in seconds. It is only ever used to measure waits.
        self.are_due = False
        self._waiting: list[Report] = []
        self._kept: list[tuple[Report, float]] = []
        self._unsettled: dict[int, int] = {}  # By request, how many of our agents.

    def add(self, report: Report) -> None:
        self._waiting.append(report)
        self.are_due = True

    def add_delivered(self, report: Report, *, settles_here: bool) -> None:
        self._waiting.append(report)
        if settles_here:
            self._kept.append((report, self.now))
        else:
            self.are_due = True

    def expect(self, number: int, parts: Sequence[int]) -> None:
        """Count our slots among the parts of a plan, unless that is done."""
        if number not in self._unsettled:
            bounds, first, stop = parts[:], self.slots.start, self.slots.stop
            if bounds[0] < first or bounds[-1] > stop:
                bounds = [min(max(bound, first), stop) for bound in bounds]
            self._unsettled[number] = sum(bounds[1::2]) - sum(bounds[::2])

    def add_settled(self, number: int, report: Report) -> None:
        self._waiting.append(report)
        if others := self._unsettled.pop(number) - 1:
            self._unsettled[number] = others
        else:
            self.are_due = True

    def take(self) -> list[Report]:
        for report, since in self._kept:
            report.delivered.kept_seconds = self.now - since
        self._kept.clear()
        reports, self._waiting, self.are_due = self._waiting, [], False
        return reports

    def end_epoch(self) -> None:
        self._unsettled.clear()
        for report in self.take():
            if report.HasField("poll_reply"):  # It belongs to no epoch, and is not sent again.
                self.add(report)
