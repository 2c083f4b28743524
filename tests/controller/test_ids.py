from concurrent.futures import ThreadPoolExecutor

import pytest

from gread import api, limits
from gread.client.connection import Connection
from gread.v1 import controller_pb2 as pb
from gread.wire.address import Address
from support.lines import agents_here, line_here
from support.mosquitto import Mosquitto
from support.services import eventually
from support.web import metric


@pytest.fixture(scope="module", params=[False, True], ids=["ordered", "autonomous"])
def shared_line(request):
    with line_here(6, autonomous=request.param, http=None) as line:
        yield line


@pytest.fixture
def line(shared_line):
    shared_line[1].reset()
    return shared_line


def connect(cluster):
    return Connection(Address.parse(cluster.address, "--to"), api.Access())


def test_a_request_sent_again_gets_its_first_outcome_and_counts_once(line):
    _, client = line
    first = client.send(0, 5, id="a")
    assert client.send(0, 5, id="a") == first
    assert (first.hops, client.send(0, 5, id="b").hops, client.send(0, 5).hops) == (5, 1, 1)
    assert client.layout().requests == 3


@pytest.mark.parametrize("autonomous", [False, True])
def test_copies_that_are_under_way_together_count_once(autonomous):
    emulation = api.Emulation(link_delay_seconds=0.005)
    with (
        line_here(6, emulation=emulation, autonomous=autonomous) as (_, client),
        ThreadPoolExecutor(8) as pool,
    ):
        outcomes = list(pool.map(lambda _: client.send(0, 5, id="a"), range(8)))
        assert outcomes == [outcomes[0]] * 8
        assert client.layout().requests == 1


def test_ids_hold_within_a_batch_between_batches_and_between_inject_and_send(line):
    cluster, client = line

    def batch(ids):
        requests = [pb.SendRequest(source="0", destination="5", id=each) for each in ids]
        return pb.InjectRequest(requests=requests)

    client.send(0, 5, id="a")
    answers = connect(cluster).start("Inject", map(batch, ["abb", "cba"]))
    assert [[o.seq for o in answer.outcomes] for answer in answers] == [[1, 2, 2], [3, 2, 1]]


def test_an_id_is_refused_for_another_request(line):
    _, client = line
    client.send(0, 5, id="a")
    with pytest.raises(api.InputError, match="belongs to a request from '0' to '5'"):
        client.send(1, 2, id="a")
    assert client.layout().requests == 1


def test_only_the_latest_ids_are_remembered(line, monkeypatch):
    _, client = line
    monkeypatch.setattr(limits, "REMEMBERED_IDS", 2)
    assert [client.send(0, 1, id=each).seq for each in "abcba"] == [1, 2, 3, 2, 4]


def test_over_mqtt_a_committed_id_gets_its_outcome_while_the_line_is_down(tmp_path):
    with Mosquitto(tmp_path) as broker:
        broker.record()
        with api.Cluster(4, agents=False, recovery_timeout_seconds=0, mqtt=broker.url) as cluster:
            with agents_here(cluster, 0, 3):
                cluster.wait_until_ready()
                broker.heard("totals", 1)
                broker.request({"source": 0, "destination": 3, "id": "a"})
                broker.heard("outcomes", 1)
            eventually(lambda: not broker.heard("totals")[-1]["ready"])
            for each in "ba":
                broker.request({"source": 0, "destination": 3, "id": each})
            first, refusal, again = broker.heard("outcomes", 3)
    assert (refusal["retry"], again) == (True, first)


def test_a_request_may_commit_after_its_deadline_and_its_id_tells():
    with api.Cluster(4, agents=False) as cluster, cluster.client() as client:

        def is_taken():
            with pytest.raises(api.UnavailableError, match="may still commit"):
                client.send(0, 3, id="a", timeout_seconds=0.1)
            return metric(cluster.http_address, "gread_requests_in_flight")

        eventually(is_taken)
        with agents_here(cluster, 0, 3):
            eventually(lambda: client.layout().requests == 1)
            assert client.send(0, 3, id="a").seq == 1
