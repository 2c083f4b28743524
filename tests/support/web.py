"""Reading a controller's HTTP port."""

from contextlib import closing
from http.client import HTTPConnection

from prometheus_client.parser import text_string_to_metric_families


def get(address, path, **headers):
    """The response, with its body as `text`."""
    with closing(HTTPConnection(address, timeout=60)) as connection:
        connection.request(
            "GET", path, headers={k.replace("_", "-"): v for k, v in headers.items()}
        )
        response = connection.getresponse()
        response.text = response.read().decode()
    return response


def metric(address, name, **labels):
    """The sum of the samples that have these labels. There must be one."""
    values = [
        sample.value
        for family in text_string_to_metric_families(get(address, "/metrics").text)
        for sample in family.samples
        if sample.name == name and labels.items() <= sample.labels.items()
    ]
    assert values, name
    return sum(values)
