"""A part of `make long-explore`."""

import pytest

from exploration.cases import ADAPTIVE, CHASE, GREAD, erratic
from exploration.explorer import Case, Explorer
from gread.engines.sim.campaign.audit import Violation
from gread.errors import MismatchError
from support import planted


def test_three_conflicting_requests_can_be_served_in_each_of_their_six_orders():
    endings = Explorer(Case(CHASE, "abc", "ac ca ba")).run().endings
    assert len({tuple(number for _, number, _ in answers) for answers, _ in endings}) == 6


@pytest.mark.parametrize(
    "case",
    [
        Case(CHASE, "abc", "ac ca cb", has_fault=True),
        Case(ADAPTIVE, "abc", "ac cb ba"),
        Case(erratic(3), "abc", "ac cb ba"),
        Case(GREAD, "abc", "ac cb ba", autonomous=False, has_fault=True, hints="learned"),
        Case(CHASE, "abc", "ac", packets="ca"),
        Case(CHASE, "abc", "ac", packets="ab", autonomous=False, has_fault=True),
    ],
    ids=str,
)
def test_every_path_ends_as_if_the_requests_were_served_one_by_one(case):
    assert Explorer(case).run().endings


WITH_PACKET = Case(CHASE, "abc", "ac", packets="ca", autonomous=False)


@pytest.mark.parametrize(
    ("plant", "case", "symptom"),
    [
        (planted.a_claim_is_taken_out_of_order, Case(GREAD, "abc", "ac cb ba"), "nothing moves"),
        (planted.a_stale_read_is_accepted, Case(CHASE, "abc", "ac ca cb"), "where the model has"),
        (planted.a_slot_is_let_go_early, Case(CHASE, "abcd", "ad db ca"), "a state cannot be read"),
        (planted.a_packet_is_lost_at_a_slot_in_mid_move, WITH_PACKET, r"the packets \(\) are"),
        (planted.a_packet_never_forgets_its_source, WITH_PACKET, "for ever"),
        (
            planted.a_packet_goes_both_ways_in_place_of_a_search,
            Case(CHASE, "abc", "", packets="bc", autonomous=False, hints="learned"),
            "which is not on the line",
        ),
    ],
)
def test_the_exploration_catches_a_planted_bug(plant, case, symptom, monkeypatch):
    plant(monkeypatch.setattr)
    with pytest.raises((Violation, MismatchError), match=symptom):
        Explorer(case).run()
