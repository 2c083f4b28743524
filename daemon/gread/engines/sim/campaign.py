"""The fault campaign: runs on `sim` that one seed each describes, under checks of their own.

The controller compares the agents with the model too, but it is under test here. So the audit
looks into the agents after every event, and keeps a model apart.
"""

import math
from collections import Counter
from dataclasses import asdict, dataclass, field, replace
from random import Random
from typing import Any, Self

from gread.controller.logic.status import Phase
from gread.emulation import Emulation
from gread.engines import Setup
from gread.engines.faults import FaultKind, plan_faults
from gread.engines.sim.cluster import SimCluster
from gread.engines.sim.engine import SimEngine
from gread.model.model import Model
from gread.model.outcome import Outcome
from gread.policies.built_in import AGENT_POLICIES
from gread.policies.rules import Rules
from gread.protocol.messages import padding_of
from gread.traces import WORKLOADS, Trace, workload

_MOST_FAULTS = 6
# The slowest fault to be noticed is a link that swallows the first message of an epoch.
_HEALING_SECONDS = 20
_CROSSINGS_PER_NODE = 50  # More than one request's search, delivery and swaps take in a row.
_EVENTS_PER_COMMIT = 50_000


class Violation(Exception):
    """A promise was broken."""


@dataclass(frozen=True)
class Scenario:
    trace: Trace
    setup: Setup

    @classmethod
    def of(cls, seed: int) -> Self:
        random = Random(f"campaign {seed}")
        nodes = random.randint(2, random.choice((6, 12, 24)))
        requests = random.randint(1, 48)
        kinds = random.choices(list(FaultKind), k=random.randint(0, _MOST_FAULTS))
        faults = plan_faults(kinds, nodes=nodes, requests=requests, seed=seed)
        delay, jitter = random.choices((0, 0.001, 0.02, 0.3), (4, 4, 4, 1), k=2)
        return cls(
            workload(random.choice(list(WORKLOADS)), nodes=nodes, requests=requests, seed=seed),
            Setup(
                rules=Rules(random.choice(AGENT_POLICIES), seed=seed),
                emulation=Emulation(delay, jitter, random.choice((0, 8)), random.choice((0, 8))),
                in_flight=random.choice((1, 3, 64)),
                recovery_timeout_seconds=math.inf,
                processes=random.randint(1, min(nodes, 8)),
                faults=[replace(fault, overlaps=random.random() < 0.4) for fault in faults],
            ),
        )

    def __str__(self) -> str:
        setup, links = self.setup, self.setup.emulation
        faults = ", ".join(f"{fault.kind} at slot {fault.slot}" for fault in setup.faults)
        return (
            f"{setup.rules.policy_name}, {self.trace.form}, {setup.processes} processes, "
            f"{setup.in_flight} in flight, links of {links.link_delay_seconds:g} "
            f"± {links.link_jitter_seconds:g} s; {faults or 'no fault'}"
        )


@dataclass(frozen=True)
class Failure:
    seed: int
    scenario: str
    reason: str
    command: str  # Replays it.


@dataclass
class Campaign:
    """What a campaign's runs add up to. `faults` are those struck, by kind."""

    seeds: int = 0
    requests: int = 0
    swaps: int = 0
    faults: Counter[str] = field(default_factory=Counter)
    recoveries: int = 0
    failures: list[Failure] = field(default_factory=list)

    def as_json(self) -> dict[str, Any]:
        failures = [asdict(failure) for failure in self.failures]
        return {**vars(self), "faults": dict(sorted(self.faults.items())), "failures": failures}


