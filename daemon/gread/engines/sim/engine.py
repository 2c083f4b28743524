"""Feeding requests and faults to a simulated cluster."""

import time
from collections import deque
from collections.abc import Callable, Sequence

from gread.controller.logic.receipt import Receipt
from gread.controller.logic.ticket import Sender, Submission
from gread.engines.faults import Fault, FaultKind
from gread.engines.interface import Setup, Traffic
from gread.engines.live import LOOKAHEAD, LiveEngine, News
from gread.engines.sim.cluster import SimCluster, StoreOpener
from gread.engines.sim.injector import Injector
from gread.errors import InputError
from gread.model.outcome import Outcome
from gread.policies import Move
from gread.values.events import Steering
from gread.values.packet import Packet

# Outcomes go in batches, but not so seldom that a slow line shows no progress.
_STEPS_AT_A_TIME, _EVENTS_AT_A_TIME = 1024, 256


class SimEngine(LiveEngine):
    name = "sim"

    def __init__(
        self, order: Sequence[str], setup: Setup, open_store: StoreOpener | None = None
    ) -> None:
        began = time.perf_counter()
        if setup.links != "grpc":
            raise InputError("`engine='sim'` has no sockets; drop `links`, or use `engine='grpc'`")
        super().__init__(setup)
        self.cluster = SimCluster(order, setup, open_store)
        self.cluster.steering_listeners.append(self._gather)
        self._news: list[Outcome | Move] = []
        self._injector = Injector(self.cluster, setup.rules.seed)
        # What a controller that restarts may have to be given again.
        self._offered: deque[tuple[Receipt, list[Packet]]] = deque()
        self._await_counts()
        self._layout_when_ready = self.cluster.controller.layout()
        self.startup_seconds = time.perf_counter() - began

    def order(self) -> list[str]:
        return self.cluster.controller.committed.order()

    def traffic(self) -> Traffic:
        self._await_counts()
        return Traffic.between(self._layout_when_ready, self.cluster.controller.layout())

    def _start_seconds(self) -> float:
        return self.cluster.clock.now

    def _offer(self, requests: list[Submission], packets: list[Packet], sender: Sender) -> News:
        cluster, offered = self.cluster, self._offered
        while offered and offered[0][0].is_answered() and not _undelivered(offered[0][1]):
            offered.popleft()
        rows: Sequence[Submission | Packet] = (*requests, *packets)
        for row in rows:
            row.due_seconds = row.due_seconds and cluster.clock.rounded(row.due_seconds)
        cluster.controller.submit_packets(packets, sender)
        offered.append((cluster.submit(requests, sender), packets))
        return self._run_until(lambda: cluster.controller.waiting <= LOOKAHEAD)

    def _inject(self, fault: Fault, sender: Sender) -> News:
        cluster = self.cluster
        if self.load.is_paced:  # The next rows are due whatever is under way.
            yield from self._run_until(lambda: not cluster.controller.waiting)
            self._injector.inject_at_once(fault)
        else:
            self._injector.inject(fault)
        if fault.kind is FaultKind.CONTROLLER:
            lost, self._offered = self._offered, deque()
            requests = [t.submission for each, _ in lost for t in each.tickets if not t.is_answered]
            packets = [packet for _, some in lost for packet in _undelivered(some)]
            yield from self._offer(requests, packets, sender)

    def _finish(self) -> News:
        return self._run_until(lambda: not self.cluster.controller.unfinished)

    def _run_until(self, condition: Callable[[], bool]) -> News:
        cluster, is_met = self.cluster, False
        while not is_met:
            for _ in range(_STEPS_AT_A_TIME):
                if is_met := condition():
                    break
                cluster.clock.run(_EVENTS_AT_A_TIME)
            self._gather()
            news, self._news = self._news, []
            packets, cluster.packets = cluster.packets, []
            for packet in packets:
                packet.added_seconds = None  # We have no ideal times, so all looked like ours.
            if packets:
                self._delivered.append(packets)
            if news or packets:
                yield news

    def _gather(self, steering: Steering | None = None) -> None:
        """The requests that have been served so far come before it."""
        tickets, self.cluster.answered = self.cluster.answered, []
        self._news += [ticket.outcome for ticket in tickets if ticket.outcome]
        self._news += steering.in_order() if steering else []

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


def _undelivered(packets: list[Packet]) -> list[Packet]:
    return [packet for packet in packets if packet.response_seconds is None]
