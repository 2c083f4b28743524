"""Fill the disk under `gread up --state`, make room, and find all that was acknowledged.

It mounts a tmpfs of 2 MiB, so run it in a mount namespace of its own: `unshare -rm python ...`.
"""

import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

from gread import api
from support.lines import costs, modelled
from support.services import Service, eventually, spare_port

REQUESTS = list(api.workload("uniform", nodes=12, requests=300))


def fill(path):
    with suppress(OSError), path.open("ab", buffering=0) as file:
        while True:
            file.write(bytes(4096))


def main(disk):
    address, filler, acknowledged = f"127.0.0.1:{spare_port()}", disk / "filler", []
    flags = ("--policy", "chase", "--listen", address, "--http", 0, "--state", disk / "state")

    def send_until(requests):
        for number in range(len(acknowledged), requests):
            acknowledged.append(client.send(*REQUESTS[number], id=str(number)))

    def expect_ending(when, status):
        assert cluster.process.wait(120) == status
        print(f"{when}: exit {status}, {cluster.output().splitlines()[-1]}")

    fill(filler)
    with Service("up", "--nodes", 12, *flags) as cluster, api.Client(address) as client:
        expect_ending("Full from the start", 2)

        filler.write_bytes(bytes(1_500_000))
        for when in ("Filled by the ledger", "Started again while full"):
            cluster.start()
            eventually(lambda: cluster.process.poll() is not None or client.layout().ready)
            with suppress(api.UnavailableError):
                send_until(len(REQUESTS))
            expect_ending(f"{when}, {len(acknowledged)} acknowledged", 1)
        assert acknowledged

        filler.unlink()
        subprocess.run(["mount", "-o", "remount,size=16m", disk], check=True)
        cluster.start()
        eventually(lambda: client.layout().ready)
        assert client.layout().requests == len(acknowledged)
        for number, first in enumerate(acknowledged):
            assert client.send(*REQUESTS[number], id=str(number)) == first
        print(f"With room again it has those {len(acknowledged)}, and their ids' first outcomes")
        send_until(len(REQUESTS))
        assert costs(client.layout()) == modelled(REQUESTS, policy="chase", nodes=12)
        print(f"After all {len(REQUESTS)} the totals and the order equal the model's")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=2m", "tmpfs", folder], check=True)
        try:
            main(Path(folder))
        finally:
            subprocess.run(["umount", folder], check=True)
