"""A line that never moves, in ns.py: another simulator, which shares no code with ours."""

from functools import partial
from types import SimpleNamespace

import simpy
from ns.packet.packet import Packet
from ns.port.port import Port
from ns.port.wire import Wire


def response_seconds(rows, nodes, links):
    """Of each row. A row has its due time, its two slots, and its bytes on the wire."""
    world, responses, ports = simpy.Environment(), [None] * len(rows), {}

    def pass_on(slot, packet):
        if slot == packet.dst:
            responses[packet.packet_id] = world.now - packet.time
        else:
            ports[slot, slot + (1 if packet.dst > slot else -1)].put(packet)

    for left in range(nodes - 1):
        for here, there in ((left, left + 1), (left + 1, left)):
            port = ports[here, there] = Port(world, 1e6 * links.link_rate)
            port.out = Wire(world, lambda: links.link_delay_seconds)
            port.out.out = SimpleNamespace(put=partial(pass_on, there))

    def send():
        for number, (due, source, destination, size) in enumerate(rows):
            yield world.timeout(max(0, due - world.now))
            pass_on(source, Packet(due, size, number, src=source, dst=destination))

    world.process(send())
    world.run()
    return responses
