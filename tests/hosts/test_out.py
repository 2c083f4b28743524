"""With `out`, the hosts' traffic is kept as a trace, and reported."""

import csv
import json
import re

import pytest

from gread import api
from support.commands import gread, gread_json
from support.hosts import need_hosts
from support.needs import need_program
from support.services import Service, eventually

need_hosts()


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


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


@pytest.mark.parametrize("name", ["traffic.csv", "packets.csv", "report.html"])
def test_a_users_file_is_not_replaced(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(api.InputError, match="is not gread's"):
        api.Cluster(2, hosts=True, processes=1, out=tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]
