"""A part of `make long-explore`."""

import pytest

from exploration.cases import ADAPTIVE, CHASE, GREAD, erratic
from exploration.explorer import Case, Explorer
from gread.engines.sim.campaign.violation import Violation
from gread.errors import MismatchError
from support import planted


def test_three_conflicting_requests_can_be_served_in_each_of_their_six_orders():
    endings = Explorer(Case(CHASE, "abc", "ac ca ba")).run().endings
    assert len({tuple(number for _, number, _ in answers) for answers, *_ in endings}) == 6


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


@pytest.mark.parametrize(
    "case",
    [
        Case(CHASE, "abc", "ac", packets="ba", steered=True, has_fault=True),
        Case(CHASE, "abc", "ac", packets="ba", steered=True, hints="forgotten"),
        Case(GREAD, "abc", "ac", packets="ab", steered=True, has_late_reports=True),
        Case(CHASE, "abcd", "ad", packets="da", steered=True),
    ],
    ids=str,
)
def test_every_path_of_a_steered_line_ends_in_the_order_of_the_model(case):
    assert any(swaps for *_, swaps in Explorer(case).run().endings)


WITH_PACKET = Case(CHASE, "abc", "ac", packets="ca", autonomous=False)
STEERED = Case(CHASE, "abc", "ac", packets="ca", steered=True, has_fault=True)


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
        (planted.a_recovery_hands_out_no_plan_again, STEERED, "nothing moves"),
        (planted.a_wave_may_not_come_before_its_plan, STEERED, "did not expect a swap"),
        (planted.a_wave_that_came_before_its_plan_is_not_there, STEERED, "nowhere on the line"),
        (planted.neighbours_in_the_right_order_swap, STEERED, "swaps, and on the model"),
    ],
)
def test_the_exploration_catches_a_planted_bug(plant, case, symptom, monkeypatch):
    plant(monkeypatch.setattr)
    with pytest.raises((Violation, MismatchError), match=symptom):
        Explorer(case).run()
