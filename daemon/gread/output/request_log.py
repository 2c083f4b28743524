"""requests.csv: a row for each request, written as the outcomes arrive."""

from collections.abc import Sequence
from functools import lru_cache

from gread.model.outcome import Outcome
from gread.output.folder import OutputFolder
from gread.policies import Move, Slide, Swap
from gread.traces.spreadsheet import field

name_cell = lru_cache(maxsize=1 << 17)(field)
_SHORT_SECONDS = 1e-4
_TIMES = ",due_seconds,response_seconds"


class RequestLog:
    """The log of one run, or with `by_policy` of several, one after the other."""

    def __init__(self, folder: OutputFolder, *, by_policy: bool = False) -> None:
        self._folder = folder
        # New columns go last, so that the others keep their places.
        self._header = "seq,source,destination,hops,swaps,static_hops,latency_seconds"
        self._header += f"{',policy' if by_policy else ''},source_slot,destination_slot,moves"
        self._has_arrivals = False
        folder.claim("requests.csv")
        self._write(f"{self._header}{_TIMES}\n", "wb")

    def write(self, outcomes: Sequence[Outcome], policy: str | None = None) -> None:
        # The first outcome tells whether the agents are autonomous.
        if outcomes and outcomes[0].arrival is not None and not self._has_arrivals:
            self._has_arrivals = True
            self._write(f"{self._header},arrival{_TIMES}\n", "wb")
        policy_cell = "" if policy is None else f"{name_cell(policy)},"
        rows = [
            f"{o.seq},{name_cell(o.source)},{name_cell(o.destination)},{o.hops},{o.swaps},{o.static_hops},"
            f"{time_cell(o.latency_seconds)},{policy_cell}"
            f"{'' if o.source_slot is None else o.source_slot},"
            f"{'' if o.destination_slot is None else o.destination_slot},"
            f"{' then '.join(map(_in_words, o.moves)) if o.moves else ''}"
            f"{f',{o.arrival}' if self._has_arrivals else ''}"
            f"{',,' if o.due_seconds is None else _times(o)}\n"
            for o in outcomes
        ]
        self._write("".join(rows), "ab")

    def _write(self, text: str, mode: str) -> None:
        with self._folder.writing(), (self._folder.draft / "requests.csv").open(mode) as file:
            file.write(text.encode(errors="backslashreplace"))


def time_cell(seconds: float | None) -> str:
    """To the nanosecond, and finer where that would leave few digits."""
    if seconds is None:
        return ""
    return f"{seconds:.15f}" if 0 < seconds < _SHORT_SECONDS else f"{seconds:.9f}"


def _times(outcome: Outcome) -> str:
    """A row that the policy of a steered line saw has its response times in packets.csv."""
    return f",{time_cell(outcome.due_seconds)},{time_cell(outcome.response_seconds)}"


def _in_words(move: Move | Swap) -> str:
    """`slide 3..4 by -2`. With a word first, no spreadsheet takes it for a date or a formula."""
    if isinstance(move, Swap):
        return f"swap {move.one} with {move.other}"
    block = f"{move.start}..{move.start + move.length - 1}" if move.length > 1 else move.start
    return f"slide {block} by {move.by}" if isinstance(move, Slide) else f"reverse {block}"
