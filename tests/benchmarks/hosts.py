"""Real programs on hosts. These cases need ping and iperf3."""

import json
import re
import shutil
import subprocess
import time
from contextlib import ExitStack, contextmanager
from statistics import median

import psutil

from benchmarks.bench import Figure, SkippedError
from benchmarks.measuring import MIB
from gread import api

_HEADER_BYTES = 52  # Of IP, and of TCP with its timestamps.


@contextmanager
def _cluster(nodes, **settings):
    if missing := [name for name in ("ping", "iperf3") if not shutil.which(name)]:
        raise SkippedError(f"install {' and '.join(missing)}")
    try:
        cluster = api.Cluster(nodes, hosts=True, **settings)
    except api.InputError as error:
        raise SkippedError(error) from None
    with cluster:
        yield cluster


@contextmanager
def _flows(cluster, pairs, seconds, *flags):
    """Yields the clients of iperf3, all under way."""
    with ExitStack() as stack:

        def start(node, *arguments):
            command = ["iperf3", *map(str, arguments)]
            process = cluster.host(node).popen(command, stdout=subprocess.PIPE, text=True)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        for _, destination in pairs:
            server = start(destination, "--server", "--one-off", "--forceflush")
            next(line for line in server.stdout if "listening" in line)
        yield [
            start(source, "--client", f"h{destination}", "--time", seconds, "--json", *flags)
            for source, destination in pairs
        ]


def _mbits(cluster, pairs, seconds):
    """What the receivers got, all together."""
    with _flows(cluster, pairs, seconds) as clients:
        ends = [json.load(client.stdout)["end"] for client in clients]
    return sum(end["sum_received"]["bits_per_second"] for end in ends) / 1e6


def _mib():
    us = psutil.Process()
    return sum(each.memory_info().rss for each in [us, *us.children()]) / MIB


def host_ping(_):
    with _cluster(8, emulation=api.Emulation(0.005)) as cluster:
        command = ["ping", "-c", "12", "-i", "0.3", "h7"]
        printed = cluster.host(0).run(command, capture_output=True, text=True, check=True).stdout
    first, _, *rest = map(float, re.findall(r"time=([\d.]+)", printed))
    yield Figure("ms for the first round trip", first)
    yield Figure("ms once they are neighbours", median(rest), at_least=10, at_most=14)


def host_rate(bench):
    with _cluster(8, emulation=api.Emulation(0.005, link_rate=10)) as cluster:
        mbits = _mbits(cluster, [(0, 7)], bench.size(10))
    yield Figure("Mbit/s of TCP on 10 Mbit/s", mbits, at_least=8.5, at_most=10)


def six_flows(bench):
    def total(policy):
        with _cluster(12, policy=policy, emulation=api.Emulation(0.001, link_rate=2)) as cluster:
            return _mbits(cluster, [(node, node + 6) for node in range(6)], bench.size(15))

    yield Figure("Mbit/s of six flows / static's", total("gread"), total("static"), at_least=3.5)


def host_speed(bench):
    steady = ("--workload", "line", "--nodes", 64, "--requests", bench.size(300_000))
    result = bench.checkout.gread("run", *steady).result
    for links in ("grpc", "tcp"):
        for mtu in (1500, 65_000):
            with _cluster(8, mtu=mtu, links=links) as cluster:
                mbits = _mbits(cluster, [(0, 1)], bench.size(5))
            yield Figure(f"Mbit/s with {links} and an MTU of {mtu:,}", mbits)
            if mtu == 1500:
                packets = mbits * 1e6 / 8 / (mtu - _HEADER_BYTES)
                requests = result["requests"] / result["seconds"]
                yield Figure("its data packets a second / steady", packets, requests, at_least=0.3)


def host_flood(bench):
    seconds = bench.size(20)
    with (
        _cluster(8, emulation=api.Emulation(0.001, link_rate=10)) as cluster,
        cluster.client() as client,
        _flows(cluster, [(0, 7)], seconds + 5, "--udp", "--bitrate", "100M"),
    ):
        time.sleep(seconds / 4)
        early = _mib()
        cluster.host(1).run(["ping", "-c3", "h6"], capture_output=True, check=True)
        time.sleep(seconds * 3 / 4)
        late, layout = _mib(), client.layout()
    apart = abs(layout.order.index("1") - layout.order.index("6"))
    yield Figure("MiB late in a flood / early", late, early, at_most=1.05)
    yield Figure("packets dropped", sum(layout.dropped_packets.values()), at_least=1)
    yield Figure("hops between two hosts that pinged in it", apart, at_most=1)


def many_hosts(bench):
    def start(hosts):
        began, before = time.perf_counter(), _mib()
        slab = psutil.virtual_memory().slab
        with api.Cluster(nodes, hosts=hosts):
            taken = (psutil.virtual_memory().slab - slab) / MIB
            return time.perf_counter() - began, _mib() - before, taken

    nodes = bench.size(256)
    with _cluster(2):  # So that neither pays for the imports.
        pass
    names = ("seconds to start", "MiB more in processes", "MiB more in the kernel")
    for name, without, with_hosts in zip(names, start(False), start(True), strict=True):
        yield Figure(f"{name}, {nodes} hosts", with_hosts)
        yield Figure("the same for as many plain nodes", without)


HOSTS = [host_ping, host_rate, six_flows, host_speed, host_flood, many_hosts]
