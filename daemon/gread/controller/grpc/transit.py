"""How long a client's batch has waited in the sockets, although our clocks differ."""

import math

from gread.errors import InputError

_DRIFT = 1e-3  # Two clocks differ by less in their pace, even while they are being adjusted.


class Transit:
    """For one call. Its quickest batch stands for the difference of the clocks."""

    def __init__(self) -> None:
        self._least_seconds, self._at = math.inf, 0.0

    def extra_seconds(self, sent_seconds: float, now: float) -> float:
        if not math.isfinite(sent_seconds):
            raise InputError(f"sent_seconds is {sent_seconds}; give a time")
        seconds, drift = now - sent_seconds, _DRIFT * (now - self._at)
        self._least_seconds, self._at = min(seconds, self._least_seconds + drift), now
        return seconds - self._least_seconds
