import re
import subprocess
from collections import Counter

import pytest

from gread.errors import InputError
from gread.traces import read_trace


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "trace"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_trace(path, **options)

    return read


@pytest.fixture
def check():
    """Compare a trace with `a>b c>d`, or a matrix with `a>b=3 c>d=1`, and with its nodes."""

    def check(trace, requests, nodes=None):
        if nodes is not None:
            assert " ".join(trace.nodes) == nodes
        found = [f"{source}>{destination}" for source, destination in trace]
        if "=" not in requests:
            assert " ".join(found) == requests
            return
        weights = {pair: float(weight) for pair, weight in re.findall(r"(\S+)=(\S+)", requests)}
        total = sum(weights.values())
        shares = {pair: count / 10_000 for pair, count in Counter(found).items()}
        assert shares == pytest.approx({p: w / total for p, w in weights.items()}, abs=0.02)

    return check


@pytest.fixture
def converted(read, tmp_path):
    """The trace that comes of the shell command which the refusal of this content suggests."""

    def converted(content):
        with pytest.raises(InputError) as refusal:
            read(content)
        command = re.search(r"`([^`]*FILE[^`]*)`", str(refusal.value))[1]
        command = command.replace("FILE", "trace").removesuffix("| gread run -")
        done = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, check=True)
        return read(done.stdout)

    return converted
