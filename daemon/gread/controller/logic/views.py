"""What the controller shows of itself: its status, and the line's layout."""

from msgspec import structs

from gread.controller.logic.recovery import Recovery
from gread.controller.logic.settings import ControllerSettings
from gread.controller.logic.status import ProcessStatus, Status
from gread.controller.logic.traffic import TrafficCounts
from gread.values.layout import Layout


def status_of(recovery: Recovery, traffic: TrafficCounts) -> Status:
    committed, outages = recovery.sequencer.committed, recovery.outages
    processes = sorted(recovery.membership.processes, key=lambda process: process.slots.start)
    return Status(
        phase=recovery.epochs.phase,
        trouble=recovery.epochs.trouble(),
        nodes=len(committed.nodes),
        processes=tuple(ProcessStatus(p.slots, p.address, p.metrics_address) for p in processes),
        line_id=committed.line_id,
        totals=committed.totals,
        earlier_totals=committed.earlier_totals,
        uncommitted=len(recovery.sequencer.window),
        waiting=recovery.waiting,
        unfinished=recovery.unfinished,
        link_messages=dict(traffic.link_messages),
        contention=traffic.contention,
        packets=recovery.packets.total,
        packet_bytes=recovery.packets.total_bytes,
        faults=outages.faults,
        last_fault=outages.last_fault,
        recoveries=outages.recoveries,
        recovery_seconds_total=outages.recovery_seconds_total,
        outage_seconds_total=outages.outage_seconds_total,
        last_recovery_seconds=outages.recovery_seconds[-1] if outages.recoveries else 0,
    )


def layout_of(recovery: Recovery, traffic: TrafficCounts, settings: ControllerSettings) -> Layout:
    committed, rules = recovery.sequencer.committed, settings.rules
    return Layout(
        line_id=committed.line_id,
        order=committed.order(),
        sublists=committed.sublist_sizes(recovery.sequencer.checker.model.policy),
        **structs.asdict(committed.totals),
        policy=rules.policy_name,
        seed=rules.seed,
        swap_cost=rules.swap_cost,
        trouble=recovery.epochs.trouble(),
        link_messages=dict(traffic.link_messages),
        faults=recovery.outages.faults,
        recovery_seconds=list(recovery.outages.recovery_seconds),
        outage_seconds=list(recovery.outages.outage_seconds),
        autonomous=settings.autonomous,
        contention=structs.asdict(traffic.contention) if settings.autonomous else {},
        last_fault=recovery.outages.last_fault,
        packets=recovery.packets.total,
        packet_bytes=recovery.packets.total_bytes,
        link_rate=settings.emulation.link_rate,
        bytes_rightward=list(traffic.bytes_rightward),
        bytes_leftward=list(traffic.bytes_leftward),
    )
