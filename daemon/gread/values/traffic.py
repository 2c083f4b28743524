"""Who has sent how much to whom."""

from dataclasses import dataclass
from typing import NamedTuple


class PairTraffic(NamedTuple):
    source: str
    destination: str
    rows: int  # Requests, and packets or the rows that they make up.
    bytes: int


@dataclass(frozen=True)
class BusiestPairs:
    pairs: list[PairTraffic]  # Heaviest first: by rows, and then by bytes.
    left_out: bool  # Some lighter pairs are missing, and counts may then be too low.
