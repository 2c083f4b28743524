"""Load `gread up --state` with ids, a scraper and a stalled watcher; then SIGKILL and resume it.

Memory and disk must stay flat once the remembered ids have reached their limit.
"""

import argparse
import tempfile
import time
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import psutil
from steady_load import SteadyLoad

from gread import api, limits
from support.services import Service, eventually, spare_port

SAMPLES = 10
MOST_GROWTH = 1.1


def sizes_mib(cluster, state):
    """Of the controller, of all the agents, and of the state folder."""
    sizes = (
        psutil.Process(cluster.process.pid).memory_info().rss,
        sum(child.memory_info().rss for child in cluster.children()),
        sum(path.stat().st_size for path in Path(state).iterdir()),
    )
    return [size / limits.MIB for size in sizes]


def seconds_to_serve(cluster, client):
    began = time.monotonic()
    cluster.restart()
    eventually(lambda: client.layout().ready)
    return time.monotonic() - began


def main(seconds):
    address, http = f"127.0.0.1:{spare_port()}", f"127.0.0.1:{spare_port()}"
    flags = ("--policy", "chase", "--processes", 2, "--listen", address, "--http", http)
    with (
        tempfile.TemporaryDirectory() as state,
        Service("up", "--nodes", 32, "--state", state, *flags) as cluster,
        api.Client(address) as client,
    ):
        print(f"An empty line serves after {seconds_to_serve(cluster, client):.1f} s")
        stalled = client.watch()
        next(stalled)
        print("seconds   requests  controller MiB  agents MiB  state MiB")
        settled, began = [], time.monotonic()
        with SteadyLoad(address, "bursty") as load:
            for sample in range(1, SAMPLES + 1):
                while (elapsed := time.monotonic() - began) < seconds * sample / SAMPLES:
                    build_opener(ProxyHandler({})).open(f"http://{http}/metrics").read()
                    time.sleep(1)
                sizes, requests = sizes_mib(cluster, state), load.answered()
                row = "{:7.0f} {:10,} {:15.1f} {:11.1f} {:10.1f}"
                print(row.format(elapsed, requests, *sizes), flush=True)
                if requests > 2 * limits.REMEMBERED_IDS:
                    settled.append(sizes)
        print(f"{client.layout().faults} faults were noticed, and none was struck")
        assert not client.layout().faults
        print(f"After a SIGKILL it serves again after {seconds_to_serve(cluster, client):.1f} s")
        load.check(client.layout())

    assert len(settled) > 1, "too few requests to tell; allow more --seconds"
    for first, *later in zip(*settled, strict=True):
        assert max(later) <= MOST_GROWTH * first, f"grew from {first:.1f} to {max(later):.1f} MiB"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    main(**vars(parser.parse_args()))
