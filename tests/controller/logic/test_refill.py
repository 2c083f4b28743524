"""When a window of requests or packets takes more."""

from gread.controller.logic.refill import Refill


def room_used(window, rooms):
    refill = Refill()
    return [refill.room_to_use(window - room, room) for room in rooms]


def test_a_large_window_that_has_been_full_waits_until_it_has_room_for_many():
    assert room_used(4096, [10, 0, 10, 500, 2000, 10]) == [10, 0, 0, 0, 2000, 10]


def test_a_small_window_uses_any_room():
    assert room_used(32, [0, 1]) == [0, 1]


def test_a_window_that_does_not_fill_up_takes_only_large_refills():
    refill = Refill(2048, fills_up=False)
    assert (refill.room_to_use(2049, 2047), refill.room_to_use(2048, 2048)) == (0, 2048)
