"""With `out`, the hosts' traffic is kept as a trace, and reported."""

import csv
import json
import re
import subprocess
import sys

import pytest

from gread import api
from support.commands import gread, gread_json
from support.hosts import need_hosts
from support.needs import need_program
from support.services import Service, eventually

need_hosts()
PING_ON_A_SMALL_DISK = """
import sys
from gread import api
links = api.Emulation(0.2)  # So the trace fills the disk before any delivery is logged.
with api.Cluster(2, hosts=True, processes=1, emulation=links, out="small/out") as cluster:
    cluster.host(0).run([*sys.argv[1:], "-W2", "h1"], capture_output=True)
"""


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def ping(cluster, source, destination):
    command = [need_program("ping"), "-c1", cluster.host(destination).address]
    cluster.host(source).run(command, check=True)


@pytest.mark.slow
def test_the_traffic_of_a_program_can_be_replayed_under_other_policies(tmp_path):
    flags = ("--nodes", 4, "--processes", 1, "--listen", 0, "--http", 0)
    with Service("up", *flags, "--hosts", "--out", tmp_path) as up:
        to = eventually(lambda: re.search(r"controller  (\S+)", up.output()))[1]
        gread("exec", 0, "--to", to, "--", need_program("ping"), "-c3", "-i0.2", "-s100", "h3")
        with api.Client(to) as client, pytest.raises(api.InputError, match="covers one line"):
            client.reset()
        up.process.terminate()
        assert up.process.wait() == 0
        assert "The report is" in up.output()

    trace = tmp_path / "traffic.csv"
    assert trace.read_text().startswith("time_seconds,source,destination,bytes\n0.000000,0,3,128\n")
    assert sorted(row["source"] for row in rows(trace)) == list("000333")
    assert float(rows(trace)[-1]["time_seconds"]) > 0.3
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["packets"], summary["static_hops"], summary["swaps"]) == (6, 18, 2)
    assert summary["hops"] == sum(int(row["hops"]) for row in rows(tmp_path / "packets.csv"))
    report = (tmp_path / "report.html").read_text()
    assert "Dropped packets: none." in report
    assert "The mean response was" in report
    assert "--rate" not in report

    as_recorded = ("--engine", "sim", "--replay", 1, "--packets", "--sizes", "--nodes", 4)
    replayed = gread_json("run", trace, "--policy", "static", *as_recorded)
    assert (replayed["hops"], replayed["delivered_bytes"]) == (18, 6 * 128)
    assert "static" in gread("compare", trace, "--nodes", 4).stdout


def test_a_cluster_with_no_traffic_replaces_the_files_of_an_earlier_one(tmp_path):
    for pings in (1, 0):
        with api.Cluster(["=a", "b"], hosts=True, processes=1, out=tmp_path) as cluster:
            for _ in range(pings):
                cluster.host("=a").run([need_program("ping"), "-c1", "b"], check=True)
        assert [row["source"] for row in rows(tmp_path / "traffic.csv")] == ["'=a", "b"] * pings
        assert len(rows(tmp_path / "packets.csv")) == 2 * pings


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "pings", "note"),
    [
        ("120k", 5, "The partial results are in small/out/partial-1"),
        ("12k", 5, "The traffic so far is in small/out/partial-1/traffic.csv"),
        ("12k", 400, "The traffic so far is in small/out/partial-1/traffic.csv"),
    ],
)
def test_a_capture_outlasts_a_full_disk(tmp_path, size, pings, note):
    """The small disk is mounted only within a namespace of this test's own."""
    script = f'mkdir small; mount -t tmpfs -o size={size} none small; "$@"; cp -r small/out kept'
    inside = [need_program("unshare"), "--map-root-user", "--mount", "sh", "-c", script, "sh"]
    at_once = [f"-c{pings}", f"-l{pings}"]
    command = [sys.executable, "-c", PING_ON_A_SMALL_DISK, need_program("ping"), *at_once]
    errors = subprocess.run(
        [*inside, *command], cwd=tmp_path, capture_output=True, text=True
    ).stderr
    assert "No space left on device" in errors
    assert note in errors
    kept = rows(tmp_path / "kept/partial-1/traffic.csv")
    assert len(kept) >= 10
    assert {row["bytes"] for row in kept} == {"84"}


@pytest.mark.slow
def test_a_capture_reads_back_with_the_nodes_own_names(tmp_path):
    names = ["-a", "=b", "'=c", "#d", "1.0", "1", "NA", "e, f"]
    with api.Cluster(names, hosts=True, processes=1, out=tmp_path) as cluster:
        for source, destination in zip(names[::2], names[1::2], strict=True):
            ping(cluster, source, destination)
    assert [source for source, _ in api.read_trace(tmp_path / "traffic.csv")] == names


@pytest.mark.slow
@pytest.mark.parametrize("steered", [False, True])
def test_the_files_of_a_resumed_cluster_agree_with_each_other(tmp_path, steered):
    settings = {"policy": "chase", "steered": steered, "state": tmp_path / "state", "processes": 1}
    with api.Cluster(6, **settings) as cluster, cluster.client() as client:
        client.send("0", "5")
        eventually(lambda: client.layout().swaps == 4)
    with api.Cluster(6, hosts=True, out=tmp_path, **settings) as cluster:
        ping(cluster, "0", "5")
        ping(cluster, "2", "4")
        with cluster.client() as client:
            eventually(lambda: client.layout().swaps == 5)
    summary = json.loads((tmp_path / "summary.json").read_text())
    requests = rows(tmp_path / "requests.csv")
    assert [int(row["static_hops"]) for row in requests] == [1, 1, 2, 2]
    assert (summary["static_hops"], summary["swaps"]) == (6, 1)
    assert sum(int(row["swaps"]) for row in requests) == 1
    replayed = api.run(tmp_path / "traffic.csv", engine="model", order=summary["starting_order"])
    assert replayed.static_hops == 6


@pytest.mark.parametrize("name", ["traffic.csv", "packets.csv", "report.html"])
def test_a_users_file_is_not_replaced(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(api.InputError, match="is not gread's"):
        api.Cluster(2, hosts=True, processes=1, out=tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]
