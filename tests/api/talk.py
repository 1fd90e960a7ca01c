"""Ways to talk to a test server, and to check what it says."""

import contextlib
import http.client
import json

import numpy as np
from prometheus_client.parser import text_string_to_metric_families

from tests.server import wait_for

SMALL = {"covariance": [[4, 1, 0], [1, 3, 1], [0, 1, 2]], "s": 2, "labels": ["north", "harbour", "ridge"]}
JSON = {"Content-Type": "application/json"}
# Few sites from many, densely correlated: no search proves this in the time a test takes.
ENDLESS = {
    "problem": {
        "coordinates": np.random.default_rng(0).random((300, 2)).tolist(),
        "kernel": "exponential",
        "range": 0.5,
        "s": 45,
    },
    "time_limit": 300,
}


def answer(response, status=200):
    assert response.status_code == status, response.text
    return json.loads(response.text, parse_constant=_not_strict)


def _not_strict(constant):
    raise AssertionError(f"the answer holds {constant}")


def assert_refused(response, status, field, *words):
    document = answer(response, status)
    assert response.headers["content-type"] == "application/problem+json"
    assert set(document) == {"type", "title", "status", "detail", "field"}
    assert (document["status"], document["field"]) == (status, field), document
    for word in words:
        assert word in document["detail"]


def metric(server, name, **labels):
    families = text_string_to_metric_families(server.client.get("/metrics").text)
    samples = (sample for family in families for sample in family.samples)
    return sum(s.value for s in samples if s.name == name and labels.items() <= s.labels.items())


def busy(server):
    return metric(server, "entropick_busy_workers", pool="request")


def connect(server):
    return contextlib.closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=120))


@contextlib.contextmanager
def endless_solve(server):
    """A connection whose search holds the server's one request worker until the block ends."""
    wait_for(lambda: busy(server) == 0)
    with connect(server) as connection:
        connection.request("POST", "/v1/solve", json.dumps(ENDLESS), JSON)
        wait_for(lambda: busy(server) == 1)
        yield connection


def log_entries(server):
    return [json.loads(line) for line in server.log.splitlines() if line.startswith("{")]
