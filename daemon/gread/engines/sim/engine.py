"""Feeding requests and faults to a simulated cluster."""

import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence

from gread.controller.logic.ticket import Submission, Ticket
from gread.engines.faults import Fault, FaultKind, interleave
from gread.engines.interface import Batch, Engine, Setup, Traffic
from gread.engines.sim.cluster import SimCluster, StoreOpener
from gread.engines.sim.injector import Injector
from gread.model.outcome import Outcome

_STEPS_AT_A_TIME, _EVENTS_AT_A_TIME = 64, 256


class SimEngine(Engine):
    name = "sim"

    def __init__(
        self, order: Sequence[str], setup: Setup, open_store: StoreOpener | None = None
    ) -> None:
        began = time.perf_counter()
        self.rules, self.autonomous = setup.rules, setup.autonomous
        self.cluster = SimCluster(order, setup, open_store)
        self._faults, self._injector = setup.faults, Injector(self.cluster, setup.rules.seed)
        self._unanswered: deque[Ticket] = deque()  # From the oldest that is.
        self._await_counts()
        self._layout_when_ready = self.cluster.controller.layout()
        self.startup_seconds = time.perf_counter() - began

    def serve(self, batches: Iterable[Batch]) -> Iterator[list[Outcome]]:
        cluster = self.cluster
        faults, self._faults = self._faults, ()
        for item in interleave(batches, faults):
            if isinstance(item, Fault):
                self._inject(item)
            else:
                self._submit([Submission(*request) for request in item])
            yield from self._take_outcomes()
        controller = cluster.controller
        while controller.uncommitted:
            # Outcomes go in batches, but not so seldom that a slow line shows no progress.
            for _ in range(_STEPS_AT_A_TIME):
                if controller.uncommitted:
                    cluster.clock.run(_EVENTS_AT_A_TIME)
            yield from self._take_outcomes()

    def order(self) -> list[str]:
        return self.cluster.controller.committed.order()

    def traffic(self) -> Traffic:
        self._await_counts()
        return Traffic.between(self._layout_when_ready, self.cluster.controller.layout())

    def _submit(self, submissions: list[Submission]) -> None:
        cluster, controller = self.cluster, self.cluster.controller
        controller.check(submissions)
        timeout = controller.last_timeout
        try:
            for submission in submissions:
                if not controller.has_room():
                    cluster.step()
                    while not controller.has_room():
                        cluster.clock.run(_EVENTS_AT_A_TIME)
                    if controller.last_timeout is not timeout:
                        break
                self._unanswered.append(controller.submit(submission, cluster.clock.now))
        finally:
            cluster.step()

    def _inject(self, fault: Fault) -> None:
        self._injector.inject(fault)
        if fault.kind is FaultKind.CONTROLLER:
            lost, self._unanswered = self._unanswered, deque()
            self._submit([ticket.submission for ticket in lost if not ticket.is_answered])

    def _take_outcomes(self) -> Iterator[list[Outcome]]:
        tickets, self.cluster.answered = self.cluster.answered, []
        while self._unanswered and self._unanswered[0].is_answered:
            self._unanswered.popleft()
        if outcomes := [ticket.outcome for ticket in tickets if ticket.outcome]:
            yield outcomes
        for ticket in tickets:
            if ticket.error:
                raise ticket.error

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
