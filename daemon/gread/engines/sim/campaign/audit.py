"""The promises, checked from outside.

The controller compares the agents with the model too, but it is under test here. So the audit
reads the agents' reports itself, looks into the agents, and keeps a model apart.
On a steered line that model is `static`, and the committed swaps move it.
"""

from msgspec import structs

from gread.controller.logic.status import Phase
from gread.controller.logic.ticket import Submission, Ticket
from gread.engines.sim.campaign.scenario import Scenario
from gread.engines.sim.campaign.steering import GoalAudit
from gread.engines.sim.campaign.violation import Violation
from gread.engines.sim.cluster import SimCluster
from gread.errors import PolicyError
from gread.model.model import Model
from gread.model.outcome import Outcome, Totals
from gread.protocol.agent import Agent
from gread.protocol.messages import padding_of
from gread.v1.cluster_pb2 import Delivered, Report
from gread.values.events import Steering
from gread.values.packet import Packet

# The slowest fault to be noticed is a link that swallows the first message of an epoch.
_HEALING_SECONDS = 20
_CROSSINGS_PER_NODE = 50  # More than one request's search, claim and swaps take in a row.
_EVENTS_PER_ANSWER = 50_000
_EVENTS_PER_LOOK = 16


class Audit:
    def __init__(self, scenario: Scenario, cluster: SimCluster) -> None:
        self.totals = Totals()
        self._cluster, self._setup = cluster, scenario.setup
        self._model = Model(scenario.trace.nodes, self._setup.agents_rules, beside_agents=False)
        self._goal = self._new_goal()
        self._policy_failure: PolicyError | None = None
        self._served: dict[str, Outcome] = {}  # By id, as are the next two.
        self._acknowledged_before: dict[str, int] = {}  # The latest seq, when it was first sent.
        self._refused: set[str] = set()
        self._latest_acknowledged = 0
        self._deliveries: dict[int, tuple[int, Delivered]] = {}  # By number, with its epoch.
        # Each with the seq that it would have had.
        self._refusals_due: list[tuple[int, Submission]] = []
        # Any request in flight may hold up the next commit.
        turns = min(self._setup.most_in_flight, scenario.most_unacknowledged)
        crossing_seconds = len(scenario.trace.nodes) * scenario.crossing_seconds
        self._patience_seconds = (
            _HEALING_SECONDS * (1 + len(self._setup.faults))
            + (_CROSSINGS_PER_NODE + 4 * turns) * crossing_seconds
        )
        self._last_answer_seconds, self._events = cluster.clock.now, 0
        self._epoch = cluster.controller.epoch

    @property
    def policy_failure(self) -> PolicyError | None:
        """The first on the audit's own models."""
        return self._policy_failure or (self._goal.failure if self._goal else None)

    # What the client sees

    def on_sent(self, request: Submission) -> None:
        self._acknowledged_before.setdefault(request.id, self._latest_acknowledged)

    def on_packet_sent(self, packet: Packet) -> None:
        if self._goal:
            self._goal.unseen.append(packet)

    def on_acknowledged(self, request: Submission, outcome: Outcome | None) -> None:
        first = self._served.get(request.id)
        if outcome != first or not (first or request.id in self._refused or self._refusals_due):
            raise Violation(f"request {request.id!r} was answered {outcome}, but served as {first}")
        if outcome:
            self._latest_acknowledged = max(self._latest_acknowledged, outcome.seq)

    # What the cluster does

    def on_reports(self, epoch: int, reports: list[Report]) -> None:
        if epoch != self._cluster.controller.epoch:
            return
        for delivered in [report.delivered for report in reports if report.HasField("delivered")]:
            if self._deliveries.get(delivered.number, (None,))[0] == epoch:
                raise Violation(f"request {delivered.number} was delivered twice in one epoch")
            self._deliveries[delivered.number] = (epoch, delivered)

    def on_news(self, tickets: list[Ticket], steering: list[Steering]) -> None:
        """Of one step. The tickets are in the order of service, and the rest follows them."""
        for ticket in tickets:
            if ticket.outcome:
                self._check_outcome(ticket, ticket.outcome)
                self._check_refusals_due()
            elif ticket.is_taken:
                self._check_refusal(ticket.submission, ticket.number)
            else:  # In ordered mode, by a model that is ahead of ours.
                self._refusals_due.append((ticket.number, ticket.submission))
                self._check_refusals_due()
        for each in steering:
            assert self._goal
            self._goal.on_steering(each)
            self._model.move(each.moves)
            self.totals.swaps += len(each.moves)
        self._on_progress()
        self._check_committed()
        self._check_agents_at_rest()

    def on_delivered(self, packets: list[Packet]) -> None:
        if self._goal:
            self._goal.on_delivered(packets)
        self._on_progress()

    def _on_progress(self) -> None:
        self._last_answer_seconds, self._events = self._cluster.clock.now, 0

    def on_restart(self) -> None:
        self._refusals_due.clear()
        self._policy_failure, self._goal = self.policy_failure, self._new_goal()
        self._check_committed()

    def on_event(self) -> None:
        controller = self._cluster.controller
        self._events += 1
        if self._goal:
            self._goal.follow_failure()
        if self._events % _EVENTS_PER_LOOK and controller.epoch == self._epoch:
            return
        # A recovery also heals what a bug has done, and would hide it.
        if controller.epoch != self._epoch and controller.status().faults > len(self._setup.faults):
            raise Violation(f"there are more outages than faults ({controller.status().trouble})")
        self._epoch = controller.epoch
        names = [agent.slot.name for agent in self._present_agents() if agent.slot.name]
        if len(set(names)) < len(names):
            raise Violation(f"a node is on two slots: {names}")
        waited_seconds = self._cluster.clock.now - self._last_answer_seconds
        if waited_seconds > self._patience_seconds or self._events > _EVENTS_PER_ANSWER:
            raise Violation(
                f"nothing follows request {self._model.served}, in {self._events:,} events "
                f"and {waited_seconds:.0f} s ({controller.status().trouble or 'the line serves'})"
            )

    def at_end(self) -> None:
        self._check_committed()
        self._check_agents_at_rest()
        if self._setup.faults or self._refused:  # The agents count work that was undone, too.
            return
        counts = [agent.slot.counts for agent in self._present_agents()]
        counted = sum(each.hops for each in counts), sum(each.swaps for each in counts)
        if counted != (self.totals.hops, self.totals.swaps):
            raise Violation(f"the agents counted {counted} hops and swaps, for {self.totals}")

    # Beside the model

    def _new_goal(self) -> GoalAudit | None:
        setup = self._setup
        return GoalAudit(self._cluster.controller, setup.rules) if setup.steered else None

    def _check_outcome(self, ticket: Ticket, outcome: Outcome) -> None:
        request = ticket.submission
        if request.id in self._served and not request.is_sample:
            raise Violation(f"request {request.id!r} was served twice")
        if outcome.seq <= (0 if request.is_sample else self._acknowledged_before[request.id]):
            raise Violation(f"{outcome} comes before one that was acknowledged when it was sent")
        expected, _ = self._model.serve(
            request.source, request.destination, arrival=outcome.arrival
        )
        arrival = ticket.number if self._setup.autonomous else None
        if structs.replace(expected, arrival=arrival) != structs.replace(
            outcome, latency_seconds=None, due_seconds=None, response_seconds=None
        ):
            raise Violation(f"{outcome} is not the model's {expected}")
        _, report = self._deliveries.pop(ticket.number, (None, Delivered()))
        seen = (report.source_slot, report.destination_slot, report.payload)
        if seen != (expected.source_slot, expected.destination_slot, request.payload):
            raise Violation(f"the agents delivered {seen} for the model's {expected}")
        self._served[request.id] = outcome
        self.totals.add([expected])
        if self._goal:
            self._goal.show(request)

    def _check_refusal(self, request: Submission, number: int) -> None:
        try:
            self._model.serve(request.source, request.destination, arrival=number)
        except PolicyError as error:
            self._policy_failure = self._policy_failure or error
            self._refused.add(request.id)
        else:
            raise Violation(f"request {request.id!r} was refused, but the model serves it")

    def _check_refusals_due(self) -> None:
        while self._refusals_due and self._refusals_due[0][0] == self._model.served + 1:
            seq, request = self._refusals_due.pop(0)
            self._check_refusal(request, seq)

    def _check_committed(self) -> None:
        committed = self._cluster.controller.committed
        if committed.totals != self.totals:
            raise Violation(f"{committed.totals} are committed, not the model's {self.totals}")
        for slot, node in enumerate(committed.nodes):
            if (node.name, node.state) != self._node_on(slot):
                raise Violation(f"slot {slot} is committed with {node}, not {self._node_on(slot)}")
        if self._goal:
            self._goal.check()

    def _check_agents_at_rest(self) -> None:
        controller, node_bytes = self._cluster.controller, self._setup.emulation.node_bytes
        if controller.phase is not Phase.SERVING or controller.uncommitted:
            return
        for agent in self._present_agents():
            slot, node = agent.slot.number, agent.slot
            if (seen := (node.name, node.state)) != self._node_on(slot):
                raise Violation(f"slot {slot} hosts {seen}, not the model's {self._node_on(slot)}")
            if node.padding != padding_of(node.name, node_bytes):
                raise Violation(f"node {node.name!r} has damaged padding")

    def _node_on(self, slot: int) -> tuple[str, bytes]:
        name = self._model.line.name_on(slot)
        return name, self._model.policy.encode(self._model.state_of(name))

    def _present_agents(self) -> list[Agent]:
        epoch = self._cluster.controller.epoch
        return [agent for agent in self._cluster.agents() if agent.slot.epoch.id == epoch]
