"""Commit millions of requests with ids to a ledger, and measure its size and the time to open it.

The outcomes come from the model, because agents would only make this slower.
"""

import argparse
import tempfile
import time
from itertools import islice
from pathlib import Path

from msgspec import structs

from gread import api, limits
from gread.binding.rules import Rules
from gread.controller.ledger import Ledger
from gread.controller.logic.committed import Commit, Committed, StoredNode
from gread.controller.logic.settings import ControllerSettings
from gread.model.model import Model

GROUP_REQUESTS = 250
MOST_GROWTH = 1.25


def commit_group(ledger, model, requests):
    line = ledger.committed
    outcomes = [model.serve(*request)[0] for request in requests]
    totals = structs.replace(line.totals)
    totals.add(outcomes)
    stateless = model.policy.encode(None)
    changes = {slot: StoredNode(name, stateless) for slot, name in enumerate(model.line.order())}
    commit = Commit(changes, [(f"{o.seq:024}", o) for o in outcomes], totals)
    ledger.append(commit)
    line.apply(commit)


def main(millions):
    trace = api.workload("bursty", nodes=32, requests=millions * 10**6)
    rules, requests, sizes = Rules("chase"), iter(trace), []
    model = Model(trace.nodes, rules)

    def open_ledger():
        return Ledger(
            Path(folder),
            Committed.fresh("line", trace.nodes, model.policy),
            ControllerSettings(rules),
        )

    print("  requests  MiB while open  CPU seconds to open")
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(millions):
            with open_ledger() as ledger:
                for _ in range(10**6 // GROUP_REQUESTS):
                    commit_group(ledger, model, islice(requests, GROUP_REQUESTS))
                sizes.append(sum(path.stat().st_size for path in Path(folder).iterdir()))
            began = time.process_time()
            with open_ledger() as ledger:
                seconds = time.process_time() - began
                assert ledger.committed.totals.requests == model.served
                assert ledger.committed.order() == model.line.order()
            print(f"{model.served:10,} {sizes[-1] / limits.MIB:15.1f} {seconds:20.2f}", flush=True)
    assert max(sizes) <= MOST_GROWTH * sizes[0]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--millions", type=int, default=5)
    main(**vars(parser.parse_args()))
