from concurrent.futures import ThreadPoolExecutor
from threading import Timer

import pytest

from gread import api, limits
from support.cable import Cable
from support.lines import costs, modelled

DEMAND = api.workload("walk", nodes=6, requests=60)


def after_the_last_of(requests, action):
    seen = []

    def observe(outcomes):
        seen.extend(outcomes)
        if len(seen) == requests:
            action()

    return observe


@pytest.mark.parametrize(
    "meddle", [lambda client: client.reset(["new"]), lambda client: client.send(0, 5)]
)
def test_the_order_is_that_after_our_last_request_whatever_follows(client, meddle):
    demand = [(1, 3), (4, 1)]
    result = client.inject(demand, observers=[after_the_last_of(2, lambda: meddle(client))])
    assert costs(result) == modelled(demand, nodes=6)
    assert result.order != client.layout().order


def test_on_a_shared_line_the_order_is_the_lines_and_never_that_of_a_new_one(client):
    def inject(*observers):
        between = after_the_last_of(1, lambda: client.send(0, 5))
        return client.inject([(1, 3)] * 2, rate=1, observers=[between, *observers])

    assert inject().order == client.layout().order
    with pytest.raises(api.LineChangedError, match="before we could read its order"):
        inject(after_the_last_of(2, client.reset))


def test_an_outage_shorter_than_retry_for_is_ridden_out(cluster, client):
    with Cable(cluster.address) as cable, api.Client(cable.address) as far:

        def outage():
            cable.unplug()
            Timer(0.3, cable.plug_in).start()

        result = far.inject(DEMAND, rate=100, observers=[after_the_last_of(5, outage)])
    assert costs(result) == costs(client.layout()) == modelled(DEMAND)


@pytest.mark.parametrize("seconds", [0, 0.3])
def test_a_longer_outage_is_an_error(cluster, seconds):
    with Cable(cluster.address) as cable, api.Client(cable.address) as far:
        outage = after_the_last_of(5, cable.unplug)
        with pytest.raises(api.UnavailableError, match="no controller answers"):
            far.inject(DEMAND, rate=100, retry_for_seconds=seconds, observers=[outage])


def test_it_stops_rather_than_resend_ids_that_may_be_forgotten(cluster, client, monkeypatch):
    monkeypatch.setattr(limits, "REMEMBERED_IDS", 2)
    with Cable(cluster.address) as cable, api.Client(cable.address) as far:

        def outage():
            cable.cut()
            client.inject([(2, 3)] * 3)

        with pytest.raises(api.GreadError, match="would count them twice"):
            far.inject([(0, 1)] * 2, rate=3, observers=[after_the_last_of(1, outage)])


def test_threads_may_share_a_client(client):
    with ThreadPoolExecutor(6) as pool:
        injections = [pool.submit(client.inject, DEMAND) for _ in range(3)]
        list(pool.map(client.send, [0] * 30, [5] * 30))
    assert [injection.result().requests for injection in injections] == [60] * 3
    assert client.layout().requests == 210
