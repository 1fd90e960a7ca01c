"""Submit a job, follow it and print its result, with the standard library. Start `entropick serve` first."""

import json
import os
import sys
import time
from urllib.error import HTTPError
from urllib.request import Request, urlopen

URL = os.environ.get("ENTROPICK_URL", "http://127.0.0.1:8000")
HEADERS = {"Content-Type": "application/json"}
if key := os.environ.get("ENTROPICK_KEY"):
    HEADERS["Authorization"] = f"Bearer {key}"


def call(route, body=None):
    """GET the route, or POST the body to it."""
    request = Request(URL + route, json.dumps(body).encode() if body else None, HEADERS)
    try:
        with urlopen(request) as response:
            return json.load(response)
    except HTTPError as error:
        sys.exit(json.load(error)["detail"])


# A synthetic network: a 5 x 4 grid whose correlation fades with distance.
problem = {
    "coordinates": [[x, y] for x in range(5) for y in range(4)],
    "kernel": "exponential",
    "range": 2,
    "s": 6,
}
job = call("/v1/jobs", {"problem": problem, "time_limit": 600})
while job["state"] in ("queued", "running"):
    time.sleep(0.5)
    job = call(f"/v1/jobs/{job['id']}")
    print(job["state"], job["progress"], file=sys.stderr)

if job["state"] == "failed":
    sys.exit(job["error"])
print(json.dumps(job["result"], indent=2))
