"""What `gread up` and `gread controller` say, and how long the workload lasts."""

import os
import re
import shlex

import pytest

from gread import api
from gread.traces import line_order
from support.commands import gread
from support.services import Service, eventually

ANY_PORTS = ("--listen", 0, "--http", 0)


def client_of(service):
    return api.Client(eventually(lambda: re.search(r"controller  (\S+)", service.output()))[1])


def test_a_quiet_start_and_stop_report_no_trouble_and_no_token():
    environment = {**os.environ, "GREAD_TOKEN": "sesame"}
    with Service("up", "--nodes", 4, "--processes", 2, *ANY_PORTS, env=environment) as up:
        eventually(lambda: "asks for the token" in up.output())
        up.process.terminate()
        assert up.process.wait() == 0
        assert "sesame" not in up.output()
        assert not re.search("down", re.sub("still starting.*", "", up.output()))


def test_a_controller_gives_the_command_that_brings_its_line_up():
    with Service("controller", "--nodes", 4, "--policy", "static", *ANY_PORTS) as controller:
        command = eventually(lambda: re.search("gread (agent .*)\n", controller.output()))[1]
        assert "is up" not in controller.output()
        with Service(*shlex.split(command)):
            eventually(lambda: "the line is up" in controller.output())
        eventually(lambda: "the agents of slots 0 to 3 are down" in controller.output())


def test_the_workload_outlasts_an_outage_and_gives_way_to_a_reset():
    flags = ("--nodes", 4, "--processes", 1, "--recovery-timeout", 0, "--workload", "line")
    with Service("up", *flags, "--rate", 100, *ANY_PORTS) as up, client_of(up) as client:
        eventually(lambda: client.layout().requests)
        up.children()[0].kill()
        eventually(lambda: "recovered from a fault" in up.output())
        served = client.layout().requests
        eventually(lambda: client.layout().requests > served + 100)
        client.reset()
        eventually(lambda: "the workload has stopped" in up.output())
        assert up.process.poll() is None


def test_a_workload_goes_as_packets_among_the_nodes_that_the_order_names():
    flags = ("--order", "web,db,cache", "--workload", "line", "--packets", "--payload-bytes", 50)
    with Service("up", *flags, "--rate", 200, *ANY_PORTS) as up, client_of(up) as client:
        layout = eventually(lambda: (now := client.layout()).packets > 100 and now)
        assert sorted(layout.order) == ["cache", "db", "web"]
        assert layout.packet_bytes == 50 * layout.packets


def test_the_workload_may_be_a_trace_with_times_and_sizes(tmp_path):
    (trace := tmp_path / "flows.csv").write_text("time_s,src,dst,bytes\n0,a,c,3000\n1,b,a,10\n")
    flags = ("--workload", trace, "--packets", "--sizes", "--replay", 100)
    with Service("up", *flags, *ANY_PORTS) as up, client_of(up) as client:
        pairs = eventually(lambda: client.layout().packets > 6 and client.traffic().pairs)
        assert {(pair.source, pair.destination) for pair in pairs} == {("a", "c"), ("b", "a")}
        assert max(pair.bytes for pair in pairs) >= 6000


def test_a_controller_starts_in_the_random_order_of_a_run():
    flags = ("--nodes", 9, "--order", "random", "--seed", 4)
    with Service("controller", *flags, *ANY_PORTS) as controller, client_of(controller) as client:
        run = api.run([(0, 1)], engine="model", nodes=9, order="random", seed=4)
        assert client.layout().order == run.starting_order != sorted(run.starting_order)


def test_an_order_must_agree_with_the_nodes():
    refusal = gread("up", "--nodes", 32, "--order", "a,b", status=2).stderr
    assert "--order names 2 nodes; drop --nodes" in refusal
    with pytest.raises(api.InputError, match="`order` names 2 nodes, and `nodes` gives 3"):
        api.Cluster(3, order=["a", "b"])


@pytest.mark.parametrize(
    "text",
    [
        "web\nmy db\ncache\n",
        "\ufeffnode\r\nweb\r\nmy db\r\ncache",
        "web, my db, cache\n",
        "web;my db;cache",
        "slot,node\n1,my db\n0,web\n2,cache\n",
        'web "my db" cache\n',
        '["web", "my db", "cache"]',
    ],
)
def test_a_file_names_the_nodes_however_it_is_written(tmp_path, text):
    (file := tmp_path / "order").write_text(text)
    assert line_order(file, ["0", "1"], 0) == ["web", "my db", "cache"]


@pytest.mark.slow
def test_the_flag_that_a_traces_error_names_works_on_up(tmp_path):
    (trace := tmp_path / "t.csv").write_text("1;a;b;q\n2;b;c;r\n")
    assert "--columns 2,3" in gread("up", "--workload", trace, status=2).stderr
    flags = ("--workload", trace, "--columns", "2,3", "--processes", 1)
    with Service("up", *flags, *ANY_PORTS) as up, client_of(up) as client:
        assert sorted(client.layout().order) == list("abc")
    assert "is for reading a trace" in gread("up", "--columns", "2,3", status=2).stderr
