"""Playing a sequence of requests on an engine, and summing it up."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from gread.engines.interface import Batch, Engine, TalliedLine, Traffic
from gread.engines.result import Result
from gread.model.outcome import Outcome, Totals
from gread.values import pace
from gread.values.backlog import Backlog
from gread.values.packet import Packet, PacketSums
from gread.values.timing import ResponseTimes, TimeHistogram

Observer = Callable[[Sequence[Outcome]], None]
PacketObserver = Callable[[Sequence[Packet]], None]
JointObserver = Callable[[Sequence[Outcome], Sequence[Packet]], None]

_SEARCH_CROSSINGS = 8  # A search goes out and back, twice as far each time.
_SEARCH_BYTES = 50


def play(
    engine: Engine,
    batches: Iterable[Batch],
    observers: Sequence[Observer] = (),
    joint_observers: Sequence[JointObserver] = (),
) -> Result:
    """Serve all the batches. Each observer sees every outcome, in order."""
    tally = Tally(engine)
    for outcomes in engine.serve(batches):
        tally.add(outcomes, packets := engine.take_packets())
        for observe_both in joint_observers:
            observe_both(outcomes, packets)
        for observe in observers:
            observe(outcomes)
    return tally.result()


class Tally:
    """Sums up an engine's outcomes, from now on.

    With packets, the outcomes are only a sample. Of the cost, they then give the swaps alone.
    """

    def __init__(self, engine: TalliedLine) -> None:
        self._engine, self._has_packets = engine, engine.load.packets
        self.starting_order = engine.order()
        # GREAD can learn a line in about as many requests as it has nodes.
        self._window = max(10, len(self.starting_order))
        self._first: list[Outcome | Packet] = []
        self._last: deque[Outcome | Packet] = deque(maxlen=self._window)
        self._totals = Totals()
        self._packets = PacketSums(self.starting_order if self._has_packets else [])
        self._latencies = TimeHistogram()
        self._responses = ResponseTimes()
        self._added_to_packets = 0.0  # To the last one of each row.
        self._backlog = Backlog() if engine.load.is_paced else None
        self._began = time.perf_counter()
        self._seconds = 0.0

    def add(self, outcomes: Sequence[Outcome], packets: Sequence[Packet] = ()) -> None:
        self._totals.add(outcomes)
        served = packets if self._has_packets else outcomes
        self._first += served[: self._window - len(self._first)]
        self._last += served[-self._window :]
        if outcomes and outcomes[0].latency_seconds is not None:
            self._latencies.add([outcome.latency_seconds for outcome in outcomes])
        rows = self._packets.add(packets) if self._has_packets else outcomes
        if rows and rows[0].due_seconds is not None:
            self._responses.add_rows(rows)
            self._added_to_packets += sum([row.added_seconds or 0 for row in rows])
            if self._backlog:
                self._backlog.add(rows)
        self._seconds = time.perf_counter() - self._began

    def result(self) -> Result:
        """Once the engine has served everything."""
        self._seconds = time.perf_counter() - self._began
        traffic = self._engine.traffic()
        return self._engine.added_to(self._result(self._engine.order(), traffic))

    def partial_result(self, order: list[str]) -> Result:
        """It asks nothing of the engine, which may be stuck, so the traffic is not known."""
        result = replace(self._result(order, None), faults=None, interrupted=True)
        return self._engine.added_to(result)

    def _result(self, order: list[str], traffic: Traffic | None) -> Result:
        engine, rules, totals = self._engine, self._engine.rules, self._totals
        responses, packets = self._responses, self._packets if self._has_packets else None
        window = min(self._window, ((packets.count if packets else totals.requests) + 1) // 2)
        size = packets.size if packets else totals.requests * engine.emulation.payload_bytes
        sample = totals.requests + (traffic.unreported_sample if traffic else 0)
        added_seconds = self._added_seconds(traffic)
        return Result(
            engine=engine.name,
            policy=rules.policy_name,
            seed=rules.seed,
            swap_cost=rules.swap_cost,
            nodes=len(self.starting_order),
            requests=responses.rows if packets else totals.requests,
            hops=(packets or totals).hops,
            swaps=totals.swaps + (traffic.unreported_swaps if traffic else 0),
            static_hops=(packets or totals).static_hops,
            misfits=totals.misfits,
            hops_per_request_at_start=_mean_hops(self._first[:window]),
            hops_per_request_at_end=_mean_hops(list(self._last)[-window:]),
            window_requests=window,
            link_messages=sum(traffic.link_messages.values()) if traffic else None,
            link_messages_by_kind=traffic.link_messages if traffic else None,
            latency_seconds=self._latencies.quantiles(),
            faults=traffic.faults if traffic else 0,
            recovery_seconds=list(traffic.recovery_seconds) if traffic else [],
            outage_seconds=list(traffic.outage_seconds) if traffic else [],
            last_fault=traffic.last_fault if traffic else "",
            seconds=self._seconds,
            startup_seconds=engine.startup_seconds,
            starting_order=self.starting_order,
            order=order,
            autonomous=engine.autonomous,
            steered=engine.steered,
            on_hosts=engine.on_hosts,
            topology=engine.topology_name,
            contention=traffic.contention if traffic else None,
            response_seconds=responses.as_json(),
            duration_seconds=responses.duration_seconds,
            delivered_bytes=size if responses.rows else None,
            links=traffic.links if traffic else None,
            paced=engine.load.is_paced,
            offered_per_second=responses.offered_per_second if engine.load.is_paced else None,
            backlog_grew=self._backlog_grew(),
            added_seconds=added_seconds,
            kept_pace=self._kept_pace(added_seconds),
            packets=packets.count if packets else None,
            sampled_requests=sample if packets else None,
            link_rate=(traffic and traffic.link_rate) or None,
            link_bytes=traffic.link_bytes if traffic else None,
            link_drops=traffic.link_drops if traffic and engine.on_hosts else None,
        )

    def _backlog_grew(self) -> bool | None:
        if not (backlog := self._backlog):
            return None
        links = self._engine.emulation
        hop_seconds = links.crossing_seconds(self._engine.load.packet_bytes(links.payload_bytes))
        hop_seconds += _SEARCH_CROSSINGS * links.crossing_seconds(_SEARCH_BYTES)
        return backlog.grew(idle_seconds=backlog.most_hops * hop_seconds)

    def _added_seconds(self, traffic: Traffic | None) -> float | None:
        if not traffic or traffic.added_seconds is None or not self._responses.rows:
            return None
        # The controller's mean is over packets, and a few large rows may have most of those.
        seconds = self._added_to_packets / self._responses.rows or traffic.added_seconds
        return round(min(max(0, seconds), self._responses.mean_seconds), 9)

    def _kept_pace(self, added_seconds: float | None) -> bool | None:
        has_slow_links = self._engine.emulation.has_slow_links
        if added_seconds is None or not (has_slow_links or self._engine.load.is_paced):
            return None
        response_seconds = self._responses.mean_seconds
        return pace.is_little(added_seconds, response_seconds, has_slow_links=has_slow_links)


def _mean_hops(served: Sequence[Outcome | Packet]) -> float:
    return sum(each.hops for each in served) / max(len(served), 1)
