import pytest

from support.lines import line_here


@pytest.fixture(scope="module")
def shared_line():
    with line_here(6, http=None) as line:
        yield line


@pytest.fixture
def cluster(shared_line):
    """A line of the nodes 0 to 5 that has served nothing."""
    cluster, client = shared_line
    client.reset(range(6))
    return cluster


@pytest.fixture
def client(cluster):
    with cluster.client() as client:
        yield client
