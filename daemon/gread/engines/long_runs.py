"""Saying before a run that it will take long, and what would shorten it."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, chain

from gread import limits
from gread.emulation import Emulation
from gread.engines.load import Load
from gread.traces import Trace
from gread.wording import roughly

_LONG_REPLAY_SECONDS = 600
_LONG_SECONDS, _QUICK_SECONDS = 180, 60
# Roughly what a laptop takes to carry a packet over one link, and for each of its bytes.
_WORK_SECONDS = {"sim": (8e-6, 0.1e-9), "grpc": (40e-6, 2e-9)}
_ENTRY_HOPS = 4  # To hand a packet in and to report it is as much work as these.
_LARGER_PACKETS = (9000, 65_536, limits.PAYLOAD_BYTES)


def long_run_warnings(
    engine: str, load: Load, links: Emulation, trace: Trace, order: Sequence[str]
) -> list[str]:
    warnings = [_about_replay(load, trace)] if engine == "grpc" else []
    if load.sizes and engine in _WORK_SECONDS:
        flows = _Flows(trace, order)
        warnings.append(_about_packets(engine, flows, load.packet_bytes(links.payload_bytes)))
        if engine == "grpc" and links.link_rate:
            warnings.append(_about_link_rate(flows, links))
    return list(filter(None, warnings))


class _Flows:
    """The rows' bytes on a line that never moves."""

    def __init__(self, trace: Trace, order: Sequence[str]) -> None:
        self._trace, self._slots = trace, {name: slot for slot, name in enumerate(order)}

    def __iter__(self) -> Iterator[tuple[int, int, int]]:
        """Each row's two slots, and its bytes."""
        rows = chain.from_iterable(self._trace.batches())
        for (source, destination), size in zip(rows, self._trace.sizes or (), strict=False):
            yield self._slots[source], self._slots[destination], size

    def work_seconds(self, engine: str, packet_bytes: int) -> float:
        for_packet, for_byte = _WORK_SECONDS[engine]
        return sum(
            (abs(source - destination) + _ENTRY_HOPS)
            * (math.ceil(size / packet_bytes) * for_packet + size * for_byte)
            for source, destination, size in self
        )

    def busiest_link_bytes(self) -> int:
        steps = {way: [0] * len(self._slots) for way in (False, True)}
        for source, destination, size in self:
            steps[source < destination][min(source, destination)] += size
            steps[source < destination][max(source, destination)] -= size
        return max(max(accumulate(way)) for way in steps.values())


def _about_replay(load: Load, trace: Trace) -> str:
    if not load.replay or (seconds := trace.span_seconds / load.replay) < _LONG_REPLAY_SECONDS:
        return ""
    gap = trace.longest_gap_seconds / load.replay
    waiting = f", and its longest gap {roughly(gap)}" if gap >= 60 else ""
    return (
        f"At `replay={load.replay:g}` the trace takes {roughly(seconds)} of real time{waiting}. "
        "Raise `replay`, or use `engine='sim'`, which skips all waiting."
    )


def _about_packets(engine: str, flows: _Flows, packet_bytes: int) -> str:
    if (seconds := flows.work_seconds(engine, packet_bytes)) < _LONG_SECONDS:
        return ""
    warning = (
        f"In packets of {packet_bytes:,} bytes, a run with `sizes` may take {roughly(seconds)}."
    )
    remedy = ""
    for larger in (size for size in _LARGER_PACKETS if size > packet_bytes):
        seconds = flows.work_seconds(engine, larger)
        remedy = f" With `payload_bytes={larger}` it would take {roughly(seconds)}."
        if seconds < _QUICK_SECONDS:
            break
    return warning + remedy + (" Take fewer rows." if seconds >= _LONG_SECONDS else "")


def _about_link_rate(flows: _Flows, links: Emulation) -> str:
    if (seconds := flows.busiest_link_bytes() / links.bytes_per_second) < _LONG_SECONDS:
        return ""
    return (
        f"Unless the line adjusts, its busiest link needs {roughly(seconds)} of real time for the "
        "bytes of `sizes`. Raise `link_rate`, or use `engine='sim'`, which skips all waiting."
    )