def try_seed(seed: int, campaign: Campaign) -> None:
    """Run one scenario, and add it to the campaign."""
    scenario = Scenario.of(seed)
    campaign.seeds += 1
    try:
        engine = SimEngine(scenario.trace.nodes, scenario.setup)
        audit = _Audit(scenario, engine.cluster)
        engine.cluster.clock.after_each = audit.check_event
        outcomes = [o for batch in engine.serve(scenario.trace.batches()) for o in batch]
        traffic = engine.traffic()
        audit.check_end(outcomes)
    except Exception as error:
        reason = f"{type(error).__name__}: {error}"
        command = f"gread campaign --seed {seed} --seeds 1"
        campaign.failures.append(Failure(seed, str(scenario), reason, command))
        return
    campaign.requests += len(outcomes)
    campaign.swaps += sum(outcome.swaps for outcome in outcomes)
    campaign.faults.update(fault.kind.value for fault in scenario.setup.faults)
    campaign.recoveries += len(traffic.recovery_seconds)


class _Audit:
    def __init__(self, scenario: Scenario, cluster: SimCluster) -> None:
        self._cluster, self._setup = cluster, scenario.setup
        self._requests = list(scenario.trace)
        self._model = Model(scenario.trace.nodes, scenario.setup.rules)
        self._expected: list[Outcome] = []
        crossing_seconds = len(scenario.trace.nodes) * self._setup.emulation.delay_seconds(1)
        self._patience_seconds = (
            _HEALING_SECONDS * (1 + len(self._setup.faults))
            + _CROSSINGS_PER_NODE * crossing_seconds
        )
        self._last_commit_seconds, self._events = cluster.clock.now, 0

    def check_event(self) -> None:
        controller, now = self._cluster.controller, self._cluster.clock.now
        status = controller.status()
        if status.serving:
            names = [agent.slot.name for agent in self._cluster.agents() if agent.slot.name]
            if len(set(names)) < len(names):
                raise Violation(f"a node is on two slots: {names}")
        # A recovery also heals what a bug has done, and would hide it.
        if status.faults > len(self._setup.faults):
            raise Violation(f"there are more outages than faults ({status.trouble})")
        if controller.committed.totals.requests != self._model.served:
            self._check_commit()
            self._last_commit_seconds, self._events = now, 0
        self._events += 1
        waited_seconds = now - self._last_commit_seconds
        if waited_seconds > self._patience_seconds or self._events > _EVENTS_PER_COMMIT:
            raise Violation(
                f"nothing commits after request {self._model.served}, in {self._events:,} events "
                f"and {waited_seconds:.0f} s ({status.trouble or 'the line serves'})"
            )

    def check_end(self, outcomes: list[Outcome]) -> None:
        self._check_commit()
        if len(outcomes) != len(self._requests):
            raise Violation(f"{len(self._requests)} requests had {len(outcomes)} outcomes")
        for outcome, expected in zip(outcomes, self._expected, strict=True):
            expected.latency_seconds = outcome.latency_seconds
            expected.source_slot = outcome.source_slot
            expected.destination_slot = outcome.destination_slot
            if outcome != expected:
                raise Violation(f"{outcome} is not the model's {expected}")

    def _check_commit(self) -> None:
        """The committed line is the model's, and so is every slot that no request may change."""
        controller, model = self._cluster.controller, self._model
        committed = controller.committed
        for request in self._requests[model.served : committed.totals.requests]:
            self._expected.append(model.serve(*request)[0])
        if committed.totals.requests != model.served:
            raise Violation(f"{committed.totals.requests} requests count, of {model.served}")

        is_at_rest = controller.phase is Phase.SERVING and not controller.uncommitted
        for agent, stored in zip(self._cluster.agents(), committed.nodes, strict=False):
            slot, node = agent.slot.number, agent.slot.node
            name = model.line.name_on(slot)
            state = model.policy.encode(model.state_of(name))
            if is_at_rest and (stored.name, stored.state) != (name, state):
                raise Violation(f"slot {slot} is committed with {stored}, not node {name!r}")
            if not is_at_rest or agent.slot.epoch.id != controller.epoch:
                continue
            padding = padding_of(name, self._setup.emulation.node_bytes)
            if (node.name, node.state, node.padding) != (name, state, padding):
                raise Violation(f"slot {slot} hosts {node}, not the model's node {name!r}")
