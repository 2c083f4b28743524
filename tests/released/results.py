"""The hops, swaps and order of each built-in policy, on several demands and swap costs."""

import hashlib
import itertools
import json

from gread import api
from gread.binding.built_in import BUILT_IN

WORKLOADS = ("line", "uniform", "zipf", "shifting", "bursty", "star")
SWAP_COSTS = (0.25, 1, 4)
NODES, REQUESTS, SEED = 24, 600, 7


def record(file):
    lines = [f"{json.dumps(case)}: {json.dumps(result)}" for case, result in observe().items()]
    file.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def breaks(file, policies=BUILT_IN):
    released, found = json.loads(file.read_text()), observe(policies)
    return [
        f"{case} gave {result}, and gives {found.get(case)}"
        for case, result in released.items()
        if case.split()[0] in policies and found.get(case) != result
    ]


def observe(policies=BUILT_IN):
    return {
        f"{policy} on {workload} at swap cost {swap_cost}": _result(policy, workload, swap_cost)
        for policy, workload, swap_cost in itertools.product(policies, WORKLOADS, SWAP_COSTS)
    }


def _result(policy, workload, swap_cost):
    outcomes = []
    result = api.run(
        api.workload(workload, nodes=NODES, requests=REQUESTS, seed=SEED),
        engine="model",
        policy=policy,
        swap_cost=swap_cost,
        seed=SEED,
        observers=[outcomes.extend],
    )
    each_request = repr([(each.hops, each.swaps) for each in outcomes]).encode()
    return {
        "hops": result.hops,
        "swaps": result.swaps,
        "order": " ".join(result.order),
        "requests": hashlib.sha256(each_request).hexdigest()[:12],
    }
