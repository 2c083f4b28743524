"""The API as scripts and notebooks really call it."""

import gc
import json
import subprocess
import sys
import weakref

import numpy as np
import pytest

from gread import api


def test_numbers_may_come_from_numpy():
    emulation = api.Emulation(np.float32(0), payload_bytes=np.int64(8), node_bytes=1e2)
    result = api.run(
        np.array([[1, 3], [3, 2]]), seed=np.int64(3), swap_cost=np.int64(2), emulation=emulation
    )
    assert json.loads(json.dumps(result.as_json()))["cost"] == 5


@pytest.mark.parametrize("wrong", [{"seed": 1.5}, {"seed": None}, {"swap_cost": "1"}])
def test_a_number_of_the_wrong_kind_is_refused(wrong):
    with pytest.raises(api.InputError):
        api.run([(1, 2)], **wrong)


@pytest.mark.parametrize("nodes", ["8", 2.5, 0, [], ["a", "a"]])
def test_a_cluster_needs_a_count_or_names(nodes):
    with pytest.raises(api.InputError):
        api.Cluster(nodes)


def test_a_cluster_lives_until_it_is_closed():
    cluster = api.Cluster(np.int64(3), processes=1, http=None)
    client, cluster = cluster.client(), weakref.ref(cluster)
    gc.collect()
    with cluster(), client:
        assert client.send(0, 2).hops == 2


def test_a_forked_worker_is_told_to_spawn_instead_of_hanging():
    script = """
import os
from gread import api

def in_worker(work):
    if os.fork():
        os.wait()
        return
    try:
        work()
    except api.GreadError as error:
        print(error, flush=True)
    os._exit(0)

with api.Cluster(2, agents=False, http=None) as cluster:
    in_worker(lambda: api.run([(1, 2)]))
    in_worker(lambda: api.Client(cluster.address))
    in_worker(lambda: api.AsyncClient(cluster.address))
    with cluster.client() as client:
        in_worker(client.layout)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert done.stdout.count(b'get_context("spawn")') == 4
