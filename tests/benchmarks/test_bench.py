"""The harness takes turns, and trusts no speed that comes with another result."""

from types import SimpleNamespace

import pytest

from benchmarks.bench import Bench, SkippedError
from benchmarks.cases import hospital
from benchmarks.measuring import Run

RESULT = {"requests": 10, "hops": 30, "swaps": 2, "order": ["a", "b"], "seconds": 1}


class FakeSide(SimpleNamespace):
    __hash__ = object.__hash__

    def gread(self, *_):
        self.turns.append(self)
        return Run(self.result, seconds=5, peak_mib=0)


def bench_with(**release):
    bench, turns = Bench("release", traces=None, scale=1, scratch=None), []
    bench.checkout = FakeSide(result=RESULT, turns=turns)
    bench.release = FakeSide(result=RESULT | release, turns=turns)
    return bench, turns


def test_the_sides_take_turns_to_go_first():
    bench, turns = bench_with(seconds=2)
    for bench.round in range(2):
        figure, _ = bench.race(at_least=1)
        assert figure.measured / figure.baseline == 2
    assert [side is bench.checkout for side in turns] == [True, False, False, True]


@pytest.mark.parametrize(("key", "other"), [("hops", 31), ("swaps", 3), ("order", ["b", "a"])])
def test_sides_that_disagree_stop_the_run(key, other):
    with pytest.raises(SystemExit, match=f"MISMATCH.* differ in {key} "):
        list(bench_with(**{key: other})[0].race(at_least=1))


def test_a_case_without_its_trace_says_so():
    with pytest.raises(SkippedError, match="--traces"):
        hospital(bench_with()[0])
