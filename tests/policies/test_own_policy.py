"""A user's policy, from the manual's page to real sockets."""

import pytest

from gread import api
from gread.traces import workload
from support.commands import gread
from support.lines import agents_here, costs, modelled

pytestmark = pytest.mark.slow

DEMAND = workload("bursty", nodes=16)


@pytest.mark.parametrize("engine", ["model", "sim", "grpc"])
@pytest.mark.parametrize("name", ["patient.py:Patient", "patient:Patient", "waits"])
def test_a_file_a_module_and_an_entry_point_work_with_options(name, engine, patient, monkeypatch):
    package = patient.parent / "waiting-1.0.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Metadata-Version: 2.1\nName: waiting\nVersion: 1.0\n")
    (package / "entry_points.txt").write_text("[gread.policies]\nwaits = patient:Patient\n")
    if name == "waits":
        monkeypatch.syspath_prepend(patient.parent)
        monkeypatch.setenv("PYTHONPATH", str(patient.parent))
    one_process = {} if engine == "model" else {"processes": 1}

    result = api.run(DEMAND, engine=engine, policy=name, options={"patience": "0"}, **one_process)

    assert costs(result) == modelled(DEMAND, policy="chase")


def test_an_agent_is_judged_by_its_code_and_not_by_where_that_lies(patient):
    code = patient.read_text()
    patient.with_name("edited.py").write_text(code.replace("paid <", "paid <="))
    patient.with_name("moved.py").write_bytes(code.replace("\n", "\r\n").encode())

    with api.Cluster(16, agents=False, policy="patient.py:Patient") as cluster:
        for other in (["--policy", "edited.py:Patient"], []):
            agent = ["agent", "--slots", "0-15", "--controller", cluster.address, *other]
            assert "not the same code" in gread(*agent, status=2).stderr
        with agents_here(cluster, 0, 15, policy="moved.py:Patient"), cluster.client() as client:
            cluster.wait_until_ready()
            assert costs(client.inject(DEMAND)) == modelled(DEMAND, policy="patient.py:Patient")


def test_a_failure_is_the_one_line_that_the_manual_shows(manual, patient):
    patient.write_text(patient.read_text().replace("= source.state", "= source.stat"))
    done = gread("run", "--workload=star", "--engine=sim", "--policy=patient.py:Patient", status=1)
    assert " ".join(done.stderr.split()) in " ".join(manual.split())
