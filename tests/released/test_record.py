"""The released results and defaults stand. These are quick, so `make test` holds them too."""

from pathlib import Path

import pytest

from gread.binding.built_in import BUILT_IN
from gread.policies import stepping
from released import defaults, results

RECORD = Path(__file__).with_name("record")


@pytest.mark.parametrize("policy", BUILT_IN)
def test_a_built_in_policy_gives_its_released_results(policy):
    assert results.breaks(RECORD / "results.json", [policy]) == []


def test_another_constant_in_a_policy_is_noticed(monkeypatch):
    monkeypatch.setattr(stepping, "SWAP_SHARE", 0.3)
    assert results.breaks(RECORD / "results.json", ["adaptive"])


def test_the_released_defaults_stand():
    assert defaults.breaks(RECORD / "defaults.yaml") == []


def test_a_changed_default_is_a_break_and_a_new_one_is_not():
    before, after = {"gread run": {"--seed": "0"}}, {"gread run": {"--seed": "1", "--new": "2"}}
    assert defaults.compare(before, after) == ["gread run: --seed was 0 by default, and is 1"]
    assert defaults.compare(before, {"gread run": {"--seed": "0", "--new": "2"}}) == []
