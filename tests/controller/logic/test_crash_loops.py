"""How many requests may be on a line that has had faults."""

from gread import limits
from gread.controller.logic.crash_loops import CrashLoopGuard
from gread.controller.logic.ticket import Attempt
from support.lockstep import Lockstep


def test_once_a_suspect_is_served_the_line_fills_by_steps_as_the_cause_may_be_among_the_next():
    guard, line = CrashLoopGuard(), Lockstep(list("ab"))
    suspect = line.submit("a", "b")

    def room_after_a_tick():
        guard.tick()
        return guard.most_uncommitted

    for _ in range(2):
        guard.on_fault(Attempt(suspect, 0), uncommitted=100, now=0)
    assert room_after_a_tick() == 1
    line.run()
    rooms = [room_after_a_tick() for _ in range(7)]
    assert rooms == [4, 16, 64, 256, 1024, limits.IN_FLIGHT_REQUESTS, limits.IN_FLIGHT_REQUESTS]
