"""Admission, and the check of every report against the model."""

from zlib import crc32

import pytest
from msgspec import structs

from gread.controller.logic.committed import Committed
from gread.controller.logic.sequencer import Sequencer
from gread.controller.logic.ticket import Submission
from gread.emulation import Emulation
from gread.errors import MismatchError
from gread.policies.bound import BoundPolicy
from gread.policies.rules import Rules
from gread.protocol.control import Delivered, Settled, StoredNode
from support.lockstep import Lockstep

ORDER = list("abcdefgh")


def sequencer_with(*requests, policy="gread"):
    committed = Committed.fresh("line", ORDER, BoundPolicy(Rules(policy), len(ORDER)))
    sequencer = Sequencer(committed, Rules(policy), Emulation(), in_flight=100)
    for request in requests:
        sequencer.submit(Submission(*request), 0)
    return sequencer


def entering(sequencer):
    return [enter.source + enter.destination for enter in sequencer.admit(0)]


def reports_of(request):
    line = Lockstep(ORDER)
    line.serve(*request)
    return line.reports


def tell(sequencer, reports):
    for report in reports:
        if isinstance(report, Delivered):
            sequencer.on_delivered(report, 1)
        else:
            sequencer.on_settled(report)


def test_requests_that_change_nothing_all_enter_at_once():
    assert entering(sequencer_with("ah", "ha", "bc", "ah", policy="static")) == [
        *("ah", "ha", "bc", "ah")
    ]


def test_a_request_waits_for_an_earlier_one_that_changes_its_slots_even_if_that_waits_too():
    sequencer = sequencer_with("ac", "be", "gh", "df")
    assert entering(sequencer) == ["ac", "gh"]
    tell(sequencer, reports_of("ac"))
    assert entering(sequencer) == ["be"]


def test_a_request_holds_its_slots_until_the_last_swap_is_confirmed():
    sequencer = sequencer_with("ad", "ad")
    assert entering(sequencer) == ["ad"]
    *most, last = reports_of("ad")
    tell(sequencer, most)
    assert (entering(sequencer), sequencer.commit(None)) == ([], [])
    tell(sequencer, [last])
    assert entering(sequencer) == ["ad"]
    assert [ticket.outcome.swaps for ticket in sequencer.commit(None)] == [2]
    assert sequencer.committed.order() == list("adbcefgh")


def test_a_finished_request_commits_only_after_those_before_it():
    sequencer = sequencer_with("ab", "gh", policy="static")
    sequencer.admit(0)
    tell(sequencer, [Delivered(2, 7, 1, 0, b"")])
    assert sequencer.commit(None) == []
    tell(sequencer, [Delivered(1, 1, 1, 0, b"")])
    assert [ticket.outcome.seq for ticket in sequencer.commit(None)] == [1, 2]


@pytest.mark.parametrize(
    ("kind", "wrong"),
    [
        (Delivered, {"hops": 2}),
        (Delivered, {"slot": 2}),
        (Delivered, {"changes": 0}),
        (Delivered, {"payload": b"?"}),
        (Delivered, {"seq": 9}),
        (Settled, {"node": StoredNode("h", b"")}),
        (Settled, {"slot": 7}),
        (Settled, {"swaps": 5}),
        (Settled, {"ballast_checksum": crc32(b"?")}),
    ],
)
def test_a_report_that_differs_from_the_model_is_a_loud_failure(kind, wrong):
    sequencer = sequencer_with("ad")
    sequencer.admit(0)
    reports = [structs.replace(r, **wrong) if isinstance(r, kind) else r for r in reports_of("ad")]
    with pytest.raises(MismatchError, match="request"):
        tell(sequencer, reports)
    assert sequencer.commit(None) == []
