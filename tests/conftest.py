import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(params=["grpc", "tcp"])
def links(request):
    """A test that takes this runs over both kinds of link."""
    return request.param


@pytest.fixture
def every_tick(monkeypatch):
    """`sim` looks for faults each second, as a real controller does, though it knows of none."""
    monkeypatch.setattr("gread.engines.sim.cluster.SimCluster._needs_no_ticks", lambda _: False)
