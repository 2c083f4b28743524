"""Choosing the moment at which a fault hits a simulated cluster."""

from random import Random

from gread.controller.logic.status import Phase
from gread.engines.faults import REQUESTS_UNDER_WAY, Fault, FaultKind
from gread.engines.sim.cluster import SimCluster
from gread.protocol.messages import NO_EPOCH


class Injector:
    def __init__(self, cluster: SimCluster, seed: int) -> None:
        self._cluster, self._doomed_epoch = cluster, NO_EPOCH
        self._random = Random(f"fault moments {seed}")

    def inject(self, fault: Fault) -> None:
        """Let the cluster run on to a telling moment, and inject the fault there."""
        cluster, clock, controller = self._cluster, self._cluster.clock, self._cluster.controller
        if not fault.overlaps:
            clock.run_until(
                lambda: controller.unfinished <= REQUESTS_UNDER_WAY and self.has_healed()
            )
        # Most of a run goes into searching, and most of the danger is in swapping.
        most_events = 64
        if not fault.overlaps and self._random.random() < 0.75:
            agents, most_events = cluster.agents(), 8
            clock.run_until(lambda: controller.unfinished <= 1 or any(a.part for a in agents))
        events = iter(range(self._random.randrange(most_events)))
        clock.run_until(lambda: not controller.unfinished or next(events, None) is None)
        self._strike(fault)

    def inject_at_once(self, fault: Fault) -> None:
        """As soon as the last fault has healed."""
        self._cluster.clock.run_until(self.has_healed)
        self._strike(fault)

    def _strike(self, fault: Fault) -> None:
        controller = self._cluster.controller
        # A blackhole goes unnoticed until something is sent into it.
        if controller.phase is Phase.SERVING and fault.kind is not FaultKind.BLACKHOLE:
            self._doomed_epoch = controller.epoch
        self._cluster.inject(fault)

    def has_healed(self) -> bool:
        controller = self._cluster.controller
        return controller.phase is Phase.SERVING and controller.epoch != self._doomed_epoch
