"""All that a seed picks."""

import math
from dataclasses import dataclass, replace
from functools import cache
from random import Random
from typing import Self

from gread import limits
from gread.binding.built_in import AGENT_POLICIES, CENTRAL_POLICIES
from gread.binding.loading import find_policy
from gread.binding.rules import Rules
from gread.emulation import Emulation
from gread.engines import Setup
from gread.engines.faults import FaultKind, plan_faults
from gread.engines.sim.campaign.erratic import Erratic, Shuffling
from gread.traces import WORKLOADS, Trace, workload

# The most nodes, requests and faults. A small run is quick, and its requests conflict the most.
_SIZES = ((6, 12, 2), (10, 24, 3), (24, 48, 6))
_SIZE_WEIGHTS = (14, 5, 1)
# A wave then has room for two nodes, or for one. That is slow, and so it is rare.
_HEAVY_BYTES = (limits.MIB // 3 + 1, limits.MIB // 2 + 1)
_HEAVY_SHARE = 0.005
_STEERED_SHARE = 0.25
_CENTRAL_OPTIONS = {"periodic": {"every": 3}}  # Else it would never move in so short a run.
_MESSAGE_BYTES = 200
_SWAP_SECONDS = (0, 0, 0, 0, 0.0005, 0.03)
_policy_named = cache(find_policy)  # Else each process of each run would look it up again.


@dataclass(frozen=True)
class Scenario:
    trace: Trace
    setup: Setup
    most_unacknowledged: int  # The client's own window.
    forgets_hints: bool  # As agents do on a line with more nodes than they have room for.
    packets_per_request: int  # At most. They go among the requests, between any two nodes.

    @classmethod
    def of(cls, seed: int, own: Rules | None = None) -> Self:
        """With a user's `own` policy, the seed picks all else as it does without.

        But a central policy makes every seed steered.
        """
        random = Random(f"campaign {seed}")
        [(most_nodes, most_requests, most_faults)] = random.choices(_SIZES, _SIZE_WEIGHTS)
        nodes, requests = random.randint(2, most_nodes), random.randint(2, most_requests)
        node_bytes = random.choice((0, 8))
        if random.random() < _HEAVY_SHARE:
            nodes, requests, most_faults = random.randint(4, 7), random.randint(4, 12), 1
            node_bytes = random.choice(_HEAVY_BYTES)
        kinds = random.choices(list(FaultKind), k=random.randint(0, most_faults))
        faults = plan_faults(kinds, nodes=nodes, requests=requests, seed=seed)
        delay, jitter = random.choices((0, 0.001, 0.02, 0.3), (8, 8, 8, 1), k=2)
        policies = [Rules(_policy_named(name), seed=seed) for name in AGENT_POLICIES]
        policies += [Rules(Erratic, {"failures": share}, seed) for share in (0, 0.1)]
        if own:
            own = replace(own, seed=seed)
            policies = [own] * len(policies)
        # Apart, so that a seed keeps its requests and faults whatever its packets are.
        of_packets = Random(f"campaign's packets {seed}")
        packets_per_request = of_packets.choice((0, 0, 1, 3))
        link_rate = of_packets.choice((0, 0.1, 10) if node_bytes < 1000 else (0, 100))
        swap_seconds = Random(f"campaign's swaps {seed}").choice(_SWAP_SECONDS)  # Apart too.
        scenario = cls(
            workload(random.choice(list(WORKLOADS)), nodes=nodes, requests=requests, seed=seed),
            Setup(
                rules=random.choice(policies),
                emulation=Emulation(delay, jitter, 0, node_bytes, link_rate, swap_seconds),
                in_flight=random.choice((1, 3, 16, 64)),
                recovery_timeout_seconds=math.inf,
                autonomous=random.random() < 0.6,
                processes=random.randint(1, min(nodes, 6)),
                faults=[replace(fault, overlaps=random.random() < 0.4) for fault in faults],
            ),
            most_unacknowledged=random.choice((2, 8, 64, 64)),
            forgets_hints=random.random() < 0.25,
            packets_per_request=packets_per_request,
        )
        of_steering = Random(f"campaign's steering {seed}")  # Apart too.
        if of_steering.random() >= _STEERED_SHARE and not (own and own.is_central):
            return scenario
        for name in CENTRAL_POLICIES:
            policies.append(Rules(_policy_named(name), _CENTRAL_OPTIONS.get(name, {}), seed))
        policies += [Rules(Shuffling, {"failures": share}, seed) for share in (0, 0.1)]
        rules = of_steering.choice(policies)
        return replace(
            scenario,
            setup=replace(scenario.setup, rules=own or rules, autonomous=False, steered=True),
            packets_per_request=of_steering.choice((0, 1, 3, 3)),
        )

    @property
    def crossing_seconds(self) -> float:
        """About the longest that a message takes over a link, and never 0."""
        links, wave = self.setup.emulation, len(self.trace.nodes)
        return max(links.crossing_seconds(_MESSAGE_BYTES + 2 * links.node_bytes, wave), 0.0001)

    def has_fault(self, kind: FaultKind) -> bool:
        return any(fault.kind is kind for fault in self.setup.faults)

    def __str__(self) -> str:
        setup, links = self.setup, self.setup.emulation
        faults = ", ".join(f"{fault.kind} at slot {fault.slot}" for fault in setup.faults)
        mode = "steered" if setup.steered else "autonomous" if setup.autonomous else "ordered"
        return (
            f"{setup.rules.policy_name}, {mode}, "
            f"{self.trace.form}, {setup.processes} processes, {setup.in_flight} in flight, "
            f"links of {links.link_delay_seconds:g} ± {links.link_jitter_seconds:g} s"
            f"{f' at {links.link_rate:g} Mbit/s' if links.link_rate else ''}"
            f"{f', swaps of {links.swap_time_seconds:g} s' if links.swap_time_seconds else ''}"
            f"{', packets' if self.packets_per_request else ''}"
            f"{', forgotten hints' if self.forgets_hints else ''}; {faults or 'no fault'}"
        )
