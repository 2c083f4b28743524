"""Measuring what our own processes add to the response times of an emulated network.

Every command, link message and report bears an *ideal time*: when it would have come about if our
processes took no time. It has that of its cause, plus any time for which a link was to hold it. So
the gap between a delivery's real time and its ideal one is all ours: late timers, sockets, a busy
machine, a slow policy, and every wait for a move that these have delayed.
"""


class AddedTime:
    def __init__(self, now: float) -> None:
        self.cause_time = now  # The ideal time of the latest event, and so of the next commands.
        self.start_anew()

    def start_anew(self) -> None:
        self._deliveries, self._total_seconds = 0, 0.0

    def on_delivery(self, ideal_time: float, due_time: float, now: float) -> float:
        """Returns what was added. Where links take no time, that is the whole response."""
        seconds = now - (ideal_time if ideal_time > due_time else due_time)
        self._deliveries += 1
        self._total_seconds += seconds
        return seconds

    @property
    def mean_seconds(self) -> float:
        return max(0, self._total_seconds / self._deliveries) if self._deliveries else 0
