"""Docker and Compose, under names, ports and addresses that nothing else on the machine uses."""

import ipaddress
import json
import os
import random
import secrets
import socket
import subprocess
import sys
import time
from pathlib import Path

from gread import api
from support.needs import need_conda_program, need_program
from support.services import eventually

CHECKOUT = Path(__file__).parents[2]
_PORTS = ("GRPC", "HTTP", "PROMETHEUS", "GRAFANA", "MQTT")


def output_of(*command, **options):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=600, **options
    )
    assert done.returncode == 0, f"{command}\n{done.stdout[-3000:]}\n{done.stderr[-3000:]}"
    return done.stdout.strip()


def docker(*arguments):
    return output_of(need_program("docker"), *arguments)


def unique_name():
    return f"gread-test-{secrets.token_hex(4)}"


def free_prefix():
    """The first two numbers of a /16 that none of the host's routes, Docker's included, touches."""
    routes = [row.split() for row in Path("/proc/net/route").read_text().splitlines()[1:]]
    taken = [
        ipaddress.ip_network((socket.ntohl(int(route[1], 16)), int(route[7], 16).bit_count()))
        for route in routes
        if int(route[7], 16)
    ]
    for second in random.SystemRandom().sample(range(256), 256):
        if not any(ipaddress.ip_network(f"10.{second}.0.0/16").overlaps(net) for net in taken):
            return f"10.{second}"
    raise AssertionError("all of 10.0.0.0/8 is routed")


def newest_compose():
    return [need_conda_program("docker-compose")]


class Project:
    """Call it with Compose's arguments. Leaving its block removes all but the image."""

    def __init__(self, compose, folder, images):
        self.name, self._compose, self._folder = unique_name(), compose, folder
        self.image = f"{self.name}:gread"
        self._environment = {
            **os.environ,
            **images,
            **{f"GREAD_{port}_PORT": "0" for port in _PORTS},
            "GREAD_IMAGE": self.image,
            "GREAD_LINK_PREFIX": free_prefix(),
            "COMPOSE_PROJECT_NAME": self.name,
            "COMPOSE_HTTP_TIMEOUT": "300",
        }

    def __call__(self, *arguments):
        return output_of(*self._compose, *arguments, cwd=self._folder, env=self._environment)

    def containers(self):
        """What `docker inspect` says of each, by its service."""
        ids = docker("ps", "-aq", f"--filter=label=com.docker.compose.project={self.name}").split()
        found = json.loads(docker("inspect", *ids))
        return {each["Config"]["Labels"]["com.docker.compose.service"]: each for each in found}

    def address(self, service, port):
        published = self.containers()[service]["NetworkSettings"]["Ports"][f"{port}/tcp"][0]
        return f"{published['HostIp']}:{published['HostPort']}"

    def run_in(self, service, *command):
        """Compose v1 takes seconds for the same."""
        return docker("exec", self.containers()[service]["Id"], *command)

    def secret(self, service, name):
        return self.run_in(service, "cat", f"/secrets/{name}")

    def client(self):
        token = self.secret("controller", "gread/token")
        return api.Client(self.address("controller", 7400), api.Access(token))

    def wait_until_healthy(self):
        def are_healthy():
            time.sleep(1)
            states = [container["State"] for container in self.containers().values()]
            return all(s["Health"]["Status"] == "healthy" for s in states if "Health" in s)

        eventually(are_healthy, seconds=150)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        try:
            # pytest shows this only after a failure.
            print(self("logs", "--no-color", "--tail=15"), file=sys.stderr)
        finally:
            self("down", "--volumes", "--remove-orphans")
