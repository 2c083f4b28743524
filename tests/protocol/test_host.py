"""The agents of one process, with no controller and no sockets."""

from gread.protocol.host import Host
from gread.protocol.messages import LEFT
from gread.v1.cluster_pb2 import Start
from gread.v1.link_pb2 import LinkMessage


def test_a_plan_that_miscounts_its_parts_is_the_loss_of_a_link():
    host = Host(range(1, 3), "static")
    host.start(Start(epoch=1, line_nodes=3, nodes=[{"name": "b"}, {"name": "c"}]))
    # Its runs add up to one slot, and two move.
    move = {"start": 1, "length": 1, "by": 1}
    plan = {"number": 1, "low": 1, "high": 2, "parts": [1, 3, 3, 2], "moves": [move]}
    host.receive(1, LEFT, 1, [LinkMessage(plan=plan)], 0)
    for slot, side in ((1, 1), (2, -1)):
        host.receive(slot + side, -side, 1, host.agents[slot].slot.outbox[side], 0)
    assert host.reports.take().reports[-1].HasField("link_lost")
