"""What the agents of one process have to tell the controller."""

from gread.protocol.control import Pulse, Report, Settled
from gread.protocol.messages import Plan


class Reports(list[Report]):
    """The outbox of a process.

    A request is not done before the last agent of its plan has settled. So the others' reports
    are put in with that one, which delays nothing and saves a frame for each.
    """

    def __init__(self, slots: range) -> None:
        self._slots = slots
        self._gathering: dict[int, tuple[int, list[Settled]]] = {}  # By seq: how many, and which.

    def add_settled(self, report: Settled, plan: Plan) -> None:
        if plan.seq not in self._gathering:
            self._gathering[plan.seq] = len(plan.changed_slots(self._slots)), []
        due, gathered = self._gathering[plan.seq]
        gathered.append(report)
        if len(gathered) == due:
            self.extend(self._gathering.pop(plan.seq)[1])

    def end_epoch(self) -> None:
        # A pulse belongs to no epoch, and its counts are not sent again.
        self[:] = [report for report in self if isinstance(report, Pulse)]
        self._gathering.clear()
