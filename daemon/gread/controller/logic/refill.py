"""Refilling a window of requests or packets."""

_WELL_FILLED = 2048


class Refill:
    """A full window waits until it has room for many, which then share their frames."""

    def __init__(self, worthwhile_room: int = 1024) -> None:
        self._worthwhile_room, self._is_waiting = worthwhile_room, False

    def room_to_use(self, filled: int, room: int) -> int:
        is_nearly_full = filled > _WELL_FILLED and room < self._worthwhile_room
        self._is_waiting = is_nearly_full and (self._is_waiting or room <= 0)
        return 0 if self._is_waiting else room
