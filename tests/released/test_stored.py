"""What release 874b1a7 wrote still opens, whole. Its own commands made the files."""

import csv
import json
import shutil
from pathlib import Path

import pytest

from gread import api
from support.lines import costs, line_here, modelled


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).with_name("stored-874b1a7"), tmp_path / "stored")


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_its_state_folder_resumes_with_its_states_totals_and_ids(stored):
    """What a SIGKILL left after a reset, and then these requests with the ids "0" to "59"."""
    rules = {"policy": "adaptive", "seed": 3, "swap_cost": 2}
    served = list(api.workload("zipf", nodes=8, requests=60, seed=3))
    more = list(api.workload("uniform", nodes=8, requests=60))
    with line_here(8, state=stored / "state", **rules) as (_, client):
        assert (client.layout().hops, client.layout().swaps) == (123, 6)
        assert client.send(*served[41], id="41").seq == 42
        client.inject(more)
        assert costs(client.layout()) == modelled(served + more, nodes=8, **rules)


def test_its_sweep_goes_on_and_loses_nothing(stored):
    folder, costs_then = stored / "sweep", rows(stored / "sweep" / "sweep.csv")
    journal = (folder / "sweep.journal").read_text()
    api.sweep(
        workload="zipf",
        nodes=[6, 8],
        requests=40,
        seeds=2,
        policies="gread,adaptive",
        engine="sim",
        emulation=api.Emulation(0.001),
        rate=100,
        out=folder,
        workers=1,
    )
    assert (folder / "sweep.journal").read_text().startswith(journal)
    for then, now in zip(costs_then, rows(folder / "sweep.csv"), strict=True):
        assert then.keys() <= now.keys()
        for column in ("nodes", "policy", "seed", "hops", "swaps", "static_hops", "rate"):
            assert now[column] == then[column]


def test_the_files_of_its_hosts_read_back(stored):
    """Of three pings from host 0 to host 3, on a line of four."""
    folder = stored / "up-out"
    summary = json.loads((folder / "summary.json").read_text())
    order = summary["starting_order"]
    again = api.run(folder / "requests.csv", engine="model", order=order)
    assert (again.swaps, again.order) == (summary["swaps"], summary["order"])
    as_recorded = {"engine": "sim", "replay": 1, "packets": True, "sizes": True}
    static = api.run(folder / "traffic.csv", policy="static", order=order, **as_recorded)
    assert static.hops == summary["static_hops"]
    assert static.delivered_bytes == summary["delivered_bytes"]
    assert static.as_json().keys() >= summary.keys()
    api.run(folder / "traffic.csv", engine="model", out=folder)  # It knows them for its own.
