"""SIGKILL agents and the controller under load, and compare the result with the model's.

The policy is `chase`, so swaps are under way at nearly every kill.
"""

import argparse
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from random import Random

from steady_load import SteadyLoad

from gread import api
from support.services import Service, eventually, spare_port


def main(kills, seed):
    random, address = Random(seed), f"127.0.0.1:{spare_port()}"
    with ExitStack() as stack:
        enter = stack.enter_context
        state = enter(tempfile.TemporaryDirectory())
        controller = enter(
            Service(
                *("controller", "--nodes", 16, "--policy", "chase", "--node-bytes", 1000),
                *("--listen", address, "--http", 0, "--state", state),
            )
        )
        agents = [
            enter(Service("agent", "--slots", slots, "--policy", "chase", "--controller", address))
            for slots in ("0-3", "4-7", "8-11", "12-15")
        ]
        client = enter(api.Client(address))
        eventually(lambda: client.layout().ready)

        killed, began = Counter(), time.monotonic()
        with SteadyLoad(address, "bursty") as load:
            for _ in range(kills):
                if overlaps := random.random() < 0.2:
                    killed["of them right after another"] += 1
                before = load.answered()
                eventually(lambda: overlaps or load.answered() > before, 300)  # noqa: B023
                time.sleep(random.uniform(0, 0.3))
                victim = controller if random.random() < 1 / 3 else random.choice(agents)
                assert victim.process.poll() is None, victim.output()
                victim.restart()
                killed["of the controller" if victim is controller else "of agents"] += 1
        counts = ", ".join(f"{count} {what}" for what, count in sorted(killed.items()))
        print(f"{kills} SIGKILLs in {time.monotonic() - began:.0f} s: {counts}")
        load.check(eventually(client.layout))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    main(**vars(parser.parse_args()))
