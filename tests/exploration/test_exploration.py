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
    ],
    ids=str,
)
def test_every_path_ends_as_if_the_requests_were_served_one_by_one(case):
    assert Explorer(case).run().endings


@pytest.mark.parametrize(
    ("plant", "case"),
    [
        (planted.a_claim_is_taken_out_of_order, Case(GREAD, "abc", "ac cb ba")),
        (planted.a_stale_read_is_accepted, Case(CHASE, "abc", "ac ca cb")),
        (planted.a_slot_is_let_go_early, Case(CHASE, "abcd", "ad db ca")),
    ],
)
def test_the_exploration_catches_a_planted_bug(plant, case, monkeypatch):
    plant(monkeypatch.setattr)
    with pytest.raises((Violation, MismatchError)):
        Explorer(case).run()
