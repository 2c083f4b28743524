"""What the report of a comparison shows of the first seed."""

from dataclasses import dataclass, field

from gread.engines.result import Result
from gread.output.history import History
from gread.output.request_log import RequestLog
from gread.traces.pairs import PairCounter


@dataclass
class FirstSeed:
    log: RequestLog
    histories: dict[str, History] = field(default_factory=dict)
    results: dict[str, Result] = field(default_factory=dict)
    pairs: PairCounter | None = None
