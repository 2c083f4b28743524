"""Asking a real Prometheus."""

import json
import math
from urllib.parse import urlencode

from support.web import get


def query(address, expression):
    """Each series' labels and value, now. NaN is no data."""
    answer = json.loads(get(address, f"/api/v1/query?{urlencode({'query': expression})}").text)
    assert answer["status"] == "success", answer
    series = [(each["metric"], float(each["value"][1])) for each in answer["data"]["result"]]
    return [(labels, value) for labels, value in series if not math.isnan(value)]


def total(address, expression):
    return sum(value for _, value in query(address, expression))
