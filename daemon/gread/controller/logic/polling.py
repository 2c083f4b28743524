"""Polling the processes, to catch the faults that close no socket.

Patience is counted in ticks, not seconds, so that a controller that was itself held up does not
blame the agents. A dead or frozen process is noticed sooner, by its stream.
"""

from collections import deque

from gread.controller.logic.membership import Membership, Process
from gread.controller.logic.traffic import LinkWatch
from gread.emulation import Emulation
from gread.v1.cluster_pb2 import PollReply

TICK_SECONDS = 1.0
_STALLED_TICKS = 5
_UNLINKED_TICKS = 10  # Longer than an attempt to connect may take.
_HUNG_TICKS = 60


class Polling:
    def __init__(self, membership: Membership, emulation: Emulation) -> None:
        self.quiet_ticks = 0  # For so long all have answered, and nothing else has happened.
        self.links = LinkWatch(emulation)
        self._membership = membership
        self._polls = 0
        self._tick_polls: deque[tuple[int, float]] = deque(maxlen=2 * _HUNG_TICKS)  # And when.
        self._silent_ticks = self._silent_link = 0

    def on_new_epoch(self, emulation: Emulation) -> None:
        self.quiet_ticks, self.links = 0, LinkWatch(emulation)

    def poll(self) -> int:
        """Ask every process for its counts. Returns the number that the answers will bear."""
        self._polls += 1
        for process in self._membership.processes:
            process.new_command().poll.number = self._polls
        return self._polls

    def on_reply(self, process: Process, reply: PollReply, epoch: int) -> None:
        process.answered_poll = reply.number
        if reply.epoch == epoch:
            self.links.add(reply)
        if reply.link_ends or any(reply.link_messages.values()):
            self.quiet_ticks = 0

    def has_answers_to(self, poll: int) -> bool:
        return all(process.answered_poll >= poll for process in self._membership.processes)

    def begin_tick(self, *, in_epoch: bool) -> list[Process]:
        """Returns the processes that have been silent for too long."""
        self._silent_ticks = 0
        if in_epoch and self.has_answers_to(self._tick_polls[-1][0] if self._tick_polls else 0):
            self.quiet_ticks += 1
            self._silent_ticks, self._silent_link = self.links.tick()
        for process in self._membership.processes:
            process.silent_ticks += 1
        return [each for each in self._membership.processes if each.silent_ticks > _HUNG_TICKS]

    def end_tick(self, now: float) -> None:
        self._tick_polls.append((self.poll(), now))

    @property
    def overdue_ticks(self) -> float:
        """For how much longer it has been quiet than a message may take over a link."""
        return self.quiet_ticks - self.links.crossing_seconds / TICK_SECONDS

    @property
    def is_stalled(self) -> bool:
        return self.overdue_ticks > _STALLED_TICKS

    @property
    def links_are_overdue(self) -> bool:
        return self.overdue_ticks > _UNLINKED_TICKS

    @property
    def losing_link(self) -> int | None:
        """The left slot of a link that has long owed messages, and brought none."""
        overdue_ticks = self._silent_ticks - self.links.crossing_seconds / TICK_SECONDS
        return self._silent_link if overdue_ticks >= _STALLED_TICKS else None

    def unanswered_since(self, now: float) -> float:
        """When the oldest poll was sent that a process has not answered."""
        answered = min((each.answered_poll for each in self._membership.processes), default=0)
        return next((sent for poll, sent in self._tick_polls if poll > answered), now)
