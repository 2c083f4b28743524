"""Noticing when this machine is too slow to be on time."""

# Beyond these, a response time says more about the machine than about the emulated network.
_MOST_LINK_LATENESS = 0.25  # As a share of the time for which links were to hold messages.
_MOST_MEAN_LATENESS_SECONDS = 0.005


class Punctuality:
    """How late the agents' links have been, and the alarms of whoever hands in the rows."""

    def __init__(self) -> None:
        self.held_seconds = self.links_late_seconds = 0.0
        self._alarms, self._alarms_late_seconds = 0, 0.0

    def on_links(self, held_seconds: float, late_seconds: float) -> None:
        self.held_seconds += held_seconds
        self.links_late_seconds += late_seconds

    def on_alarm(self, late_seconds: float) -> None:
        self._alarms += 1
        self._alarms_late_seconds += late_seconds

    @property
    def is_on_time(self) -> bool:
        return (
            self.links_late_seconds <= _MOST_LINK_LATENESS * self.held_seconds
            and self._alarms_late_seconds <= _MOST_MEAN_LATENESS_SECONDS * self._alarms
        )
