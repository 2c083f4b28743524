"""When `inject` sends each row, and that all its waiting counts."""

import time
from threading import Timer

import pytest

from gread import api
from gread.cli.summary import print_layout
from gread.engines.grpc import loop
from gread.v1 import controller_pb2 as pb
from gread.v1.controller_pb2_grpc import ControllerServiceServicer
from support.cable import Cable
from support.lines import line_here
from support.mock_controller import client_of


class Hoarder(ControllerServiceServicer):
    """It answers nothing until it has so many requests, and knows no response times."""

    def __init__(self, requests):
        self._requests, self.arrivals = requests, []

    def GetLayout(self, request, context):
        return pb.GetLayoutResponse(layout=pb.Layout(order=["a", "b"], policy="gread", swap_cost=1))

    def Inject(self, batches, context):
        answers = []
        while len(self.arrivals) < self._requests:
            outcomes = []
            for request in next(batches).requests:
                self.arrivals.append((time.monotonic(), request.waited_seconds))
                outcomes.append(pb.Outcome(seq=len(self.arrivals), source="a", destination="b"))
            answers.append(pb.InjectResponse(outcomes=outcomes))
        yield from answers


def injected(client, demand, **settings):
    outcomes = []
    result = client.inject(demand, observers=[outcomes.extend], **settings)
    return result, outcomes


def test_no_row_goes_before_it_is_due_and_none_waits_for_an_answer():
    with client_of(controller := Hoarder(100)) as client:
        began = time.monotonic()
        client.inject([("a", "b")] * 100, rate=200)
    for row, (arrived, waited) in enumerate(controller.arrivals):
        assert arrived - waited >= began + row / 200


def test_a_controller_that_knows_no_response_times_gives_none_and_not_zeros():
    with client_of(Hoarder(3)) as client:
        result = client.inject([("a", "b")] * 3, rate=1000)
    assert (result.requests, result.response_seconds, result.duration_seconds) == (3, None, None)


def test_rows_are_due_at_the_rate(client):
    result, outcomes = injected(client, [(0, 1)] * 20, rate=100)
    assert [each.due_seconds for each in outcomes] == pytest.approx([n / 100 for n in range(20)])
    assert result.offered_per_second == pytest.approx(100)
    assert result.duration_seconds > 0.19


def test_rows_are_due_at_their_recorded_times(client, tmp_path):
    (path := tmp_path / "t.csv").write_text("source,destination,time_ms\n0,1,500\n1,2,500\n2,3,900")
    _, outcomes = injected(client, path, replay=4)
    assert [each.due_seconds for each in outcomes] == pytest.approx([0, 0, 0.1])


def test_a_rate_and_a_replay_are_refused_together(client):
    with pytest.raises(api.InputError, match="drop one of them"):
        client.inject([(0, 1)], rate=1, replay=1)


@pytest.mark.parametrize("rate", [None, 500])
def test_a_backlog_counts_if_rows_are_paced_and_the_duration_does_always(rate):
    emulation = api.Emulation(link_delay_seconds=0.02)
    with line_here(2, policy="static", emulation=emulation, in_flight=1) as (_, client):
        began = time.monotonic()
        result, outcomes = injected(client, [(0, 1)] * 40, rate=rate)
        assert 0.95 * 40 * 0.02 <= result.duration_seconds <= time.monotonic() - began
    last = outcomes[-1]
    assert last.due_seconds + last.response_seconds == pytest.approx(result.duration_seconds)
    assert result.backlog_grew is (True if rate else None)
    assert (last.response_seconds > last.due_seconds) == bool(rate)


def test_an_outage_counts_for_the_rows_that_were_due_in_it(cluster):
    with Cable(cluster.address) as cable, api.Client(cable.address) as far:

        def outage(outcomes):
            if outcomes[0].seq == 1:
                cable.unplug()
                Timer(1, cable.plug_in).start()

        result = far.inject([(0, 1)] * 50, rate=50, observers=[outage])
    assert result.response_seconds["max"] > 0.9


def test_links_that_run_late_on_the_cluster_mean_that_the_pace_was_not_kept(capsys):
    # No timer holds a message for as little as a microsecond.
    with line_here(2, emulation=api.Emulation(link_delay_seconds=1e-6)) as (_, client):
        assert client.inject([(0, 1)] * 20, rate=200).kept_pace is False
        print_layout(client.layout(), "")
    status = capsys.readouterr().out
    assert "response time   mean" in status
    assert "measure this machine" in status


def test_the_wait_in_the_socket_of_a_stalled_controller_counts(client):
    async def stall():
        time.sleep(0.6)

    Timer(0.4, lambda: loop.start(stall())).start()
    packets = []
    client.inject([(0, 1)] * 100, packets=True, rate=100, packet_observers=[packets.extend])
    assert sum(packet.response_seconds > 0.2 for packet in packets) > 20
