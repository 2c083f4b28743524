"""How long a Compose cluster with a container for each agent takes to start, and to stop."""

import argparse
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from gread import api
from support.containers import Project, docker, newest_compose
from support.services import eventually
from support.stand_ins import stand_ins


def size_mb(image):
    return int(docker("image", "inspect", "--format={{.Size}}", image)) / 1e6


def measure(nodes, folder):
    api.write_compose(folder / "line", nodes=nodes)
    with (
        stand_ins(folder) as images,
        Project(newest_compose(), folder / "line", images) as project,
    ):
        project("build")
        added_mb = size_mb(project.image) - size_mb(images["GREAD_PYTHON_IMAGE"])
        began = time.monotonic()
        project("up", "--detach")
        with project.client() as client:
            eventually(lambda: client.layout().ready, seconds=600)
            start_seconds = time.monotonic() - began
            project("stop", "injector")
            trace = api.workload("line", nodes=nodes)
            result, model = client.inject(trace, reset=True), api.run(trace, engine="model")
        assert (result.hops, result.swaps, result.order) == (model.hops, model.swaps, model.order)
        agent = project.containers()["agent-1"]["Id"]
        memory = docker("stats", "--no-stream", "--format={{.MemUsage}}", agent).split()[0]
        began = time.monotonic()
        project("stop")
        return (
            f"{nodes} agents serve {start_seconds:.0f} s after `up`, give the model's result, and "
            f"stop in {time.monotonic() - began:.0f} s. One takes {memory}. "
            f"The image adds {added_mb:.0f} MB to its base."
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=32)
    with TemporaryDirectory() as scratch:
        print(measure(parser.parse_args().nodes, Path(scratch)))
