"""Real programs talk through the line."""

import random
import re
import socket
import subprocess
import sys
from contextlib import contextmanager
from urllib.request import urlopen

import psutil
import pytest

from gread import api
from support.hosts import need_hosts
from support.needs import need_module, need_program
from support.services import eventually

need_hosts()
TEXT = {"capture_output": True, "text": True}
SEND_FRAMES = """
import socket, sys
device = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM)
for packet in sys.argv[1:]:
    device.sendto(bytes.fromhex(packet), ("gread0", 0x800))
"""
SEND_DATAGRAMS = """
import socket, sys
out = socket.socket(type=socket.SOCK_DGRAM)
for _ in range(int(sys.argv[2])):
    out.sendto(bytes(1000), (sys.argv[1], 9))
"""
TAKE_DATAGRAMS = """
import socket, sys
sink = socket.socket(type=socket.SOCK_DGRAM)
sink.bind(("", 9))
print("ready", flush=True)
sys.stdin.read()
"""


@contextmanager
def hosts(nodes=4, processes=1, **settings):
    cluster = api.Cluster(nodes, hosts=True, processes=processes, **settings)
    with cluster, cluster.client() as client:
        yield cluster, client


@contextmanager
def serving(host, ready, *command):
    with host.popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as server:
        try:
            next(line for line in server.stdout if ready in line)
            yield
        finally:
            server.kill()


def ping(host, *arguments):
    return host.run([need_program("ping"), "-c1", "-W60", *arguments], check=True, **TEXT).stdout


def drops(client):
    return {cause: count for cause, count in client.layout().dropped_packets.items() if count}


@pytest.mark.parametrize(
    "settings",
    [
        {"policy": "gread"},
        {"policy": "chase", "autonomous": True, "links": "tcp"},
        {"policy": "randomized", "links": "tcp"},
        {"policy": "adaptive", "autonomous": True},
    ],
    ids=str,
)
def test_hosts_that_talk_become_neighbours_and_keep_their_addresses(settings):
    def are_neighbours():
        assert "from h3 (10.0.0.4)" in ping(cluster.host(0), "h3")
        order = client.layout().order
        return abs(order.index("0") - order.index("3")) == 1

    with hosts(**settings) as (cluster, client):
        eventually(are_neighbours)
        assert are_neighbours()
        assert not drops(client)


def test_a_download_arrives_whole_while_nodes_move_and_an_agents_process_is_killed(tmp_path):
    content = random.Random(0).randbytes(4_000_000)
    (tmp_path / "file").write_bytes(content)
    server = (sys.executable, "-u", "-m", "http.server", "-b", "0.0.0.0", "-d", tmp_path, "80")
    curl = [
        need_program("curl"),
        "-sS",
        "--noproxy",
        "*",
        "-o",
        tmp_path / "copy",
        "http://h5/file",
    ]
    others = set(psutil.Process().children())
    with hosts(6, 2, policy="chase", emulation=api.Emulation(link_rate=20)) as (cluster, client):
        ours = set(psutil.Process().children()) - others
        agents = next(each for each in ours if "hosts.making" not in str(each.cmdline()))
        with serving(cluster.host(5), "Serving", *server), cluster.host(0).popen(curl) as download:
            eventually(lambda: client.layout().packet_bytes > 100_000)
            agents.suspend()  # So the download cannot end before the kill.
            assert download.poll() is None
            agents.kill()
            swaps, chance = client.layout().swaps, random.Random(0)
            while download.poll() is None:
                client.send(*map(str, chance.sample(range(6), 2)))
        layout = client.layout()
    assert download.returncode == 0
    assert (tmp_path / "copy").read_bytes() == content
    assert layout.faults
    assert layout.swaps > swaps


