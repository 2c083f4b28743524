"""One scenario played out: a client with ids, a cluster, its faults, and the audit."""

from collections.abc import Callable
from random import Random

from gread.controller.logic.ticket import Submission, Ticket
from gread.engines.faults import Fault, FaultKind, interleave
from gread.engines.sim.campaign.audit import Audit
from gread.engines.sim.campaign.packets import PacketTrial
from gread.engines.sim.campaign.scenario import Scenario
from gread.engines.sim.campaign.storage import Storage
from gread.engines.sim.cluster import SimCluster
from gread.engines.sim.injector import Injector
from gread.protocol.agent import SlotState
from gread.values.events import Steering

_READING_CHANCE = 0.3  # The client reads its answers late, so that a restart loses some.
_REPEATING_CHANCE = 0.1
_FORGETTING_CHANCE = 0.1


class Trial:
    def __init__(self, scenario: Scenario, storage: Storage) -> None:
        setup, self._scenario = scenario.setup, scenario
        # A ledger that is never opened again could show nothing.
        open_store = storage.open if scenario.has_fault(FaultKind.CONTROLLER) else None
        self.cluster = SimCluster(scenario.trace.nodes, setup, open_store, is_trial=True)
        self.audit = Audit(scenario, self.cluster)
        self.packets = PacketTrial(scenario, self.cluster, self.audit.on_packet_sent)
        self._steering: list[Steering] = []
        self.cluster.steering_listeners.append(self._steering.append)
        self.cluster.on_reports = self.audit.on_reports
        self.cluster.clock.after_each = self._after_event
        self._injector = Injector(self.cluster, setup.rules.seed)
        self._random = Random(f"client {setup.rules.seed}")
        self._requests_sent = 0
        self._unacknowledged: list[tuple[Submission, Ticket]] = []

    def run(self) -> None:
        cluster, scenario = self.cluster, self._scenario
        cluster.clock.run_until(self._injector.has_healed)
        for item in interleave(scenario.trace.batches(), scenario.setup.faults):
            if isinstance(item, Fault):
                self._inject(item)
                continue
            for source, destination in item:
                self._send_new(source, destination)
                self.packets.send_some(source, destination)
        self._await_answers(leaving=0)
        self._run_until(lambda: not (self.packets.undelivered or cluster.controller.unfinished))
        cluster.clock.run_until(self._injector.has_healed)
        # Every slot is let go, unless a link has swallowed that. Only a later request would notice.
        if not scenario.has_fault(FaultKind.BLACKHOLE):
            cluster.clock.run_until(
                lambda: all(a.state is SlotState.FREE for a in cluster.agents())
            )
        self.audit.at_end()
        self.packets.at_end()

    def _send_new(self, source: str, destination: str) -> None:
        if self._random.random() < _READING_CHANCE:
            self._read_answers()
        self._await_answers(leaving=self._scenario.most_unacknowledged - 1)
        self._requests_sent += 1
        request_id = f"r{self._requests_sent}"
        self._send(Submission(source, destination, request_id.encode(), request_id))
        if self._random.random() < _REPEATING_CHANCE:  # As after a deadline.
            request, ticket = self._random.choice(self._unacknowledged)
            if not ticket.error:
                self._send(request)

    def _send(self, request: Submission) -> None:
        self.audit.on_sent(request)
        receipt = self.cluster.controller.submit([request], self.cluster.clock.now)
        self._unacknowledged.append((request, receipt.tickets[0]))

    def _await_answers(self, *, leaving: int) -> None:
        while len(self._unacknowledged) > leaving:
            _, oldest = self._unacknowledged[0]
            self._run_until(lambda: oldest.is_answered)  # noqa: B023
            self._read_answers()

    def _read_answers(self) -> None:
        for request, ticket in self._unacknowledged:
            if ticket.is_answered:
                self.audit.on_acknowledged(request, ticket.outcome)
        self._unacknowledged = [sent for sent in self._unacknowledged if not sent[1].is_answered]

    def _inject(self, fault: Fault) -> None:
        self._step()
        self._injector.inject(fault)
        if fault.kind is FaultKind.CONTROLLER:
            self.audit.on_restart()
            lost = {request.id: request for request, _ in self._unacknowledged}
            self._unacknowledged = []
            for request in lost.values():
                self._send(request)
            self.packets.send_again()

    def _run_until(self, condition: Callable[[], bool]) -> None:
        self._step()
        self.cluster.clock.run_until(condition)

    def _step(self) -> None:
        self.cluster.step()
        self._after_event()

    def _after_event(self) -> None:
        cluster = self.cluster
        if cluster.answered or self._steering:
            tickets, cluster.answered = cluster.answered, []
            self.audit.on_news(tickets, self._steering)
            self._steering.clear()
        if cluster.packets:
            packets, cluster.packets = cluster.packets, []
            self.packets.on_delivered(packets)
            self.audit.on_delivered(packets)
        self.audit.on_event()
        if self._scenario.forgets_hints and self._random.random() < _FORGETTING_CHANCE:
            for agent in cluster.agents():
                if not agent.part:  # A move's own hints are the newest, and outlast it.
                    agent.slot.hints.clear()
