"""A link with a rate drops the hosts' packets that find its queue full."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack
from urllib.request import urlopen

import pytest

from gread import api
from gread.values.hosts import link_drops_in_words
from support.commands import gread
from support.hosts import need_hosts
from support.needs import need_program
from support.services import eventually

need_hosts()
# No host answers these, as it would a datagram for a closed port.
SEND = """
import socket, sys, time
out = socket.socket(type=socket.SOCK_RAW, proto=socket.IPPROTO_ICMP)
for _ in range(int(sys.argv[2])):
    out.sendto(bytes(980), (sys.argv[1], 0))
    time.sleep(0.001)
"""


def line(nodes=3, mbits=1, **settings):
    links = api.Emulation(link_rate=mbits)
    return api.Cluster(nodes, hosts=True, processes=1, policy="static", emulation=links, **settings)


def sending(destination, packets):
    return [sys.executable, "-c", SEND, destination, str(packets)]


def settled(client, sent):
    """The layout once each packet is delivered or dropped."""

    def layout():
        now = client.layout()
        return now.packets + now.dropped_packets["link_full"] == sent and now

    return eventually(layout)


def test_the_full_link_drops_and_counts_and_its_sender_loses_nothing_on_an_idle_one():
    ping = [need_program("ping"), "-qc20", "-i0.01", "-W20", "h0"]
    with line(link_queue=5000) as cluster, cluster.client() as client:
        with cluster.host(1).popen(sending("h2", 400)):
            assert b"20 received" in cluster.host(1).run(ping, capture_output=True).stdout
        layout = settled(client, 400 + 2 * 20)
        with urlopen(f"http://{cluster.http_address}/metrics") as response:
            metrics = response.read().decode()
    dropped = layout.dropped_packets["link_full"]
    assert dropped
    assert layout.link_drops == {"rightward": [0, dropped], "leftward": [0, 0]}
    assert f'link_dropped_packets_total{{direction="rightward",link="1-2"}} {dropped}.0' in metrics
    # What was dropped was never on the link.
    assert layout.link_messages["packet"] == layout.packets
    of_the_sample = layout.bytes_rightward[1] - 1000 * (400 - dropped)
    assert 0 <= of_the_sample < 50 * 400


@pytest.mark.slow
def test_drops_are_no_fault_free_the_hosts_buffer_and_are_in_the_status_and_the_files(tmp_path):
    settings = {"link_queue": 3000, "host_buffer": 300_000, "out": tmp_path}
    with line(**settings) as cluster, cluster.client() as client:
        cluster.host(2).run(sending("h0", 600), check=True)
        dropped = settled(client, 600).dropped_packets["link_full"]
        time.sleep(7.5)  # After this long, a link that still owed them would count as broken.
        assert not client.layout().faults
        status = gread("status", "--to", cluster.address).stdout
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert sum(summary["link_drops"]["leftward"]) == dropped == 600 - summary["packets"]
    words = f"{summary['link_drops']['leftward'][1]} on 1-2 leftward"
    assert words in status
    assert words in (tmp_path / "report.html").read_text()


def test_the_queue_follows_a_rate_that_is_set_later():
    with line(2, mbits=0) as cluster, cluster.client() as client:
        client.set(link_rate=0.5)
        cluster.host(0).run(sending("h1", 200), check=True)
        assert settled(client, 200).dropped_packets["link_full"]


@pytest.mark.slow
def test_a_links_drops_stay_counted_when_its_rate_is_taken_away(tmp_path):
    with line(2, link_queue=3000, out=tmp_path) as cluster, cluster.client() as client:
        cluster.host(0).run(sending("h1", 200), check=True)
        dropped = settled(client, 200).dropped_packets["link_full"]
        client.set(link_rate=0)
        assert client.layout().link_drops == {"rightward": [dropped], "leftward": [0]}
        with urlopen(f"http://{cluster.http_address}/metrics") as response:
            assert f'link="0-1"}} {dropped}.0' in response.read().decode()
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["link_drops"]["rightward"] == [summary["dropped_packets"]["link_full"]]
    assert summary["link_drops"]["rightward"] == [dropped] != [0]


@pytest.mark.slow
def test_packets_that_a_new_epoch_sends_again_all_at_once_are_not_dropped():
    links = api.Emulation(0.7, link_rate=1000)
    settings = {"hosts": True, "processes": 1, "emulation": links, "link_queue": 20_000}
    with api.Cluster(2, policy="static", **settings) as cluster, cluster.client() as client:
        client.send("0", "1", as_packet=True)  # After this search, no packet waits for one.
        cluster.host(0).run(sending("h1", 100), check=True)
        eventually(lambda: client.layout().offered_rows == 101)
        client.set(link_delay_seconds=0, link_rate=2)
        assert settled(client, 101).packets == 101


@pytest.mark.slow
def test_six_tcp_flows_share_a_link_fairly():
    iperf3 = need_program("iperf3")
    with line(12, mbits=2, links="tcp") as cluster, ExitStack() as stack:

        def start(node, *arguments):
            process = cluster.host(node).popen([iperf3, *arguments], stdout=subprocess.PIPE)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        for node in range(6, 12):
            server = start(node, "--server", "--one-off", "--forceflush")
            next(each for each in server.stdout if b"listening" in each)
        flags = ("--time=12", "--congestion=cubic", "--json")
        clients = [start(node, f"--client=h{node + 6}", *flags) for node in range(6)]
        sizes = [json.load(each.stdout)["end"]["sum_received"]["bytes"] for each in clients]
    assert min(sizes) > 0.6 * sum(sizes) / 6


def test_the_fullest_links_are_named_and_the_rest_added_up():
    drops = {"rightward": [1, 0, 5000, 2], "leftward": [0, 7, 0, 3]}
    assert link_drops_in_words(drops) == (
        "5,000 on 2-3 rightward, 7 on 1-2 leftward, 3 on 3-4 leftward, 3 on others"
    )
