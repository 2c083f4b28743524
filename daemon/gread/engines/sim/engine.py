"""Feeding requests and faults to a simulated cluster."""

import time
from collections import deque
from collections.abc import Callable, Sequence

from gread.controller.logic.receipt import Receipt
from gread.controller.logic.ticket import Sender, Submission
from gread.engines.faults import Fault, FaultKind
from gread.engines.interface import Setup, Traffic
from gread.engines.live import LOOKAHEAD, LiveEngine, Outcomes
from gread.engines.sim.cluster import SimCluster, StoreOpener
from gread.engines.sim.injector import Injector

# Outcomes go in batches, but not so seldom that a slow line shows no progress.
_STEPS_AT_A_TIME, _EVENTS_AT_A_TIME = 1024, 256


class SimEngine(LiveEngine):
    name = "sim"

    def __init__(
        self, order: Sequence[str], setup: Setup, open_store: StoreOpener | None = None
    ) -> None:
        began = time.perf_counter()
        super().__init__(setup)
        self.cluster = SimCluster(order, setup, open_store)
        self._injector = Injector(self.cluster, setup.rules.seed)
        self._receipts: deque[Receipt] = deque()  # From the oldest that is not answered.
        self._await_counts()
        self._layout_when_ready = self.cluster.controller.layout()
        self.startup_seconds = time.perf_counter() - began

    def order(self) -> list[str]:
        return self.cluster.controller.committed.order()

    def traffic(self) -> Traffic:
        self._await_counts()
        return Traffic.between(self._layout_when_ready, self.cluster.controller.layout())

    def _offer(self, submissions: list[Submission], sender: Sender) -> Outcomes:
        while self._receipts and self._receipts[0].is_answered():
            self._receipts.popleft()
        self._receipts.append(self.cluster.submit(submissions, sender))
        return self._run_until(lambda: self.cluster.controller.waiting <= LOOKAHEAD)

    def _inject(self, fault: Fault, sender: Sender) -> Outcomes:
        self._injector.inject(fault)
        if fault.kind is FaultKind.CONTROLLER:
            lost = [ticket for each in self._receipts for ticket in each.tickets]
            self._receipts.clear()
            yield from self._offer([t.submission for t in lost if not t.is_answered], sender)

    def _finish(self) -> Outcomes:
        return self._run_until(lambda: not self.cluster.controller.unfinished)

    def _run_until(self, condition: Callable[[], bool]) -> Outcomes:
        cluster, is_met = self.cluster, False
        while not is_met:
            for _ in range(_STEPS_AT_A_TIME):
                if is_met := condition():
                    break
                cluster.clock.run(_EVENTS_AT_A_TIME)
            tickets, cluster.answered = cluster.answered, []
            if outcomes := [ticket.outcome for ticket in tickets if ticket.outcome]:
                yield outcomes

    def _await_counts(self) -> None:
        """Run until the line serves and every process has told its link messages."""
        cluster, controller = self.cluster, self.cluster.controller
        while True:
            cluster.clock.run_until(self._injector.has_healed)
            epoch, poll = controller.epoch, controller.poll()
            cluster.step()
            cluster.clock.run_until(lambda: controller.has_answers_to(poll))  # noqa: B023
            if controller.epoch == epoch:
                return
