"""Holding messages back before they go to a real socket."""

import asyncio

from gread.agent.delays import Delays, Lateness
from gread.emulation import Emulation
from gread.v1.link_pb2 import LinkMessage

HELLO = LinkMessage(hello={"name": "a"})


async def test_each_frame_draws_a_jitter_of_its_own(monkeypatch):
    monkeypatch.setattr("random.random", iter([0, 1, 0.25]).__next__)
    lateness, held_so_far = Lateness(), []
    link = Delays(Emulation(8, link_jitter_seconds=4), [].extend, lateness)
    for _ in range(3):
        link.put([HELLO])
        held_so_far.append(lateness.emulated_seconds)
    link.close()
    assert held_so_far == [4, 4 + 12, 4 + 12 + 6]


async def test_a_closed_link_lets_go_of_nothing_that_it_held():
    too_late, written = [], asyncio.Queue()
    closed = Delays(Emulation(0.01), too_late.extend, Lateness())
    closed.put([HELLO])
    closed.close()
    too_late.clear()  # A busy machine may take the whole delay over `put`.
    Delays(Emulation(0.02), written.put_nowait, Lateness()).put([HELLO])
    assert (await written.get(), too_late) == ([HELLO], [])
