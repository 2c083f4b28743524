"""Refilling a window of requests or packets."""

_WELL_FILLED, _WORTH_A_REFILL = 2048, 1024


class Refill:
    """A full window waits until it has room for many, which then share their frames."""

    def __init__(self) -> None:
        self._is_waiting = False

    def room_to_use(self, filled: int, room: int) -> int:
        is_nearly_full = filled > _WELL_FILLED and room < _WORTH_A_REFILL
        self._is_waiting = is_nearly_full and (self._is_waiting or room <= 0)
        return 0 if self._is_waiting else room
