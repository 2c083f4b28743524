"""Holding messages back before they go to a real socket."""

import asyncio
import time

import pytest

from gread.agent.delays import Delays, Lateness
from gread.emulation import Emulation
from gread.protocol.counts import LinkEndCounts
from gread.v1.link_pb2 import LinkMessage

COUNTS = LinkEndCounts()
HELLO = LinkMessage(hello={"name": "a"})


async def test_each_frame_draws_a_jitter_of_its_own(monkeypatch):
    monkeypatch.setattr("random.random", iter([0, 0.25, 1]).__next__)
    lateness, held_so_far = Lateness(), []
    link = Delays(Emulation(8, link_jitter_seconds=4), COUNTS, print, lateness)
    for _ in range(3):
        link.put([HELLO], 0)
        held_so_far.append(lateness.emulated_seconds)
    link.close()
    assert held_so_far == [4, 4 + 6, 4 + 6 + 12]


async def test_a_closed_link_lets_go_of_nothing_that_it_held():
    too_late, written = [], asyncio.Queue()
    closed = Delays(Emulation(0.01), COUNTS, lambda *frame: too_late.append(frame), Lateness())
    closed.put([HELLO], 0)
    closed.close()
    too_late.clear()  # A busy machine may take the whole delay over `put`.
    Delays(Emulation(0.02), COUNTS, lambda *frame: written.put_nowait(frame), Lateness()).put(
        [HELLO], 0
    )
    assert ((await written.get())[0], too_late) == ([HELLO], [])


async def test_an_ideal_time_gains_what_the_link_was_to_take_however_late_the_process_is():
    written = asyncio.Queue()
    links = Emulation(0.01, link_rate=0.008)  # A millisecond for each byte.
    link = Delays(links, COUNTS, lambda _, times: list(map(written.put_nowait, times)), Lateness())
    link.put([LinkMessage(hello={"name": name}) for name in "ab"], 500)
    time.sleep(0.05)
    assert [await written.get(), await written.get()] == pytest.approx([500.015, 500.02], abs=1e-9)
