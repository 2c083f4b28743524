"""What one change leaves of the changes and the packets before it."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from gread import api, limits
from support.lines import line_here
from support.services import eventually


def test_each_change_keeps_what_it_does_not_name():
    with line_here(4) as (_, client):
        client.set(link_rate=50)
        client.set(policy="periodic", options={"every": "50"})
        layout = client.set(options={"keep": "0.5"})
        assert layout.changed_settings == "policy periodic, every=50, keep=0.5, link rate 50 Mbit/s"


def test_an_option_alone_reaches_the_policy():
    rows = [(0, 3)] * 20
    with line_here(4, policy="periodic") as (_, client):
        client.set(options={"every": "5"})
        order = client.inject(rows).order
        assert abs(order.index("0") - order.index("3")) == 1


def test_a_packets_id_is_forgotten_at_a_reset_and_after_many_others(monkeypatch):
    monkeypatch.setattr(limits, "REMEMBERED_IDS", 2)
    with line_here(4, policy="static") as (_, client):
        assert client.send(0, 3, id="x", as_packet=True).hops == 3
        client.reset([0, 3, 1, 2])
        assert client.send(0, 3, id="x", as_packet=True).hops == 1
        for other in "yz":
            client.send(0, 1, id=other, as_packet=True)
        assert client.send(0, 2, id="x", as_packet=True).hops == 3


def test_a_packet_that_is_sent_again_while_under_way_counts_once():
    slow = api.Emulation(link_delay_seconds=0.1)
    with ThreadPoolExecutor() as pool, line_here(4, policy="static", emulation=slow) as (_, client):
        sent = [pool.submit(client.send, 0, 3, id="x", as_packet=True) for _ in range(2)]
        assert [each.result(20).hops for each in sent] == [3, 3]
        assert client.layout().packets == 1


def test_a_packet_ends_with_its_line_and_is_told_so():
    slow = api.Emulation(link_delay_seconds=1)
    with ThreadPoolExecutor() as pool, line_here(8, policy="static", emulation=slow) as (_, client):
        sent = pool.submit(client.send, 0, 7, as_packet=True)
        eventually(lambda: client.layout().offered_rows)
        client.reset()
        with pytest.raises(api.LineChangedError, match="reset before the packet arrived"):
            sent.result(10)
