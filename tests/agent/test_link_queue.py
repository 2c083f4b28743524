"""Which packets a full link drops."""

from gread.agent.link_queue import LinkQueue
from gread.v1.link_pb2 import LinkMessage, Packet, Request


def packet(entry_slot=0, destination="z", queue_bytes=400):
    fields = {"entry_slot": entry_slot, "destination": destination, "queue_bytes": queue_bytes}
    return LinkMessage(packet=Packet(payload=bytes(100), **fields))


def admitted(queue, message, offered=10):
    taken, dropped = queue.admit([message] * offered)
    assert len(taken) + len(dropped) == offered
    return len(taken)


def test_a_full_queue_has_room_again_for_what_has_left():
    queue = LinkQueue()
    assert admitted(queue, packet()) == 4
    queue.on_leaving(packet())
    queue.on_leaving(LinkMessage(request=Request(payload=bytes(100))))
    assert admitted(queue, packet()) == 1


def test_only_a_hosts_packet_is_dropped_but_any_packet_takes_room():
    queue = LinkQueue()
    assert admitted(queue, packet(queue_bytes=0)) == 10
    assert admitted(queue, LinkMessage(request=Request(payload=bytes(100)))) == 10
    assert admitted(queue, packet()) == 0


def test_each_pair_gets_an_equal_share_of_a_queue_that_another_has_filled():
    queue = LinkQueue()
    assert admitted(queue, packet(queue_bytes=1200), 20) == 12
    assert admitted(queue, packet(entry_slot=1, queue_bytes=1200)) == 6
    assert admitted(queue, packet(destination="y", queue_bytes=1200)) == 4


def test_a_pair_that_has_left_has_no_share():
    queue = LinkQueue()
    queue.admit([packet(entry_slot=9)])
    queue.on_leaving(packet(entry_slot=9))
    assert admitted(queue, packet(queue_bytes=1200), 20) == 12
    assert admitted(queue, packet(entry_slot=1, queue_bytes=1200)) == 6
