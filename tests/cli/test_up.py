"""What `gread up` and `gread controller` say, and how long the workload lasts."""

import os
import re
import shlex

from gread import api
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
