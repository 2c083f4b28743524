"""What the controller's logic keeps, bounds and forgets, with agents that go in lockstep."""

import pytest

from gread import limits
from gread.controller.logic.ticket import Submission
from gread.values.packet import Packet
from support.lockstep import Lockstep

BOTH_MODES = pytest.mark.parametrize("autonomous", [False, True])


def reset(line, order=()):
    line.controller.reset(line.controller.fresh_line(order), 0)
    line.run()


@pytest.mark.parametrize(("request_due", "packet_due"), [(3, 5), (5, 3)])
def test_it_asks_to_be_woken_for_whichever_is_due_first(request_due, packet_due):
    controller = Lockstep(list("ab")).controller
    controller.submit([Submission("a", "b", due_seconds=request_due)], 0)
    controller.submit_packets([Packet("a", "b", due_seconds=packet_due)])
    assert [controller.next_due(now) for now in (0, 3, 5)] == [3, 5, None]


def test_the_totals_of_all_earlier_lines_add_up():
    line = Lockstep(list("abc"))
    for _ in range(3):
        line.serve("a", "c")
        reset(line)
    status = line.controller.status()
    assert (status.earlier_totals.requests, status.totals.requests) == (3, 0)


def test_a_reset_drops_the_packets_of_nodes_that_are_gone_and_frees_their_room(monkeypatch):
    monkeypatch.setattr(limits, "PACKET_BYTES_UNDER_WAY", 100)
    monkeypatch.setattr(limits, "SAMPLED_REQUESTS", 0)  # A reset would have to wait for them.
    line = Lockstep(list("abc"))
    packets = [Packet(*pair, bytes(100)) for pair in ("ac", "cb", "ab")]
    line.controller.submit_packets(packets)
    line.controller.step(0)
    assert line.controller.waiting == 2
    line.run(most_rounds=1)
    reset(line, list("abx"))
    assert (line.controller.take_packets(), line.controller.unfinished) == (packets[2:], 0)


@BOTH_MODES
def test_32_mib_of_payloads_are_uncommitted_at_once_and_the_rest_follow(autonomous):
    line = Lockstep(list("ab"), "static", autonomous=autonomous, in_flight=100)
    payload = bytes(limits.MIB)
    line.controller.submit([Submission("a", "b", payload) for _ in range(33)], 0)
    line.controller.step(0)
    assert (line.controller.uncommitted, line.controller.waiting) == (32, 1)
    line.run()
    assert len(line.outcomes) == 33


@BOTH_MODES
def test_changes_take_no_room_once_they_are_committed(autonomous, monkeypatch):
    monkeypatch.setattr("gread.controller.logic.sequencer._WINDOW_BYTES", 1)
    line = Lockstep(list("abcd"), "chase", autonomous=autonomous)
    line.serve("a", "d")
    line.serve("b", "d")
    assert [outcome.swaps for outcome in line.outcomes] == [2, 2]


def test_the_oldest_withdrawals_are_forgotten_first(monkeypatch):
    monkeypatch.setattr(limits, "REMEMBERED_IDS", 2)
    controller = Lockstep(list("ab")).controller
    for each in "123":
        controller.withdraw([each], 0)
    receipt = controller.submit([Submission("a", "b", id=each) for each in "123"], 0)
    assert [bool(ticket.error) for ticket in receipt.tickets] == [False, True, True]
