"""An injection that stops short has, in its partial result, exactly what the cluster served."""

import pytest

from gread import api
from gread.client import calls
from gread.client.connection import Connection
from gread.output.report.page import Page
from gread.v1 import controller_pb2 as pb
from support.lines import costs, line_here

TRACE = api.workload("uniform", nodes=8, requests=20_000)


def interrupt(outcomes):
    raise KeyboardInterrupt


@pytest.mark.parametrize("autonomous", [False, True])
@pytest.mark.parametrize(("policy", "delay"), [("static", 0), ("chase", 0.0005)])
def test_after_ctrl_c_nothing_more_is_served(tmp_path, monkeypatch, policy, delay, autonomous):
    monkeypatch.setattr("gread.output.report.run.run_page", lambda *_: Page("", "", []))
    monkeypatch.setattr("gread.client.remote._BATCH_REQUESTS", 16)
    emulation = api.Emulation(link_delay_seconds=delay)
    line = line_here(8, policy=policy, autonomous=autonomous, emulation=emulation)
    with line as (_, client):
        with pytest.raises(KeyboardInterrupt) as caught:
            client.inject(TRACE, out=tmp_path, observers=[interrupt])
        partial, layout = caught.value.partial_result, client.layout()
        assert (partial.requests, costs(partial)) == (layout.requests, costs(layout))
        assert api.read_trace(tmp_path / "partial-1/requests.csv").requests == partial.requests
        assert client.send(0, 1).seq == partial.requests + 1
        assert client.layout().faults == 0
        assert not delay or partial.requests < 4000  # Those on the line were not waited for.


def test_a_request_that_arrives_after_its_withdrawal_is_refused():
    with line_here(4) as (cluster, client):
        served = client.send(0, 2, id="served")
        connection = Connection.to(cluster.address, None)
        request = pb.WithdrawRequest(ids=["late", "served"])
        assert calls.withdraw(connection, request).answer() == [served]
        connection.close()
        with pytest.raises(api.InputError, match="was withdrawn"):
            client.send(0, 1, id="late")
        assert client.send(0, 2, id="served") == served
        assert client.layout().requests == 1
