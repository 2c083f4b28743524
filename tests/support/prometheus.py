"""Running a real Prometheus, and asking it what the dashboards ask."""

import json
import math
import re
import shutil
import subprocess
import time
from contextlib import contextmanager, suppress
from urllib.parse import urlencode

from gread.deploy.files import ASSETS
from support.needs import need_program
from support.services import eventually, spare_port
from support.web import get

DASHBOARDS = {file.name: file.read_text() for file in ASSETS.glob("grafana/dashboards/*.json")}
PANELS = [panel for text in DASHBOARDS.values() for panel in json.loads(text)["panels"]]


@contextmanager
def prometheus_of(controller_http, folder, targets):
    """Its address, once that many `targets` are up. It has the shipped settings, but is quicker."""
    shutil.copytree(ASSETS / "prometheus", folder, dirs_exist_ok=True)
    settings, address = folder / "prometheus.yml", f"127.0.0.1:{spare_port()}"
    text = settings.read_text().replace("controller:7480", controller_http)
    settings.write_text(re.sub(r"_interval: \w+", "_interval: 1s", text))
    flags = [f"--config.file={settings}", f"--web.listen-address={address}"]
    flags.append(f"--storage.tsdb.path={folder}/data")  # Debian's default is the system's own.

    def scrapes_all():
        with suppress(OSError):
            return get(address, "/-/ready").status == 200 and total(address, "up") == targets

    with subprocess.Popen([need_program("prometheus"), *flags], cwd=folder) as server:
        try:
            eventually(scrapes_all)
            yield address
        finally:
            server.kill()


def as_grafana_sends(expression, step_seconds=2):
    """With the variables of a view of five minutes."""
    rate_seconds = max(step_seconds + 2, 8)
    windows = {"interval": step_seconds, "rate_interval": rate_seconds, "range": 300}
    return re.sub(r"\$__(\w+)", lambda variable: f"{windows[variable[1]]}s", expression)


def panel_query(title, step_seconds=2, legend=None):
    """That of the panel's first curve, or of the one with this legend."""
    [targets] = [panel["targets"] for panel in PANELS if panel["title"] == title]
    target = next(each for each in targets if legend in (None, each.get("legendFormat")))
    return as_grafana_sends(target["expr"], step_seconds)


def marks_query(step_seconds=2):
    """What marks the changes of settings. Every dashboard has the same."""
    boards = map(json.loads, DASHBOARDS.values())
    [expression] = {board["annotations"]["list"][0]["expr"] for board in boards}
    return as_grafana_sends(expression, step_seconds)


def query(address, expression):
    """Each series' labels and value, now. NaN is no data."""
    found = _ask(address, "query", query=expression)
    series = [(each["metric"], float(each["value"][1])) for each in found]
    return [(labels, value) for labels, value in series if not math.isnan(value)]


def total(address, expression):
    return sum(value for _, value in query(address, expression))


def samples(address, series):
    """The time and value of each scrape of one series."""
    [found] = _ask(address, "query", query=f"{series}[1h]")
    return [(seconds, float(value)) for seconds, value in found["values"]]


def drawn(address, expression, step_seconds=2):
    """The values of all the points in a chart of the last five minutes."""
    end = int(time.time())
    span = {"start": end - 300, "end": end, "step": step_seconds}
    found = _ask(address, "query_range", query=expression, **span)
    values = [float(value) for each in found for _, value in each["values"]]
    return [value for value in values if not math.isnan(value)]


def _ask(address, path, **parameters):
    answer = json.loads(get(address, f"/api/v1/{path}?{urlencode(parameters)}").text)
    assert answer["status"] == "success", answer
    return answer["data"]["result"]
