"""Refilling a window of requests or packets."""

_WELL_FILLED = 2048


class Refill:
    """A full window waits until it has room for many, which then share their frames."""

    def __init__(self, worthwhile_room: int = 1024, *, fills_up: bool = True) -> None:
        """Unless it `fills_up` first, it waits as soon as it is nearly full."""
        self._worthwhile_room, self._fills_up = worthwhile_room, fills_up
        self._is_waiting = False

    def room_to_use(self, filled: int, room: int) -> int:
        is_nearly_full = filled > _WELL_FILLED and room < self._worthwhile_room
        self._is_waiting = is_nearly_full and (self._is_waiting or room <= 0 or not self._fills_up)
        return 0 if self._is_waiting else room
