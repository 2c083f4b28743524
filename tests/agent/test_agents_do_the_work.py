"""No shortcut: each hop and swap crosses its own link, and is counted there."""

import contextlib
import json
import select
import socket
import subprocess
import threading
from collections import Counter
from urllib.request import ProxyHandler, build_opener

import pytest
from prometheus_client.parser import text_string_to_metric_families

from gread import api
from support.commands import GREAD


def get(address, path):
    with build_opener(ProxyHandler({})).open(f"http://{address}{path}", timeout=20) as answer:
        return answer.read().decode()


def samples(*addresses):
    pages = (get(address, "/metrics") for address in addresses)
    return [s for page in pages for m in text_string_to_metric_families(page) for s in m.samples]


def total(found, name):
    return sum(sample.value for sample in found if sample.name == name)


def test_the_agents_counters_add_up_to_the_controllers_slot_by_slot(links):
    with api.Cluster(10, processes=3, links=links) as cluster, cluster.client() as client:
        crossed = Counter()
        for source, destination in api.workload("uniform", nodes=10, requests=60):
            order = client.layout().order
            here, there = order.index(source), order.index(destination)
            crossed.update(range(here, there, 1 if here < there else -1))
            client.send(source, destination)
        layout, controller = client.layout(), samples(cluster.http_address)
        groups = json.loads(get(cluster.http_address, "/targets"))
        agents = samples(*(target for group in groups for target in group["targets"]))

    hops = {int(s.labels["slot"]): s.value for s in agents if s.name == "gread_agent_hops_total"}
    assert hops == crossed
    assert sum(hops.values()) == total(controller, "gread_hops_total") == layout.hops
    swaps = total(agents, "gread_agent_swaps_total")
    assert swaps == total(controller, "gread_swaps_total") == layout.swaps > 0
    assert total(agents, "gread_agent_link_messages_total") == sum(layout.link_messages.values())


@contextlib.contextmanager
def tap(listener, target):
    """Carries a link's bytes for as long as the event that this yields is set."""
    is_open, done, other_end = threading.Event(), threading.Event(), {}

    def carry():
        while not done.is_set():
            for ready in select.select([listener, *other_end], [], [], 0.05)[0]:
                is_open.wait()
                with contextlib.suppress(OSError, KeyError):
                    if ready is listener:
                        near, far = listener.accept()[0], socket.create_connection(target)
                        other_end.update({near: far, far: near})
                    elif data := ready.recv(65536):
                        other_end[ready].sendall(data)
                    else:
                        other_end.pop(other_end.pop(ready)).close()

    thread = threading.Thread(target=carry)
    is_open.set()
    thread.start()
    try:
        yield is_open
    finally:
        done.set()
        is_open.set()
        thread.join()


def test_a_request_does_not_arrive_while_a_link_on_its_way_is_blocked():
    with contextlib.ExitStack() as stack:
        try:
            listener = stack.enter_context(socket.create_server(("127.0.0.2", 0)))
        except OSError:
            pytest.skip("needs more than one loopback address")
        port = listener.getsockname()[1]
        is_open = stack.enter_context(tap(listener, ("127.0.0.3", port)))
        cluster = stack.enter_context(api.Cluster(4, policy="static", agents=False, http=None))
        for flags in ("0-1", f"2-3 --listen 127.0.0.3:{port} --advertise 127.0.0.2"):
            command = f"agent --policy static --controller {cluster.address} --slots {flags}"
            agent = stack.enter_context(subprocess.Popen([*GREAD, *command.split()]))
            stack.callback(agent.kill)
        client = stack.enter_context(cluster.client())
        assert client.send("0", "3").hops == 3

        is_open.clear()
        assert client.send("2", "3").hops == 1
        with pytest.raises(api.UnavailableError):
            client.send("0", "3", b"across", id="blocked", timeout_seconds=1)
        assert client.layout().requests == 2

        is_open.set()
        assert client.send("0", "3", b"across", id="blocked").seq == 3
        assert next(client.receive("3")).payload == b"across"
