"""Finding out how large a message the broker takes."""

import math


class SizeLimit:
    """MQTT 3.1.1 has no way to ask. A broker just hangs up on a packet that is too large.

    So a message larger than any before it on its connection goes alone, and is blamed if the
    connection ends. Once may be chance; twice makes a limit.
    """

    def __init__(self) -> None:
        self.refused_bytes = math.inf
        self._taken_bytes = 0
        self._on_trial_bytes = 0
        self._blamed_bytes = 0

    def is_in_doubt(self, size: int) -> bool:
        return self._taken_bytes < size < self.refused_bytes

    def on_sending(self, size: int) -> None:
        if self.is_in_doubt(size):
            self._on_trial_bytes = size

    def on_taken(self, size: int) -> None:
        self._taken_bytes, self._on_trial_bytes = max(self._taken_bytes, size), 0
        if size >= self._blamed_bytes:
            self._blamed_bytes = 0

    def on_connection_ended(self) -> bool:
        """Returns whether the size of a message may have ended it."""
        if not self._on_trial_bytes:
            self.refused_bytes = math.inf  # The broker may come back with other settings.
        elif self._blamed_bytes:
            self.refused_bytes = self._on_trial_bytes
        self._blamed_bytes, self._on_trial_bytes, self._taken_bytes = self._on_trial_bytes, 0, 0
        return self._blamed_bytes > 0
