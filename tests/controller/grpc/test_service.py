"""`ControllerService` on a real cluster."""

import json
import subprocess
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from gread import api
from gread.v1 import controller_pb2 as pb
from gread.v1.controller_pb2_grpc import ControllerServiceStub
from support.lines import line_here
from support.needs import need_program

NAMES = [str(number) for number in range(12)]


@pytest.fixture(scope="module", params=[False, True], ids=["ordered", "autonomous"])
def cluster(request):
    with line_here(len(NAMES), autonomous=request.param, http=None) as (cluster, _):
        yield cluster


@pytest.fixture
def client(cluster):
    with cluster.client() as client:
        client.reset(NAMES)
        yield client


@pytest.fixture
def channel(cluster, client):
    with grpc.insecure_channel(cluster.address, [("grpc.enable_http_proxy", 0)]) as channel:
        yield channel


def test_send_answers_with_hops_and_swaps(channel):
    send = ControllerServiceStub(channel).Send
    answers = [send(pb.SendRequest(source="2", destination=to)) for to in ("7", "7", "2")]
    assert [(answer.hops, answer.swaps) for answer in answers] == [(5, 4), (1, 0), (0, 0)]


@pytest.mark.parametrize(
    ("wrong", "code"),
    [
        ({"source": "0", "destination": "nobody"}, grpc.StatusCode.NOT_FOUND),
        ({"source": "", "destination": "1"}, grpc.StatusCode.NOT_FOUND),
        ({"source": "0", "destination": "1", "id": "x" * 300}, grpc.StatusCode.INVALID_ARGUMENT),
    ],
)
def test_a_bad_request_refuses_its_whole_batch(channel, client, wrong, code):
    batch = [pb.SendRequest(source="0", destination="5"), pb.SendRequest(**wrong)]
    with pytest.raises(grpc.RpcError) as refusal:
        list(ControllerServiceStub(channel).Inject(iter([pb.InjectRequest(requests=batch)])))
    assert refusal.value.code() == code
    assert (client.layout().requests, client.layout().order) == (0, NAMES)


def test_a_payload_is_received_by_its_destinations_name_wherever_that_moves(client):
    client.send("0", "9", b"first")
    client.send("3", "4", b"for another")
    client.send("11", "9", b"second")
    received = [(d.seq, d.source, d.payload) for d in islice(client.receive("9"), 2)]
    assert received == [(1, "0", b"first"), (3, "11", b"second")]
    assert next(client.receive("9", after_seq=1)).payload == b"second"


def test_several_clients_at_once_get_the_results_of_one_serial_order(cluster, client):
    def inject(seed):
        outcomes = []
        with cluster.client() as own:
            trace = api.workload("uniform", nodes=len(NAMES), requests=150, seed=seed)
            own.inject(trace, observers=[outcomes.extend])
        in_arrival = sorted(outcomes, key=lambda o: o.arrival or o.seq)
        assert [(o.source, o.destination) for o in in_arrival] == list(trace)
        return outcomes

    with ThreadPoolExecutor() as pool:
        served = sorted((o for own in pool.map(inject, range(3)) for o in own), key=lambda o: o.seq)

    expected = []
    pairs = [(o.source, o.destination) for o in served]
    result = api.run(pairs, engine="model", order=NAMES, observers=[expected.extend])
    assert [(o.seq, o.hops, o.swaps) for o in served] == [
        (o.seq, o.hops, o.swaps) for o in expected
    ]
    assert client.layout().order == result.order


def test_watch_gives_the_layout_then_outcomes_then_the_layout_of_a_reset(client):
    events = client.watch()
    outcome = client.send("0", "3")
    assert next(events).layout.order == NAMES
    assert next(events).outcomes == [outcome]
    client.reset(["x", "y"])
    assert next(events).layout.order[:3] == ["x", "y", "idle-0"]


def test_inject_with_reset_brings_its_own_names_and_leaves_idle_nodes_on_the_right(client):
    result = client.inject([("café", "<b>"), ("<b>", "10.0.0.1")], reset=True)
    assert result.starting_order == ["10.0.0.1", "<b>", "café"] + [f"idle-{n}" for n in range(9)]
    assert (result.requests, result.hops, client.layout().sublists[0]) == (2, 2, 3)
    assert result.link_messages_by_kind["hello"] == 0


@pytest.mark.parametrize(
    ("demand", "arguments", "remedy"),
    [
        ([("0", "5")] * 2000 + [("0", "nobody")], {}, "inject --reset"),
        ([(n, n + 1) for n in range(12)], {"reset": True}, "nodes=13"),
        ([("0", "5")], {"order": "random"}, "`reset=True`"),
        ([("0", "5")], {"rate": 0}, "`rate`"),
        ([("0", "5")], {"reset": True, "out": "/dev/null/out"}, "`out`"),
    ],
)
def test_an_injection_that_is_refused_changes_nothing(client, demand, arguments, remedy):
    client.send("1", "7")
    before = client.layout()
    with pytest.raises(api.InputError, match=remedy):
        client.inject(demand, **arguments)
    assert client.layout() == before


def test_health_is_served_under_both_names(channel):
    for name in ("", "gread.v1.ControllerService"):
        answer = health_pb2_grpc.HealthStub(channel).Check(
            health_pb2.HealthCheckRequest(service=name)
        )
        assert answer.status == health_pb2.HealthCheckResponse.SERVING


def test_an_independent_client_lists_and_calls_the_service_by_reflection(cluster, client):
    def buf_curl(path, *arguments):
        command = [need_program("buf"), "curl", "--protocol", "grpc", "--http2-prior-knowledge"]
        command += [*arguments, f"http://{cluster.address}{path}"]
        return subprocess.run(command, capture_output=True, check=True, timeout=60).stdout

    assert b"gread.v1.ControllerService/Inject" in buf_curl("", "--list-methods")
    data = '{"source": "1", "destination": "4"}'
    answer = json.loads(buf_curl("/gread.v1.ControllerService/Send", "--data", data))
    assert (answer["hops"], answer["swaps"]) == (3, 2)
