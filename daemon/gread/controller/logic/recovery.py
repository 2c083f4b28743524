"""What a fault does to the parts of the controller.

Every fault has the same remedy. The epoch ends. Once every slot has an agent again, a new one
starts from the committed line, and once every link has come up in it, all uncommitted requests
run again.
"""

from collections.abc import Callable

from gread.binding.bound import name_request
from gread.controller.logic.autonomous import AutonomousSequencer
from gread.controller.logic.committed import Committed
from gread.controller.logic.epochs import LINKING, Epochs, link_is_down
from gread.controller.logic.lookout import Lookout
from gread.controller.logic.membership import Membership, Process
from gread.controller.logic.ordered import OrderedSequencer
from gread.controller.logic.outages import Outages
from gread.controller.logic.packets import Packets
from gread.controller.logic.sequencer import Sequencer
from gread.controller.logic.settings import ControllerSettings
from gread.controller.logic.status import Phase
from gread.controller.logic.suspicion import FAULTS_TO_REFUSE, Suspicion
from gread.controller.logic.ticket import Submission, Ticket
from gread.errors import MismatchError, PolicyError
from gread.protocol.messages import NO_EPOCH
from gread.v1.cluster_pb2 import Failed
from gread.values.packet import Packet

_PERHAPS_A_GUESS = (
    "the two states may have been a guess that never held, so requests now go one at a time"
)


