"""requests.csv: a row for each request, written as the outcomes arrive."""

from collections.abc import Sequence
from functools import lru_cache

from gread.model.outcome import Outcome
from gread.output.folder import OutputFolder
from gread.traces.spreadsheet import field

_HEADER = "seq,source,destination,hops,swaps,static_hops,latency_seconds"

_field = lru_cache(maxsize=1 << 17)(field)


class RequestLog:
    """The log of one run, or with `by_policy` of several, one after the other."""

    def __init__(self, folder: OutputFolder, *, by_policy: bool = False) -> None:
        self._folder = folder
        folder.claim("requests.csv")
        self._append(f"{_HEADER},policy\n" if by_policy else f"{_HEADER}\n")

    def write(self, outcomes: Sequence[Outcome], policy: str | None = None) -> None:
        end = "\n" if policy is None else f",{_field(policy)}\n"
        rows = [
            f"{o.seq},{_field(o.source)},{_field(o.destination)},{o.hops},{o.swaps},{o.static_hops},"
            f"{'' if o.latency_seconds is None else format(o.latency_seconds, '.9f')}{end}"
            for o in outcomes
        ]
        self._append("".join(rows))

    def _append(self, text: str) -> None:
        with self._folder.writing(), (self._folder.draft / "requests.csv").open("ab") as file:
            file.write(text.encode(errors="backslashreplace"))
