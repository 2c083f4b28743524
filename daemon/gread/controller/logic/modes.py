"""The sequencer that fits a line's settings."""

from msgspec import structs

from gread.binding.bound import BoundPolicy
from gread.controller.logic.autonomous import AutonomousSequencer
from gread.controller.logic.committed import Committed, StoredNode
from gread.controller.logic.ordered import OrderedSequencer
from gread.controller.logic.sequencer import Sequencer
from gread.controller.logic.settings import ControllerSettings
from gread.controller.logic.steered import SteeredSequencer


def sequencer_for(committed: Committed, settings: ControllerSettings) -> Sequencer:
    if settings.steered:
        return SteeredSequencer(committed, settings)
    return (AutonomousSequencer if settings.autonomous else OrderedSequencer)(committed, settings)


def with_fresh_policy(
    old: Sequencer, settings: ControllerSettings
) -> tuple[Sequencer, dict[int, StoredNode]]:
    """One with the old one's line and requests, and the first states that it needs committed."""
    order = old.committed.order()
    nodes = Committed.fresh("", order, BoundPolicy(settings.agents_rules, len(order))).nodes
    new = sequencer_for(structs.replace(old.committed, nodes=nodes), settings)
    new.take_over_from(old)
    return new, dict(enumerate(nodes))
