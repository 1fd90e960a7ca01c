import json
import os
import signal

import psutil
import pytest

from tests.api.talk import SMALL, answer, assert_refused, endless_solve
from tests.server import running_server, wait_for

pytestmark = pytest.mark.system

FEW = {f"ENTROPICK_{pool}WORKERS": "1" for pool in ("", "QUICK_", "REQUEST_")}


def descendants(server):
    return psutil.Process(server.pid).children(recursive=True)


def ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def searching(server):
    """The worker that has a search in hand, once it is well into it."""
    began = {process: process.cpu_times().user for process in descendants(server)}
    return wait_for(lambda: next((p for p in began if p.cpu_times().user > began[p] + 3), None))


@pytest.mark.parametrize(
    "stop", [lambda pid: os.kill(pid, signal.SIGTERM), lambda pid: os.killpg(pid, signal.SIGINT)]
)
def test_shutdown_answers_a_running_solve_with_its_best_subset(tmp_path, stop):
    with running_server(tmp_path, FEW) as server, endless_solve(server) as connection:
        searching(server)
        workers = descendants(server)
        stop(server.pid)
        result = json.load(connection.getresponse())
        assert (result["status"], result["stop_reason"]) == ("feasible", "cancelled")
        assert server.process.wait(60) == 0
        wait_for(lambda: all(map(ended, workers)))
        assert "Traceback" not in server.log


def test_a_killed_worker_costs_one_request(tmp_path):
    with running_server(tmp_path, FEW) as server, endless_solve(server) as connection:
        searching(server).kill()
        response = connection.getresponse()
        assert (response.status, "Retry-After" in response.headers) == (503, True)
        assert answer(server.client.post("/v1/solve", json={"problem": SMALL}))["status"] == "optimal"


def test_a_killed_server_leaves_no_worker_and_keeps_its_datasets(tmp_path):
    with running_server(tmp_path, FEW) as server:
        dataset = answer(server.client.post("/v1/datasets", json={"covariance": SMALL["covariance"]}), 201)
        with endless_solve(server):
            workers = descendants(server)
            server.kill()
            wait_for(lambda: all(map(ended, workers)))
        server.start()
        problem = {"dataset": dataset["id"], "s": 2}
        assert answer(server.client.post("/v1/solve", json={"problem": problem}))["subset"] == [0, 1]


def test_the_server_is_alive_and_takes_uploads_while_kernels_compile(tmp_path):
    env = {**FEW, "ENTROPICK_CACHE_DIR": str(tmp_path / "empty")}
    with running_server(tmp_path, env, until="/healthz") as server:
        assert_refused(server.client.get("/readyz"), 503, None, "compiles")
        assert server.client.post("/v1/datasets", json={"covariance": [[1]]}).status_code == 201
        wait_for(lambda: "Compiling" in server.log)
        assert server.client.get("/healthz").status_code == 200
        assert server.client.get("/readyz").status_code == 503
        assert server.stop() == 0
