"""How much of the traffic the policy has seen."""

from msgspec import Struct


class PolicyView(Struct):
    """Of the rows that do not wait for it: packets, and on a steered line the requests too."""

    offered_rows: int = 0
    seen_rows: int = 0
    failure: str = ""  # The latest for which no client was waiting.
