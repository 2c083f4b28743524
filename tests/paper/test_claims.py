import json
import math
from itertools import permutations

import pytest

from gread import api
from gread.binding.rules import Rules
from gread.errors import InputError
from gread.paper.claims import Bench, lemmas, lists, lower_bound, upper_bound
from gread.policies import Decision, Policy, Reverse
from support.commands import gread

pytestmark = pytest.mark.slow


class Restless(Policy[None]):
    """Turns the whole line round after each request, which brings no two nodes closer."""

    def decide(self, meeting):
        return Decision(moves=(Reverse(0, meeting.nodes),))


def verdicts(experiment, policy="gread"):
    return {claim.name: claim.holds for claim in experiment(Bench(Rules(policy), 256))}


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    out = tmp_path_factory.mktemp("paper")
    printed = gread("paper", "--nodes", 256, "--out", out).stdout
    return printed, json.loads((out / "summary.json").read_text()), out


def test_all_seven_claims_hold_for_gread(paper):
    _, summary, _ = paper
    assert {claim["number"] for claim in summary["claims"]} == set(range(1, 8))
    assert [claim["name"] for claim in summary["claims"] if not claim["holds"]] == []
    assert all(claim["measured"] > 0 for claim in summary["claims"])


def test_the_errata_fail_as_the_paper_words_them(paper):
    printed, summary, _ = paper
    cursor, displacement = summary["errata"]
    assert (cursor["holds"], displacement["holds"]) == (False, False)
    assert cursor["measured"] > 4
    assert 1 < displacement["measured"] <= 2
    assert printed.count("NOT supported") == 2


def test_the_terminal_and_the_report_show_each_claim_and_claim_no_proof(paper):
    printed, summary, out = paper
    for claim in summary["claims"] + summary["errata"]:
        assert claim["claim"] in printed
        assert claim["bound"] in printed
        assert (out / f"{claim['name']}.svg").exists()
    assert "do not prove it" in printed
    assert "do not prove it" in (out / "report.html").read_text()


def test_the_verdict_counts_each_claim_once_and_our_constants_are_marked(paper):
    printed, summary, out = paper
    page = (out / "report.html").read_text(encoding="utf-8")
    ours = [claim for claim in summary["claims"] if claim["bound_is_ours"]]
    assert ours == [claim for claim in summary["claims"] if "limit is ours" in claim["method"]]
    for text in (printed, page):
        assert "12 of 14 claims as the paper states them, and 2 more once corrected" in text
        assert text.count("†") == len(ours) + 1 == 10
        assert all(claim["source"] and claim["source"] in text for claim in summary["claims"])


def test_an_interruption_keeps_the_claims_so_far(tmp_path):
    def interrupt(claims):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        api.check_paper(nodes=256, out=tmp_path, on_claims=interrupt)
    [row] = caught.value.partial_result.records()
    assert (row["source"], row["holds"], row["erratum"]) == ("Theorem 1", True, False)
    assert json.loads((tmp_path / "partial-1/summary.json").read_text())["interrupted"]


def test_a_bad_policy_fails_every_claim_about_gread(monkeypatch):
    experiments = (upper_bound.merges, lower_bound.on_a_line, upper_bound.beside_closest)
    monkeypatch.setattr("gread.paper.checking.CLAIMS", experiments)
    monkeypatch.setattr("gread.paper.checking.ERRATA", ())
    monkeypatch.setattr("gread.paper.claims.claim.MOST_SEEDS", 1)
    result = api.check_paper(Restless, nodes=256)
    assert {claim.name: claim.holds for claim in result.claims} == {
        "merge-cost": False,
        "total-cost": False,
        "lower-bound": True,  # No policy escapes it.
        "logarithmic-ratio": False,
        "beside-closest": False,
    }
    assert "support 1 of 1 claims" in result.verdict
    assert "not support" not in result.verdict
    assert "Restless meets 0 of 4 bounds" in result.verdict
    assert "does not meet merge-cost (Lemma 6), total-cost (Theorem 3)" in result.verdict


def test_the_verdict_on_another_policy_names_the_bounds_that_it_meets(monkeypatch):
    monkeypatch.setattr("gread.paper.checking.CLAIMS", [upper_bound.merges])
    monkeypatch.setattr("gread.paper.checking.ERRATA", ())
    result = api.check_paper("static", nodes=256)
    assert [claim.verdict for claim in result.claims] == ["met", "NOT met"]
    assert result.verdict == (
        "static meets 1 of 2 bounds that the paper gives for GREAD: merge-cost (Lemma 6). "
        "It does not meet total-cost (Theorem 3)."
    )


def test_never_moving_keeps_merges_cheap_and_fails_the_total():
    assert verdicts(upper_bound.merges, "static") == {"merge-cost": True, "total-cost": False}


def test_a_list_that_never_changes_is_not_within_4(monkeypatch):
    def stay(order, accesses):
        return sum(map(order.index, accesses)), order

    monkeypatch.setattr(lists, "move_to_front", stay)
    monkeypatch.setattr(lists, "_accesses", lambda order, random: {"last": order[-1:] * 20})
    assert verdicts(lists.front) == {"move-to-front": False}


def test_the_star_is_dear_when_the_centre_stays(monkeypatch):
    monkeypatch.setattr(Bench, "built_in", lambda bench, policy: Rules("static"))
    assert verdicts(lists.star)["star-moving-centre"] is False


@pytest.mark.parametrize(
    ("ratio", "grows"),
    [
        (math.log2, True),
        (math.sqrt, True),
        (lambda nodes: 5, False),
        (lambda nodes: min(math.log2(nodes), 8), False),
    ],
)
def test_a_ratio_that_levels_off_does_not_pass_for_log_n(ratio, grows):
    ratios = {nodes: ratio(nodes) for nodes in Bench(Rules(), 4096).sizes()}
    assert list(ratios) == [16, 64, 256, 1024, 4096]
    assert lower_bound.growth(5, "", "", "", "", {"policy": ratios}).holds is grows


def test_every_involution_is_counted_once():
    found = sorted(tuple(f[i] for i in range(6)) for f in lemmas.all_involutions(range(6)))
    assert found == [f for f in permutations(range(6)) if all(f[f[i]] == i for i in range(6))]


def test_bad_settings_are_refused():
    with pytest.raises(InputError, match="256, 1024, 4096"):
        api.check_paper(nodes=100)
    with pytest.raises(InputError, match="nonsense"):
        api.check_paper("nonsense")
