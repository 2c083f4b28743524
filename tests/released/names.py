"""Flags, JSON keys, CSV columns, MQTT fields and metrics, as a user meets them in small runs."""

import csv
import json
import sys
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
import typer
import yaml
from prometheus_client.parser import text_string_to_metric_families

from gread import api
from gread.cli.commands import build_app
from support.commands import gread_json
from support.mosquitto import Mosquitto
from support.services import eventually, spare_port
from support.web import get

ROUTES = ("/", "/healthz", "/metrics", "/targets")
DEMAND = "--workload uniform --nodes 6 --requests 30"
# Each runs with --json. With --out, a key must be both printed and in summary.json.
RUNS = {
    "run": f"run {DEMAND} --out OUT",
    "run --grid": "run --grid 2x3 --workload uniform --requests 30 --out OUT",
    "compare": f"compare {DEMAND} --policies gread --seeds 2 --out OUT",
    "inspect": f"inspect {DEMAND}",
    "inject": f"inject {DEMAND} --to CLUSTER --out OUT",
    "status": "status --to CLUSTER",
    "campaign": "campaign --seeds 1",
    "paper": "paper --nodes 256 --out OUT",
    "adversary": "adversary --nodes 16 --out OUT",
    "optimum": f"optimum {DEMAND}",
    "optimum --move-once": "optimum --workload line --nodes 6 --move-once",
    "distortion": f"distortion {DEMAND}",
    "list-update": "list-update a b a",
}
# The keys inside these are data: the kinds of fault that a seed drew, and the labels of curves.
KEYED_BY_DATA = {"faults", "series"}


def record(file):
    found = observe()
    if "MQTT totals" not in found:
        sys.exit("the record would lack MQTT; install Mosquitto and its clients")
    listed = {subject: sorted(names) for subject, names in found.items()}
    file.write_text(yaml.safe_dump(listed, default_flow_style=None, width=96))


def breaks(file):
    released, found = yaml.safe_load(file.read_text()), observe()
    if "MQTT totals" not in found:
        print("MQTT was not checked, for want of Mosquitto and its clients.", file=sys.stderr)
        released = {key: names for key, names in released.items() if not key.startswith("MQTT")}
    return compare(released, found)


def compare(released, found):
    return [
        f"{subject}: {name} is gone"
        for subject, names in released.items()
        for name in names
        if name not in found.get(subject, ())
    ]


def observe():
    """The names that the checkout has, by subject."""
    found = dict(flags(typer.main.get_command(build_app())))
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(TemporaryDirectory()))
        try:
            broker = stack.enter_context(Mosquitto(scratch))
            broker.record()
        except pytest.skip.Exception:
            broker = None
        # The bridge has its metrics without a broker too.
        url = broker.url if broker else f"mqtt://127.0.0.1:{spare_port()}"
        cluster = stack.enter_context(api.Cluster(6, processes=1, mqtt=url))
        for index, (subject, command) in enumerate(RUNS.items()):
            out = scratch / str(index)
            values = {"OUT": out, "CLUSTER": cluster.address}
            printed = gread_json(*(values.get(word, word) for word in command.split()))
            saved = json.loads((out / "summary.json").read_bytes()) if "OUT" in command else printed
            found[f"JSON of {subject}"] = keys(printed) & keys(saved)
            found |= {f"{file.name} of {subject}": columns(file) for file in out.glob("*.csv")}
        found |= _over_http(cluster.http_address)
        if broker:
            found |= _over_mqtt(broker)
    return found


def flags(command, path="gread"):
    options = [each for each in command.params if each.param_type_name == "option"]
    yield f"flags of {path}", {flag for each in options for flag in each.opts + each.secondary_opts}
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from flags(subcommand, f"{path} {name}")


def keys(value, prefix=""):
    """The path of every key, such as `latency_seconds.p50`. A list adds nothing to a path."""
    found = set()
    if isinstance(value, list):
        found = found.union(*(keys(item, prefix) for item in value))
    elif isinstance(value, dict):
        for key, item in value.items():
            found.add(prefix + key)
            if key not in KEYED_BY_DATA:
                found |= keys(item, f"{prefix}{key}.")
    return found


def columns(file):
    """Each with its place, as programs read a CSV by either."""
    with file.open(encoding="utf-8-sig") as lines:
        header = next(csv.reader(line for line in lines if not line.startswith("#")))
    return {f"{place}.{column}" for place, column in enumerate(header, 1)}


def metrics(text):
    """Each of our series by its name, and again with each of its labels."""
    return {
        sample.name + label
        for family in text_string_to_metric_families(text)
        for sample in family.samples
        for label in ("", *(f".{name}" for name in sample.labels))
        if sample.name.startswith("gread_")
    }


def _over_http(address):
    targets = json.loads(get(address, "/targets").text)
    return {
        "HTTP routes": {route for route in ROUTES if get(address, route).status == 200},
        "JSON of /targets": keys(targets),
        "metrics of the controller": metrics(get(address, "/metrics").text),
        "metrics of the agents": metrics(get(targets[0]["targets"][0], "/metrics").text),
    }


def _over_mqtt(broker):
    eventually(lambda: "online" in broker.heard("status"))
    served = {"source": "0", "destination": "5", "id": "a", "payload": "hello"}
    broker.request(served, {"source": "0", "destination": "nobody"})
    counts = {"layout": 1, "totals": 1, "moves": 1, "outcomes": 2}
    return {f"MQTT {topic}": keys(broker.heard(topic, count)) for topic, count in counts.items()}
