"""Admission, and the check of every report against the model."""

from zlib import crc32

import pytest

from gread.binding.bound import BoundPolicy
from gread.binding.rules import Rules
from gread.controller.logic.added_time import AddedTime
from gread.controller.logic.autonomous import AutonomousSequencer
from gread.controller.logic.committed import Committed
from gread.controller.logic.membership import Process
from gread.controller.logic.ordered import OrderedSequencer
from gread.controller.logic.question import answer_at_once
from gread.controller.logic.settings import ControllerSettings
from gread.controller.logic.ticket import Sender, Submission
from gread.errors import MismatchError
from gread.v1.cluster_pb2 import Delivered
from support.lockstep import CONTROLLER, Lockstep, kind_of

ORDER = list("abcdefgh")


def sequencer_with(*requests, policy="gread", autonomous=False, in_flight=None):
    committed = Committed.fresh("line", ORDER, BoundPolicy(Rules(policy), len(ORDER)))
    settings = ControllerSettings(Rules(policy), autonomous=autonomous, in_flight=in_flight)
    sequencer = (AutonomousSequencer if autonomous else OrderedSequencer)(committed, settings)
    submit(sequencer, *requests)
    return sequencer


def submit(sequencer, *requests):
    sequencer.entrance.offer([Submission(*request) for request in requests], Sender(), 0)
    sequencer.take_in(0)
    answer(sequencer)


def answer(sequencer):
    if question := sequencer.next_question(0):
        sequencer.on_answers(question, answer_at_once(question))


def commit(sequencer):
    answer(sequencer)
    sequencer.commit(None)
    answered, sequencer.answered = sequencer.answered, []
    return answered


def admitted(sequencer):
    process = Process(range(len(ORDER)), "", "", AddedTime(0))
    sequencer.admit([process] * len(ORDER), 0)
    return [command.enter for command in process.take_commands().commands]


def entering(sequencer):
    return [request.source + request.destination for request in admitted(sequencer)]


def reports_of(request, autonomous=False):
    line = Lockstep(ORDER, autonomous=autonomous)
    line.submit(*request)
    reports = [report for sent in line.run() for _, to, report in sent if to == CONTROLLER]
    return [getattr(report, kind_of(report)) for report in reports]


def delivered(number, source_slot, destination_slot, **fields):
    slots = {"source_slot": source_slot, "destination_slot": destination_slot}
    return Delivered(number=number, **slots, **fields)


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


def test_a_request_enters_at_once_if_it_can_wait_at_its_endpoints_for_the_plans_before_it():
    entered = admitted(sequencer_with("ac", "be", "gh", "df"))
    assert [(e.after_source, e.after_destination) for e in entered] == [
        *((0, 0), (1, 0), (0, 0), (2, 0))
    ]


def test_a_request_waits_here_for_a_plan_that_misses_its_endpoints_and_so_do_those_behind_it():
    sequencer = sequencer_with("bd", "af", "gh", "ca")
    assert entering(sequencer) == ["bd", "gh"]
    tell(sequencer, reports_of("bd"))
    assert entering(sequencer) == ["af", "ca"]


def test_a_change_waits_here_for_the_reads_before_it():
    sequencer = sequencer_with("aa", "ab")
    assert entering(sequencer) == ["aa"]
    tell(sequencer, [delivered(1, 0, 0)])
    assert entering(sequencer) == ["ab"]


def test_a_request_whose_destination_moves_out_of_its_sight_waits_until_the_last_swap():
    sequencer = sequencer_with("ad", "hd")
    assert entering(sequencer) == ["ad"]
    *most, last = reports_of("ad")
    tell(sequencer, most)
    assert (entering(sequencer), commit(sequencer)) == ([], [])
    tell(sequencer, [last])
    assert entering(sequencer) == ["hd"]
    assert [ticket.outcome.swaps for ticket in commit(sequencer)] == [2]
    assert sequencer.committed.order() == list("adbcefgh")


