"""What the controller shows of itself: its status, and the line's layout."""

from msgspec import structs

from gread.controller.logic.epochs import Epochs
from gread.controller.logic.outages import Outages
from gread.controller.logic.packets import Packets
from gread.controller.logic.sequencer import Sequencer
from gread.controller.logic.status import ProcessStatus, Status
from gread.controller.logic.traffic import TrafficCounts
from gread.policies.reordering import moves_to
from gread.values.layout import Layout


def status_of(
    sequencer: Sequencer, packets: Packets, epochs: Epochs, outages: Outages, traffic: TrafficCounts
) -> Status:
    committed = sequencer.committed
    processes = sorted(epochs.membership.processes, key=lambda process: process.slots.start)
    return Status(
        phase=epochs.phase,
        trouble=epochs.trouble(),
        nodes=len(committed.nodes),
        processes=tuple(ProcessStatus(p.slots, p.address, p.metrics_address) for p in processes),
        line_id=committed.line_id,
        totals=committed.totals,
        earlier_totals=committed.earlier_totals,
        uncommitted=len(sequencer.window),
        waiting=len(sequencer.entrance.waiting) + len(packets.waiting),
        unfinished=sequencer.unfinished + packets.unfinished,
        policy_failure=sequencer.view.failure,
        link_messages=dict(traffic.link_messages),
        contention=traffic.contention,
        packets=packets.total,
        packet_bytes=packets.total_bytes,
        faults=outages.faults,
        last_fault=outages.last_fault,
        recoveries=outages.recoveries,
        recovery_seconds_total=outages.recovery_seconds_total,
        outage_seconds_total=outages.outage_seconds_total,
        last_recovery_seconds=outages.recovery_seconds[-1] if outages.recoveries else 0,
    )


def layout_of(
    sequencer: Sequencer, packets: Packets, epochs: Epochs, outages: Outages, traffic: TrafficCounts
) -> Layout:
    committed, settings, rules = sequencer.committed, sequencer.settings, sequencer.settings.rules
    view, order, goal = sequencer.view, committed.order(), sequencer.goal()
    links = len(order) - 1 if settings.emulation.link_rate else 0
    has_dropped = any(traffic.dropped_rightward) or any(traffic.dropped_leftward)
    dropping_links = len(order) - 1 if has_dropped else links  # They may have had a rate earlier.
    return Layout(
        line_id=committed.line_id,
        order=order,
        sublists=committed.sublist_sizes(sequencer.checker.model.policy),
        **structs.asdict(committed.totals),
        policy=rules.policy_name,
        seed=rules.seed,
        swap_cost=rules.swap_cost,
        trouble=epochs.trouble(),
        link_messages=dict(traffic.link_messages),
        faults=outages.faults,
        recovery_seconds=list(outages.recovery_seconds),
        outage_seconds=list(outages.outage_seconds),
        autonomous=settings.autonomous,
        contention=structs.asdict(traffic.contention) if settings.autonomous else {},
        last_fault=outages.last_fault,
        packets=packets.total,
        packet_bytes=packets.total_bytes,
        link_rate=settings.emulation.link_rate,
        bytes_rightward=traffic.bytes_rightward[:links],
        bytes_leftward=traffic.bytes_leftward[:links],
        dropped_rightward=traffic.dropped_rightward[:dropping_links],
        dropped_leftward=traffic.dropped_leftward[:dropping_links],
        steered=settings.steered,
        goal=goal,
        swaps_to_goal=_swaps_between(order, goal),
        at_goal=sequencer.is_at_goal,
        recent_misfit_share=view.recent_misfit_share,
        offered_rows=view.offered_rows,
        sampled_requests=view.seen_rows,
        passed_over_rows=view.offered_rows - view.seen_rows - sequencer.rows_to_show,
        policy_failure=view.failure,
    )


def _swaps_between(order: list[str], goal: list[str]) -> int:
    slots = {name: slot for slot, name in enumerate(order)} if goal else {}
    return sum(move.swaps for move in moves_to([slots[name] for name in goal]))
