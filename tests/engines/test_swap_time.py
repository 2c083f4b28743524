"""A swap takes its link for a while."""

import pytest

from gread import api
from gread.policies import Decision, Policy, Slide
from support.commands import gread_json
from support.lines import costs, line_here, modelled

MODES = [{}, {"autonomous": True}, {"steered": True}]


class Rotating(Policy[None]):
    """Its first request exchanges the line's halves, in waves of half the nodes."""

    def decide(self, meeting):
        half = (max(meeting.source.slot, meeting.destination.slot) + 1) // 2
        return Decision(moves=(Slide(0, half, half),) if meeting.hops > 1 else ())


def responses(demand, links, **settings):
    outcomes = []
    api.run(demand, engine="sim", emulation=links, observers=[outcomes.extend], **settings)
    return [outcome.response_seconds for outcome in outcomes]


@pytest.mark.parametrize("distance", [2, 3, 9])
@pytest.mark.parametrize("autonomous", [False, True])
def test_a_node_that_travels_takes_one_swap_time_for_each_link(distance, autonomous):
    links = api.Emulation(swap_time_seconds=0.25)
    settings = {"policy": "chase", "autonomous": autonomous, "rate": 1e9, "in_flight": 1}
    times = responses([(0, distance)] * 2, links, nodes=10, **settings)
    assert times == pytest.approx([0, 0.25 * (distance - 1)], abs=1e-6)


def test_it_adds_to_the_time_of_the_nodes_bytes():
    def wait(**links):
        links = api.Emulation(link_rate=1, **links)
        return responses([(0, 2)] * 2, links, nodes=3, policy="chase")[1]

    both = wait(node_bytes=125_000, swap_time_seconds=0.5)
    assert both - wait() == pytest.approx(1.5, abs=0.001)


def test_each_node_of_a_wave_is_one_swap():
    links = api.Emulation(swap_time_seconds=1)
    # A wave has 1, 2, 3, 2 and 1 nodes on the five links.
    assert responses([(0, 5), (2, 3)], links, nodes=6, policy=Rotating)[1] == pytest.approx(9)


@pytest.mark.parametrize("steered", [False, True])
def test_packets_wait_for_the_link_both_ways_and_not_for_others(steered, tmp_path):
    rows = ["0,0,2", "0.25,3,1", "0.5,1,3", "0.5,3,4"]
    (file := tmp_path / "rows.csv").write_text("\n".join(["time_seconds,src,dst", *rows]))

    class OneSwap(Policy[None]):
        def decide(self, meeting):
            return Decision(moves=(Slide(1, 1, 1),) if meeting.source.name == "0" else ())

    packets = []
    api.run(
        file,
        engine="sim",
        order=list("01234"),
        policy=OneSwap,
        steered=steered,
        packets=True,
        replay=1,
        emulation=api.Emulation(swap_time_seconds=1),
        packet_observers=[packets.extend],
    )
    delivered = {p.row: p.due_seconds + p.response_seconds for p in packets}
    assert [delivered[row] for row in (2, 3, 4)] == pytest.approx([1, 1, 0.5])


@pytest.mark.parametrize("mode", MODES)
def test_on_real_sockets_in_every_mode(mode):
    links = api.Emulation(swap_time_seconds=0.05)
    settings = {"nodes": 5, "policy": "chase", "processes": 2, "in_flight": 1, **mode}
    result = api.run([(0, 4)], emulation=links, **settings)
    assert result.swaps == 3
    assert result.seconds >= 0.15


def test_it_changes_no_cost():
    demand, links = api.workload("uniform", nodes=8, requests=60), api.Emulation(0, 0, 0, 0, 0, 3)
    result = api.run(demand, engine="sim", policy="chase", emulation=links)
    assert costs(result) == modelled(demand, policy="chase")


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.usefixtures("every_tick")
def test_a_wave_that_takes_minutes_is_no_fault(mode):
    settings = {"nodes": 24, "policy": Rotating, "recovery_timeout_seconds": 0, **mode}
    links = api.Emulation(swap_time_seconds=10)
    result = api.run([(0, 23)], engine="sim", emulation=links, **settings)
    assert (result.faults, result.swaps) == (0, 144)


def test_a_blackhole_is_still_noticed():
    demand, links = api.workload("uniform", nodes=8), api.Emulation(swap_time_seconds=2)
    result = api.run(demand, engine="sim", policy="chase", emulation=links, faults="blackhole")
    assert result.faults == 1


def test_a_blackhole_is_noticed_soon_though_packets_keep_the_clock_busy():
    demand, links = api.workload("uniform", nodes=8, requests=300), api.Emulation(0.001)
    settings = {"engine": "sim", "packets": True, "rate": 1, "faults": "blackhole"}
    result = api.run(demand, emulation=links, **settings)
    assert result.faults == 1
    assert result.response_seconds["max"] < 10  # Virtual ones.


@pytest.mark.slow
def test_a_swap_that_outlasts_every_timeout_is_no_fault_on_real_sockets():
    links = api.Emulation(swap_time_seconds=8)
    with line_here(3, policy="chase", emulation=links, recovery_timeout_seconds=1) as (_, client):
        assert client.inject([(0, 2)], retry_for_seconds=1).swaps == 1
        assert client.layout().faults == 0


def test_a_running_cluster_takes_a_new_one():
    with line_here(4, policy="chase") as (cluster, client):
        status = gread_json("set", "--swap-time", "50000us", "--to", cluster.address)
        assert status["swap_time_seconds"] == pytest.approx(0.05)
        assert status["changed_settings"] == "swap time 50 ms"
        assert client.inject([(0, 3)] * 2).duration_seconds >= 0.1


@pytest.mark.parametrize("mode", MODES[:2])
def test_a_story_counts_it_in_link_delays(mode):
    links = api.Emulation(0.001, swap_time_seconds=0.03)
    story = api.explain([(0, 2)], 1, nodes=3, policy="chase", emulation=links, **mode)
    took = {each["kind"]: round(each["arrival_time"] - each["time"]) for each in story.messages}
    assert (took["probe"], took["swap"]) == (1, 31)


@pytest.mark.parametrize("mode", MODES)
def test_a_story_needs_a_link_delay_to_count_it_in(mode):
    with pytest.raises(api.InputError, match="add `link_delay_seconds`"):
        api.explain([(0, 1)], 1, emulation=api.Emulation(swap_time_seconds=1), **mode)


def test_the_model_refuses_it():
    with pytest.raises(api.InputError, match="has no agents, processes, links"):
        api.run([(0, 1)], engine="model", emulation=api.Emulation(swap_time_seconds=1))