def test_a_finished_request_commits_only_after_those_before_it():
    sequencer = sequencer_with("ab", "gh", policy="static")
    entering(sequencer)
    tell(sequencer, [delivered(2, 6, 7)])
    assert commit(sequencer) == []
    tell(sequencer, [delivered(1, 0, 1)])
    assert [ticket.outcome.seq for ticket in commit(sequencer)] == [1, 2]


def test_requests_between_the_same_two_nodes_enter_as_a_run_until_another_comes_between():
    sequencer = sequencer_with("ad", "ad", "ad", "de", "ad", policy="adaptive")
    entered = admitted(sequencer)
    assert [(e.continues_run, e.after_source) for e in entered[:4]] == [
        *((False, 0), (True, 0), (True, 0), (False, 3))
    ]
    assert not any(e.continues_run for e in entered[4:])


def test_autonomous_requests_enter_at_once_and_the_model_has_not_seen_them():
    sequencer = sequencer_with("af", "hc", "af", autonomous=True)
    assert entering(sequencer) == ["af", "hc", "af"]
    assert sequencer.checker.model.served == 0


def test_after_a_fault_no_more_autonomous_requests_enter_than_may_be_in_flight():
    sequencer = sequencer_with("ab", "cd", "ef", policy="static", autonomous=True, in_flight=2)
    entering(sequencer)
    tell(sequencer, [delivered(2, 2, 3, time=1, claimed=True)])
    sequencer.take_in(0)
    assert entering(sequencer) == ["ef"]
    sequencer.start_over()
    assert entering(sequencer) == ["ab", "cd"]


def test_an_autonomous_request_commits_once_nothing_on_the_line_can_precede_it():
    sequencer = sequencer_with("ab", "cd", "gh", policy="static", autonomous=True)
    entering(sequencer)
    tell(sequencer, [delivered(3, 6, 7), delivered(2, 2, 3, time=1, claimed=True)])
    assert [ticket.outcome.arrival for ticket in commit(sequencer)] == [3]
    tell(sequencer, [delivered(1, 0, 1, time=1)])
    assert [(t.outcome.seq, t.outcome.arrival) for t in commit(sequencer)] == [(2, 2), (3, 1)]


def test_a_request_may_not_be_served_before_one_that_was_acknowledged_when_it_came():
    sequencer = sequencer_with("ab", policy="static", autonomous=True)
    entering(sequencer)
    tell(sequencer, [delivered(1, 0, 1, time=5)])
    commit(sequencer)
    submit(sequencer, "gh")
    entering(sequencer)
    with pytest.raises(MismatchError, match="the time 4"):
        tell(sequencer, [delivered(2, 6, 7, time=4)])


@pytest.mark.parametrize("autonomous", [False, True])
@pytest.mark.parametrize(
    ("kind", "field", "wrong"),
    [
        ("Delivered", "source_slot", 1),
        ("Delivered", "destination_slot", 2),
        ("Delivered", "changes", 0),
        ("Delivered", "payload", b"?"),
        ("Delivered", "number", 9),
        ("Delivered", "failure", "no"),
        ("Settled", "name", "h"),
        ("Settled", "state", b""),
        ("Settled", "slot", 7),
        ("Settled", "swaps", 5),
        ("Settled", "padding_checksum", crc32(b"?")),
        ("Settled", "failure", "no"),
    ],
)
def test_a_report_that_differs_from_the_model_is_a_loud_failure(kind, field, wrong, autonomous):
    sequencer = sequencer_with("ad", autonomous=autonomous)
    entering(sequencer)
    reports = reports_of("ad", autonomous)
    for report in reports:
        if type(report).__name__ == kind:
            setattr(report, field, wrong)
    with pytest.raises(MismatchError, match="request"):
        tell(sequencer, reports)
        commit(sequencer)
    assert sequencer.committed.totals.requests == 0
