"""The log of an autonomous run is a trace that gives the same run on the model."""

import pytest

from gread import api
from gread.binding.built_in import AGENT_POLICIES
from gread.output.folder import OutputFolder
from gread.output.request_log import RequestLog
from support.lines import costs, modelled


@pytest.mark.parametrize("policy", AGENT_POLICIES)
def test_requests_csv_replays_with_the_coins_that_the_agents_drew(policy, tmp_path):
    demand, outcomes = api.workload("line", nodes=24, requests=200), []
    result = api.run(
        demand, engine="sim", policy=policy, autonomous=True, observers=[outcomes.extend]
    )
    assert any(outcome.seq != outcome.arrival for outcome in outcomes)
    with OutputFolder(tmp_path) as folder:
        RequestLog(folder).write(outcomes)
        log = api.read_trace(folder.draft / "requests.csv")
    assert modelled(log, policy=policy) == costs(result)
    if policy == "randomized":  # The pairs alone draw other coins.
        assert modelled(list(log), policy=policy) != costs(result)
