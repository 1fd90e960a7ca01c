import json

from tests.api.talk import JSON, SMALL, answer, assert_refused, busy, connect, endless_solve, metric
from tests.server import wait_for


def waiting(server):
    return metric(server, "entropick_waiting_requests", pool="request")


def test_quick_requests_pass_a_long_solve(server):
    client = server.client
    with endless_solve(server):
        assert answer(client.get("/healthz")) == answer(client.get("/readyz")) == {"status": "ok"}
        assert answer(client.post("/v1/evaluate", json={"problem": SMALL, "subset": [0, 1]}))["feasible"]
        assert answer(client.post("/v1/bounds/spectral", json={"problem": SMALL}))["converged"]
        assert answer(client.post("/v1/datasets", json={"covariance": [[1]]}), 201)["n"] == 1
        assert busy(server) == 1


def test_a_full_queue_refuses_and_a_client_that_leaves_frees_its_worker(server):
    with connect(server) as queued:
        with endless_solve(server):
            queued.request("POST", "/v1/solve", json.dumps({"problem": SMALL}), JSON)
            wait_for(lambda: waiting(server) == 1)
            refused = server.client.post("/v1/solve", json={"problem": SMALL})
            assert_refused(refused, 429, None, "queue")
            assert int(refused.headers["retry-after"]) > 0
        assert json.load(queued.getresponse())["status"] == "optimal"
    assert metric(server, "entropick_requests_total", route="/v1/solve", status="499") >= 1


def test_a_client_that_leaves_the_queue_frees_its_place(server):
    with endless_solve(server):
        for _ in range(3):
            with connect(server) as queued:
                queued.request("POST", "/v1/solve", json.dumps({"problem": SMALL}), JSON)
                wait_for(lambda: waiting(server) == 1)
            wait_for(lambda: waiting(server) == 0)
    assert answer(server.client.post("/v1/solve", json={"problem": SMALL}))["status"] == "optimal"