class Recovery:
    """It holds all that a fault touches. A recall or a reset replaces the sequencer."""

    def __init__(
        self,
        committed: Committed,
        settings: ControllerSettings,
        new_id: Callable[[], int],
        now: float,
    ) -> None:
        self._settings = settings
        self.sequencer = self.sequencer_for(committed)
        self.packets = Packets()
        self.membership = Membership(len(committed.nodes), settings.rules)
        self.epochs = Epochs(self.membership, settings, new_id)
        self.lookout = Lookout(self.membership, settings.emulation)
        self.outages = Outages(settings.recovery_timeout_seconds, now)
        self.suspicion = Suspicion()
        self._failed_at: tuple[str, int] | None = None

    @property
    def waiting(self) -> int:
        """The requests and packets that wait for their time, or for room."""
        return len(self.sequencer.entrance.waiting) + len(self.packets.waiting)

    @property
    def unfinished(self) -> int:
        """All requests and packets that have been submitted, and are not done with."""
        packets = self.packets
        return self.sequencer.unfinished + len(packets.waiting) + len(packets.under_way)

    def leave(self, process: Process, now: float) -> None:
        if process.present:
            stopped_at = self.stopped_at(now)
            self.membership.remove(process)
            # Its neighbour may have been quicker, and reported a link.
            self.outages.on_cause(self.membership.describe_gap())
            self.on_fault(now, LINKING, stopped_at)

    def tick(self, now: float) -> None:
        epochs, lookout = self.epochs, self.lookout
        for process in lookout.begin_tick(in_epoch=epochs.epoch != NO_EPOCH):
            self.leave(process, now)
        if epochs.phase is Phase.SERVING:
            self.suspicion.tick()
            if (left_slot := lookout.losing_link) is not None:
                self.on_fault(now, link_is_down(left_slot, "it loses messages"))
            # If every process answers and none sends anything, yet we wait, something is lost.
            elif lookout.is_stalled and (stall := self._describe_stall()):
                self.on_fault(now, stall)
        elif lookout.overdue_ticks > 1:  # The first may come right after the epoch has begun.
            epochs.blame_unlinked()
            if lookout.links_are_overdue:
                self.new_epoch(now, epochs.link_trouble)
        lookout.end_tick(now)

    def sequencer_for(self, committed: Committed) -> Sequencer:
        kind = AutonomousSequencer if self._settings.autonomous else OrderedSequencer
        return kind(committed, self._settings)

    def _describe_stall(self) -> str:
        """The oldest that is on the line, or nothing if all is off it."""
        sequencer, slots = self.sequencer, self.sequencer.reported_slots
        lost: Submission | Packet | None = next(iter(self.packets.under_way.values()), None)
        if sequencer.running:
            lost = sequencer.window[min(sequencer.running)].submission
        if not lost:
            return ""
        return (
            f"a link loses the messages of a {'request' if sequencer.running else 'packet'} "
            f"from slot {slots[lost.source]} to slot {slots[lost.destination]}"
        )

    def on_timeout(self, reason: str, now: float) -> None:
        if self._settings.autonomous and len(self.sequencer.window) > 1:
            self.on_fault(now, f"{reason}; {_PERHAPS_A_GUESS}")
            self.suspicion.on_doubtful_timeout()
            self.recall(now, LINKING)
        else:
            self.suspicion.on_certain_timeout()
            self.sequencer.on_timeout(reason)

    def on_failure(self, failure: Failed, now: float) -> None:
        """A bad frame fails once. A policy that differs in the agents fails at each attempt."""
        why = f"an agent failed where the model did not: {failure.reason}"
        if failure.is_bug:
            why = f"an agent met a bug in gread; please report this:\n{failure.reason}"
        if not (failure.is_bug and self.sequencer.running):  # Else a request may be refused.
            progress = (self.sequencer.committed.line_id, self.sequencer.committed.totals.requests)
            if progress == self._failed_at:
                raise MismatchError(why)
            self._failed_at = progress
        self.on_fault(now, why)

    def stopped_at(self, now: float) -> float:
        """The first sign, in hindsight, that the line did not serve."""
        has_work = len(self.sequencer.window) or self.packets.under_way
        stuck_since = self.outages.progress_at if has_work else now
        return min(stuck_since, self.lookout.unanswered_since(now))

    def on_fault(self, now: float, link_trouble: str, stopped_at: float | None = None) -> None:
        sequencer, suspicion = self.sequencer, self.suspicion
        if self.epochs.phase is Phase.SERVING:
            cause = self.membership.describe_gap() or link_trouble
            stopped_at = self.stopped_at(now) if stopped_at is None else stopped_at
            self.outages.on_fault(now, cause, stopped_at)
            oldest = sequencer.running[min(sequencer.running)] if sequencer.running else None
            suspicion.on_fault(oldest, len(self.sequencer.window), now)
        if len(self.sequencer.window) > suspicion.most_uncommitted:
            self.recall(now, link_trouble)
        else:
            self.new_epoch(now, link_trouble)

    def recall(self, now: float, link_trouble: str) -> None:
        """Take every uncommitted request off the line, and back to the entrance."""
        old, self.sequencer = self.sequencer, self.sequencer_for(self.sequencer.committed)
        self.sequencer.take_over_from(old)
        self.new_epoch(now, link_trouble)

    def new_epoch(self, now: float, link_trouble: str) -> None:
        """End the epoch, and begin another if every slot has an agent."""
        self.epochs.end(link_trouble)
        self.lookout.on_new_epoch()
        if self.membership.is_complete():
            self.epochs.begin(self.sequencer.committed)
            self.sequencer.start_over()
            self.packets.start_over()
            self.serve_if_linked(now)

    def serve_if_linked(self, now: float) -> None:
        if self.epochs.phase is not Phase.LINKING or self.epochs.unlinked:
            return
        self.epochs.phase, self.lookout.quiet_ticks = Phase.SERVING, 0
        self.outages.on_serving(now)
        if culprit := self.suspicion.take_culprit():
            self.sequencer.refuse_waiting(culprit, _refusal(culprit, self.outages.last_fault))


def _refusal(culprit: Ticket, cause: str) -> PolicyError:
    request = name_request(
        culprit.number, culprit.submission.source, culprit.submission.destination
    )
    return PolicyError(
        f"{request} is refused, as it brought the line down {FAULTS_TO_REFUSE} times while it was "
        "alone there; the line is unchanged, so check that the policy does not end its process or "
        f"run out of memory on it. The last fault: {cause}"
    )