@pytest.mark.parametrize("flags", [[], ["--udp", "--length", "1000"]], ids=["tcp", "udp"])
def test_iperf3(flags):
    iperf3 = need_program("iperf3")
    with hosts(mtu=9000) as (cluster, client):
        with serving(cluster.host(3), "listening", iperf3, "--server", "--forceflush"):
            command = [iperf3, "--client", "h3", "--bytes", "20K", "--bitrate", "0", *flags]
            cluster.host(0).run(command, check=True, **TEXT)
        assert client.layout().packet_bytes > 20_000


def test_packets_that_cannot_go_are_counted_by_cause_in_the_status_and_the_metrics():
    dpkt = need_module("dpkt")

    def packet(source, destination):
        return bytes(dpkt.ip.IP(src=socket.inet_aton(source), dst=socket.inet_aton(destination)))

    packets = [
        packet("10.0.0.1", "10.0.0.99"),
        packet("10.0.0.1", "10.0.255.255"),
        packet("10.0.0.2", "10.0.0.3"),
        packet("10.0.0.1", "10.0.0.3") + b"more",
        packet("10.0.0.1", "10.0.0.4"),
    ]
    expected = {"nobody": 1, "broadcast": 1, "wrong_source": 1, "damaged": 1, "host_down": 1}
    with hosts() as (cluster, client):
        cluster.host(3).run([need_program("ip"), "link", "delete", "gread0"], check=True)
        command = [sys.executable, "-c", SEND_FRAMES, *(each.hex() for each in packets)]
        cluster.host(0).run(command, check=True)
        eventually(lambda: drops(client) == expected)
        assert client.layout().packets == 1
        with urlopen(f"http://{cluster.http_address}/metrics") as response:
            metrics = response.read().decode()
        ping(cluster.host(0), "h2")
    counted = re.findall(r'gread_dropped_packets_total{cause="(\w+)"} 1\.0', metrics)
    assert set(counted) == set(expected)
    assert "gread_hosts 4.0" in metrics


def test_each_packet_of_a_flood_is_delivered_or_counted_and_the_line_still_adjusts():
    sent = 20_000
    with (
        hosts(emulation=api.Emulation(link_rate=1), host_buffer=5000) as (cluster, client),
        serving(cluster.host(3), "ready", sys.executable, "-c", TAKE_DATAGRAMS),
    ):
        cluster.host(0).run([sys.executable, "-c", SEND_DATAGRAMS, "h3", str(sent)], check=True)
        eventually(lambda: client.layout().packets + sum(drops(client).values()) == sent)
        assert drops(client)["buffer_full"]
        assert drops(client).keys() <= {"buffer_full", "overrun"}
        assert client.send("0", "3").hops == 1
        ping(cluster.host(0), "h3")


def test_a_program_may_raise_the_mtu():
    with hosts(2) as (cluster, client):
        raising = [need_program("ip"), "link", "set", "gread0", "mtu", "9000"]
        cluster.host(0).run(raising, check=True)
        assert "8008 bytes from h1" in ping(cluster.host(0), "-s8000", "-Mdo", "-W10", "h1")
        assert not drops(client)


def test_a_host_does_not_reach_the_machines_loopback():
    with hosts(2) as (cluster, _), socket.create_server(("127.0.0.1", 0)) as ours:
        code = f"import socket; socket.create_connection({ours.getsockname()})"
        assert (
            "ConnectionRefusedError"
            in cluster.host(0).run([sys.executable, "-c", code], **TEXT).stderr
        )


def test_a_reset_keeps_the_hosts_and_so_takes_only_their_names():
    with hosts(["web", "db", "7"]) as (cluster, client):
        before = client.layout().hosts
        assert client.reset(["7", "db", "web"]).hosts == before
        assert "from h7 (10.0.0.3)" in ping(cluster.host("web"), "h7")
        with pytest.raises(api.InputError, match="reset it with the same names"):
            client.reset(["web", "db"])


def test_the_host_of_a_closed_cluster_is_not_mistaken_for_anothers():
    with hosts(2) as (cluster, _):
        host = cluster.host(0)
    with hosts(2), pytest.raises(api.UnavailableError, match="its cluster has ended"):
        host.run(["true"])
