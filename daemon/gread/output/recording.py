"""The `--out` folder of `run` and `inject`."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

from gread.engines.result import Result
from gread.model.outcome import Outcome
from gread.model.topologies import Topology
from gread.output.folder import OutputFolder
from gread.output.history import History
from gread.output.packet_log import PacketLog
from gread.output.request_log import RequestLog
from gread.traces.pairs import PairCounter
from gread.values.packet import Packet

_COUNTED_PAIRS = 200_000


class Recording:
    """Observes one run, then writes its summary, requests, report and figures.

    `label` names the demand for people, `notes` say how it was read, and `command` reproduces
    the run. Only `finish` replaces the files that `out` has. With `packets`, they are the demand
    and the outcomes only its sample.
    """

    def __init__(
        self,
        out: Path,
        starting_order: list[str],
        *,
        label: str,
        command: str,
        notes: Sequence[str] = (),
        topology: Topology | None = None,
        packets: bool = False,
    ) -> None:
        self._notes = notes
        self._label = label
        self._command = command
        self._history = History(starting_order, topology, packets=packets)
        self._pairs = PairCounter(starting_order, _COUNTED_PAIRS)
        self.folder = OutputFolder(out)
        self._log = RequestLog(self.folder)
        self._packet_log = PacketLog(self.folder) if packets else None

    def observe(self, outcomes: Sequence[Outcome], packets: Sequence[Packet] = ()) -> None:
        self._log.write(outcomes)
        if self._packet_log:
            self._packet_log.write(packets)
        self._history.observe(outcomes, packets)
        demand = packets if self._packet_log else outcomes
        # If another client gave the line new names, the report draws no demand at all.
        with suppress(KeyError):
            self._pairs.add([(each.source, each.destination) for each in demand])

    def finish(self, result: Result) -> None:
        # Importing matplotlib takes a second, which the first request should not wait for.
        from gread.output.report.run import run_page

        history = self._history
        history.finish(result.order)
        page = run_page(
            result,
            history,
            self._pairs,
            self._label,
            self._command,
            self._notes,
        )
        self.folder.publish_report(result.as_json(), page)

    def save_partial(self, result: Result) -> Path:
        """Returns the folder. It gets no report: whoever interrupts us wants us gone at once."""
        return self.folder.save_partial(result.as_json())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.folder.close()
