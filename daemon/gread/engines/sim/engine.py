"""Feeding requests and faults to a simulated cluster."""

import time
from collections.abc import Iterable, Iterator, Sequence
from random import Random

from gread.controller.logic.ticket import Submission
from gread.engines.faults import REQUESTS_UNDER_WAY, Fault, FaultKind, interleave
from gread.engines.interface import Batch, Engine, Setup, Traffic
from gread.engines.sim.cluster import SimCluster
from gread.model.outcome import Outcome


class SimEngine(Engine):
    name = "sim"

    def __init__(self, order: Sequence[str], setup: Setup) -> None:
        began = time.perf_counter()
        self.rules = setup.rules
        self.cluster = SimCluster(order, setup)
        self._faults, self._faults_due = setup.faults, 0
        self._random = Random(f"strikes {setup.rules.seed}")
        self._await_counts()
        self._layout_when_ready = self.cluster.controller.layout()
        self.startup_seconds = time.perf_counter() - began

    def serve(self, batches: Iterable[Batch]) -> Iterator[list[Outcome]]:
        cluster = self.cluster
        faults, self._faults = self._faults, ()
        for item in interleave(batches, faults):
            if isinstance(item, Fault):
                self._strike(item)
            else:
                self._submit([Submission(*request) for request in item])
            yield from self._take_outcomes()
        while window := cluster.controller.sequencer.window:
            cluster.clock.run_until(lambda: not window or len(cluster.outcomes) >= 256)
            yield from self._take_outcomes()

    def order(self) -> list[str]:
        return self.cluster.controller.committed.order()

    def traffic(self) -> Traffic:
        self._await_counts()
        return Traffic.between(self._layout_when_ready, self.cluster.controller.layout())

    def _submit(self, submissions: list[Submission]) -> None:
        cluster, sequencer = self.cluster, self.cluster.controller.sequencer
        sequencer.check(submissions)
        try:
            for submission in submissions:
                if not sequencer.has_room():
                    cluster.step()
                    cluster.clock.run_until(sequencer.has_room)
                sequencer.submit(submission, cluster.clock.now)
        finally:
            cluster.step()

    def _strike(self, fault: Fault) -> None:
        cluster, clock = self.cluster, self.cluster.clock
        controller, window = cluster.controller, cluster.controller.sequencer.window
        if not fault.overlaps:
            clock.run_until(lambda: self._has_healed() and len(window) <= REQUESTS_UNDER_WAY)
        # Most of a run goes into searching, and most of the danger is in swapping.
        movers = [ticket for ticket in window if ticket.outcome.swaps]
        if movers and not fault.overlaps:
            mover = self._random.choice(movers)
            clock.run_until(lambda: mover.delivered)
            most_events = 3 * mover.outcome.swaps
        else:
            most_events = 64
        events = iter(range(self._random.randrange(most_events)))
        clock.run_until(lambda: not window or next(events, None) is None)
        # A blackhole goes unnoticed until something is sent into it.
        if controller.serving and fault.kind is not FaultKind.BLACKHOLE:
            self._faults_due = controller.outages.faults + 1
        cluster.strike(fault)
        if fault.kind is FaultKind.CONTROLLER:
            self._submit([ticket.submission for ticket in window])

    def _has_healed(self) -> bool:
        controller = self.cluster.controller
        return controller.serving and controller.outages.faults >= self._faults_due

    def _take_outcomes(self) -> Iterator[list[Outcome]]:
        if outcomes := self.cluster.outcomes:
            self.cluster.outcomes = []
            yield outcomes

    def _await_counts(self) -> None:
        """Run until the line serves and every process has told its link messages."""
        cluster, controller = self.cluster, self.cluster.controller
        while True:
            cluster.clock.run_until(self._has_healed)
            epoch, poll = controller.epoch, controller.poll()
            cluster.step()
            cluster.clock.run_until(lambda: controller.has_answers_to(poll))  # noqa: B023
            if controller.epoch == epoch:
                return
