import pytest

from gread import api
from gread.policies import CentralPolicy

DEMAND = api.workload("walk", nodes=8, requests=30)


@pytest.mark.parametrize(
    "settings", [{"engine": "model"}, {"engine": "sim", "in_flight": 1}, {"processes": 1}]
)
def test_it_shows_after_each_request_what_a_run_of_those_so_far_gives(settings):
    rules = {"policy": "adaptive", "swap_cost": 0.5, "seed": 3}
    requests = list(DEMAND)
    with api.open_line(8, **rules, **settings) as line:
        for served, (source, destination) in enumerate(requests, 1):
            distance = abs(line.slot(source) - line.slot(destination))
            outcome = line.serve(source, destination)
            assert (outcome.seq, outcome.hops) == (served, distance)
            run = api.run(requests[:served], nodes=8, engine="model", **rules)
            for name in ("order", "requests", "hops", "swaps", "static_hops", "cost"):
                assert getattr(line, name) == getattr(run, name)
    assert line.swaps
    assert line.order == run.order
    with pytest.raises(api.InputError, match="closed"):
        line.serve(0, 1)


@pytest.mark.parametrize("engine", ["model", "sim"])
def test_a_wrong_name_changes_nothing_and_names_are_alike_however_they_are_typed(engine):
    with api.open_line(["Jose\u0301", 1, 2], engine=engine) as line:
        with pytest.raises(api.UnknownNodeError, match="'nobody'"):
            line.serve(1, "nobody")
        assert line.serve("Jos\xe9", "2").hops == 2
        assert line.serve(2, "Jose\u0301").hops == 1
        assert line.requests == 2


@pytest.mark.parametrize("engine", ["model", "sim", "grpc"])
def test_a_central_policy_runs_on_every_engine(engine):
    class ToFront(CentralPolicy):
        def adjust(self, line, source, destination):
            return [source, *(name for name in line.order if name != source)]

    with api.open_line(["a", "b", "c"], policy=ToFront, engine=engine) as line:
        outcome = line.serve("c", "a")
        assert (outcome.hops, outcome.swaps, line.order, line.cost) == (2, 2, ["c", "a", "b"], 4)


@pytest.mark.parametrize(
    ("nodes", "settings"),
    [
        ("abc", {}),
        (2.5, {}),
        (["a", "a"], {}),
        (3, {"faults": "link"}),
        (3, {"procesess": 1}),
        (3, {"processes": 1}),
    ],
)
def test_what_a_line_cannot_take_is_refused(nodes, settings):
    with pytest.raises(api.InputError):
        api.open_line(nodes, engine="model", **settings)
