"""Real processes: a controller that is killed or runs out of disk, and `up` with its agents."""

import json
import resource
from itertools import count
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest

from gread import api
from support.lines import costs, line_here, modelled
from support.services import Service, eventually, spare_port

pytestmark = pytest.mark.slow

WORKLOAD = ("--workload", "shifting", "--nodes", 12, "--requests", 600)
DEMAND = api.workload("shifting", nodes=12, requests=600)


@pytest.fixture
def client():
    with api.Client(address := f"127.0.0.1:{spare_port()}") as client:
        client.address = address
        yield client


def up(client, *flags, **options):
    flags = ("--listen", client.address, "--http", 0, *flags)
    return Service("up", "--nodes", 12, "--processes", 2, *flags, **options)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_inject_rides_out_a_killed_controller_and_counts_nothing_twice(client, tmp_path):
    with up(client, "--state", tmp_path) as cluster:
        eventually(lambda: client.layout().ready)
        with Service(
            "inject", *WORKLOAD, "--to", client.address, "--rate", 400, "--json"
        ) as inject:
            eventually(lambda: client.layout().requests)
            agents = cluster.children()
            cluster.restart()
            assert inject.process.poll() is None
            assert inject.process.wait(150) == 0
            summary = json.loads(inject.output().splitlines()[0])  # Notes on stderr may follow.
        assert [summary[key] for key in ("requests", "hops", "swaps", "order")] == [
            *modelled(DEMAND)
        ]
        assert costs(client.layout()) == modelled(DEMAND)
        assert len(agents) == 2
        eventually(lambda: all(map(is_gone, agents)))


def test_inject_says_so_when_a_controller_comes_back_without_its_state(client):
    def restart_once(_):
        if not restarted:
            restarted.append(controller.__exit__(None, None, None))
            restarted.append(api.Cluster(12, agents=False, listen=client.address))

    restarted, controller = [], line_here(12, listen=client.address)
    controller.__enter__()
    with pytest.raises(api.LineChangedError, match="restarted without `state`"):
        client.inject(DEMAND, rate=100, observers=[restart_once])
    with restarted[1]:
        assert client.layout().requests == 0


def test_up_restarts_its_agents_and_shows_the_fault_in_its_status_and_metrics():
    with api.Cluster(12, processes=2) as cluster, cluster.client() as client:
        client.inject(list(DEMAND)[:20])
        children = psutil.Process().children()
        next(child for child in children if "slots=6-11" in child.cmdline()).kill()
        client.inject(list(DEMAND)[20:])
        layout = client.layout()
        with build_opener(ProxyHandler({})).open(f"http://{cluster.http_address}/metrics") as page:
            metrics = page.read().decode().splitlines()
    assert costs(layout) == modelled(DEMAND)
    assert (layout.faults, len(layout.recovery_seconds)) == (1, 1)
    assert "gread_faults_total 1.0" in metrics
    assert f"gread_recovery_seconds_sum {layout.recovery_seconds[0]}" in metrics


def test_an_agent_that_fails_at_every_start_is_not_restarted_for_ever(tmp_path, capfd):
    policy = tmp_path / "picky.py"
    policy.write_text(
        "import sys\n"
        "from gread.policies.static import Static\n"
        "assert not sys.argv[-1].startswith('slots='), 'not in an agent'\n"
    )
    with pytest.raises(api.UnavailableError, match="slot 0 exits with status 1 each time"):
        api.Cluster(1, policy=f"{policy}:Static")
    assert capfd.readouterr().err.count("not in an agent") == 3


def test_a_disk_that_takes_no_more_loses_nothing_that_was_acknowledged(client, tmp_path):
    requests, acknowledged = list(DEMAND), []
    with up(client, "--state", tmp_path) as cluster:
        eventually(lambda: client.layout().ready)
        resource.prlimit(cluster.process.pid, resource.RLIMIT_FSIZE, (200_000, 200_000))
        with pytest.raises(api.UnavailableError, match="cannot write to the state folder"):
            for number in count():
                acknowledged.append(client.send(*requests[number], id=str(number)))
        assert cluster.process.wait(60) == 1
        assert "make room and run the same command again" in cluster.output()

    with line_here(12, state=tmp_path) as (_, client):
        assert client.layout().requests == len(acknowledged) > 0
        again = [client.send(*request, id=str(n)) for n, request in enumerate(requests[:50])]
        assert again[: len(acknowledged)] == acknowledged
        assert costs(client.layout()) == modelled(requests[:50], nodes=12)


def test_a_steered_line_resumes_after_sigkill_and_its_policy_starts_afresh(client, tmp_path):
    with up(client, "--state", tmp_path, "--policy", "sift", "--link-delay", 2) as cluster:
        eventually(lambda: client.layout().ready)
        with Service(
            "inject", *WORKLOAD, "--to", client.address, "--rate", 400, "--json"
        ) as inject:
            before = eventually(lambda: (now := client.layout()).swaps and now)
            cluster.restart()
            assert inject.process.wait(150) == 0
            warning, printed = inject.output().splitlines()[:2]
        assert "lost sight of the line's moves" in warning
        summary, layout = json.loads(printed), client.layout()
        assert (layout.line_id, layout.requests, layout.at_goal) == (before.line_id, 600, True)
        assert (summary["swaps"], summary["order"]) == (layout.swaps, layout.order)
        cluster.restart()
        assert costs(eventually(lambda: (now := client.layout()).ready and now)) == costs(layout)
        assert (
            client.inject(DEMAND).order == modelled(DEMAND, policy="sift", order=layout.order)[-1]
        )
