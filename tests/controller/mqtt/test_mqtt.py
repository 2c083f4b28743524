"""What a cluster publishes and serves through a real broker, whatever that broker does."""

import json

import pytest

from gread import api, limits
from gread.policies import Reverse, Slide
from support.mosquitto import Mosquitto
from support.services import Service, eventually
from support.web import metric

DEMAND = list(api.workload("line", nodes=12, requests=1500, seed=3))
ANY_PORTS = ("--listen", 0, "--http", 0)


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as broker:
        broker.record()
        yield broker


@pytest.fixture
def cluster(broker):
    with api.Cluster(12, processes=1, mqtt=broker.url) as cluster:
        broker.heard("totals", 1)
        yield cluster


def dropped(cluster, topic):
    return metric(cluster.http_address, "gread_mqtt_dropped_total", topic=topic)


def is_connected(cluster):
    return metric(cluster.http_address, "gread_mqtt_connected") == 1


def replayed(order, messages):
    for move in (dict(move) for message in messages for move in message["moves"]):
        move = {"slide": Slide, "reverse": Reverse}[move.pop("kind")](**move)
        order = [order[slot] for slot in sorted(range(len(order)), key=move.landing)]
    return order


def test_a_burst_of_requests_is_served_in_order_and_all_topics_agree_with_the_model(
    broker, cluster
):
    model = api.run(DEMAND, nodes=12, engine="model")
    broker.request(*({"source": s, "destination": d, "id": i} for i, (s, d) in enumerate(DEMAND)))
    outcomes = broker.heard("outcomes", len(DEMAND))
    assert [(o["id"], o["seq"]) for o in outcomes] == [(i, i + 1) for i in range(len(DEMAND))]
    assert sum(outcome["hops"] for outcome in outcomes) == model.hops

    eventually(lambda: broker.heard("totals")[-1]["requests"] == len(DEMAND))
    totals, moves = broker.heard("totals")[-1], broker.heard("moves")
    assert (totals["hops"], totals["swaps"], totals["cost"]) == (
        model.hops,
        model.swaps,
        model.cost,
    )
    assert sum(move["swaps"] for move in moves) == model.swaps
    layout = json.loads(broker.retained("layout"))
    assert replayed(broker.heard("layout")[0]["order"], moves) == layout["order"] == model.order
    assert layout["sublists"] == [12]


def test_a_repeated_id_is_served_once_and_a_payload_is_delivered(broker, cluster):
    request = {"source": 0, "destination": "7", "id": "a", "payload": "héllo"}
    broker.request(request, request, {**request, "destination": 8})
    first, again, other = broker.heard("outcomes", 3)
    assert first == again
    assert (first["hops"], first["swaps"]) == (7, 6)
    assert "an id of its own" in other["error"]
    with cluster.client() as client:
        assert client.layout().requests == 1
        assert next(client.receive(7)).payload.decode() == "héllo"


def test_a_packet_is_answered_on_delivery(broker, cluster):
    broker.request({"source": 0, "destination": 7, "id": "p", "payload": "hi", "as_packet": True})
    [outcome] = broker.heard("outcomes", 1)
    assert (outcome["id"], outcome["seq"], outcome["swaps"]) == ("p", 0, 0)
    with cluster.client() as client:
        assert outcome["hops"] == client.layout().packet_hops > 0
        assert next(client.receive(7)).payload == b"hi"
    eventually(lambda: [t for t in broker.heard("totals") if t["packet_hops"] == outcome["hops"]])


def test_each_bad_message_gets_a_short_error_and_the_next_is_served(broker, cluster):
    bad = [
        (b"", None, "no request"),
        (b"0 5", None, "no request"),
        (b'{"source": "\xff", "destination": 1}', None, "no request"),
        (b'{"x":' + b"[" * 200_000, None, "no request"),
        (b'{"source": 0, "id": 4}', 4, "destination"),
        (b'{"source": 0, "destination": 1, "ID": 4}', None, "unknown field"),
        (b'{"source": true, "destination": 1, "id": "b"}', "b", "source"),
        (b'{"source": 0, "destination": "nobody", "id": "c"}', "c", "'nobody'"),
        (b'{"source": 0, "destination": 1, "id": "%s"}' % (b"i" * 300), None, "keep it to 256"),
        (b'{"id": 5, "%s": 1}' % (b"k" * 100_000), 5, "unknown field"),
        (b" " * (limits.MQTT_REQUEST_BYTES + 1), None, "keep it to 2,097,152"),
    ]
    for message, _, _ in bad:
        broker.request(message)
    broker.request(b'\xef\xbb\xbf{"source": 0, "destination": 3}\r\n')
    *errors, served = broker.heard("outcomes", len(bad) + 1)
    for error, (_, request_id, cause) in zip(errors, bad, strict=True):
        assert (error["id"], error["retry"]) == (request_id, False)
        assert cause in error["error"]
        assert len(error["error"]) < 400
    assert (served["id"], served["seq"], served["hops"]) == (None, 1, 3)


def test_the_last_will_reports_a_killed_controller(broker):
    with Service("controller", "--mqtt", broker.url, *ANY_PORTS) as controller:
        broker.heard("status", 1)
        controller.kill()
        assert broker.heard("status", 2) == ["online", "offline"]
    assert broker.retained("status") == "offline"


def test_a_restarted_broker_gets_what_it_missed_and_replays_no_retained_request(broker, cluster):
    broker.request({"source": 0, "destination": 1}, flags=["--retain"])
    broker.heard("outcomes", 1)
    broker.stop()
    eventually(lambda: not is_connected(cluster))
    with cluster.client() as client:
        client.send(0, 9)
        broker.start()
        eventually(lambda: is_connected(cluster))
        broker.request({"source": 9, "destination": 0, "id": "after"})
        eventually(lambda: broker.heard("outcomes")[-1]["id"] == "after")
        assert client.layout().requests == 3
    assert broker.heard("moves", 1)[0]["seq"] == 2
    assert (dropped(cluster, "requests"), broker.retained("status")) == (1, "online")


def test_a_line_that_is_down_says_so_and_invites_a_retry(broker):
    with api.Cluster(2, agents=False, recovery_timeout_seconds=0, mqtt=broker.url):
        assert not broker.heard("totals", 1)[0]["ready"]
        broker.request({"source": 0, "destination": 1})
        (refusal,) = broker.heard("outcomes", 1)
    assert refusal["retry"]
    assert "slots 0 to 1" in refusal["error"]


def test_the_swaps_of_a_steered_line_are_published_with_their_running_total(broker):
    with api.Cluster(8, processes=1, policy="chase", steered=True, mqtt=broker.url):
        first = broker.heard("layout", 1)[0]
        broker.heard("totals", 1)
        broker.request({"source": 0, "destination": 7})
        moves = broker.heard("moves", 2)
        last = eventually(
            lambda: (now := broker.heard("layout", 1)[-1])["total_swaps"] == 6 and now
        )
    assert [(each["swaps"], each["total_swaps"]) for each in moves] == [(4, 4), (2, 6)]
    assert replayed(first["order"], moves) == last["order"] == list("12345607")
