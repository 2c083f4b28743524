"""What the policy makes of the hosts' packets."""

import json
import subprocess
import sys

import pytest

from gread import api
from gread.policies import Policy
from support.commands import gread
from support.hosts import need_hosts
from support.lines import line_here, modelled
from support.needs import need_program
from support.services import eventually

need_hosts()

FLOOD = """
import socket, time
for _ in range(20_000):
    socket.socket(2, 2).sendto(b"x", ("10.0.0.4", 9))
    time.sleep(0.005)
"""


class Broken(Policy[None]):
    def decide(self, meeting):
        raise RuntimeError("oops")


def ping(cluster, source, destination):
    command = [need_program("ping"), "-qc3", "-i0.01", destination]
    cluster.host(source).run(command, check=True, capture_output=True)


def test_a_steered_line_follows_every_packet_and_its_files_agree(tmp_path):
    with api.Cluster(6, hosts=True, processes=2, policy="closest", out=tmp_path) as cluster:
        ping(cluster, 0, "h5")
        ping(cluster, 1, "h4")
        with cluster.client() as client:
            layout = eventually(lambda: (now := client.layout()).at_goal and now)
    assert (layout.packets, layout.sampled_requests, layout.requests) == (12, 12, 0)
    assert layout.packet_hops < layout.packet_static_hops == 6 * 5 + 6 * 3
    *_, swaps, order = modelled(tmp_path / "traffic.csv", nodes=6, policy="closest")
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["order"] == layout.order == order
    assert 0 < summary["swaps"] == layout.swaps <= swaps
    assert (summary["steered"], summary["sampled_requests"]) == (True, 12)


@pytest.mark.parametrize("steered", [False, True])
def test_one_that_fails_on_them_stops_none_and_is_named(steered, caplog):
    with api.Cluster(4, hosts=True, processes=1, policy=Broken, steered=steered) as cluster:
        ping(cluster, 0, "h3")
        eventually(lambda: "oops" in caplog.text)
        assert "oops" in gread("status", "--to", cluster.address).stdout
    assert caplog.text.count("oops") == 1


def test_a_reset_does_not_wait_for_them_to_fall_silent():
    with (
        api.Cluster(
            4, hosts=True, processes=1, policy="static", emulation=api.Emulation(0.05)
        ) as cluster,
        cluster.client() as client,
        cluster.host(0).popen([sys.executable, "-c", FLOOD]) as sender,
    ):
        try:
            before = eventually(lambda: (now := client.layout()).passed_over_rows and now)
            assert client.reset().line_id != before.line_id
            assert sender.poll() is None
        finally:
            sender.kill()


def test_a_program_on_a_lone_controllers_hosts_carries_on_through_changes():
    with line_here(4, hosts=True, policy="static") as (cluster, client):
        command = [need_program("ping"), "-qc40", "-i0.02", "-W5", "h3"]
        with cluster.host(0).popen(command, stdout=subprocess.PIPE, text=True) as pinging:
            eventually(lambda: client.layout().packets)
            client.set(link_delay_seconds=0.001, link_rate=10)
            client.set(policy="gread")
            assert "40 received" in pinging.communicate()[0]
        ping(cluster, 0, "h3")
        order = client.layout().order
        assert abs(order.index("0") - order.index("3")) == 1
