import pytest

from tests.server import running_server

pytestmark = pytest.mark.system


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with running_server(tmp_path_factory.mktemp("server")) as server:
        yield server.client


def steady(answer):
    """The answer without its timings, and with room for rounding."""
    if isinstance(answer, dict):
        return {key: "any" if key == "seconds" else steady(value) for key, value in answer.items()}
    if isinstance(answer, list):
        return [steady(value) for value in answer]
    return round(answer, 5) if isinstance(answer, float) else answer


@pytest.mark.parametrize(
    ("command", "route", "options"),
    [
        ("solve -s 4", "solve", {}),
        ("sweep --sizes 3,4", "sweep", {"sizes": [3, 4]}),
        ("bounds -s 4 --methods spectral,matching", "bounds", {"methods": ["spectral", "matching"]}),
        ("bounds -s 4 --method linx --gamma 0.1", "bounds/linx", {"gamma": 0.1}),
    ],
)
def test_json_is_what_http_answers(run, network, client, command, route, options):
    problem = {"covariance": network.tolist(), "labels": list("abcdefghi"), "s": 4}
    answer = client.post(f"/v1/{route}", json={"problem": problem, **options}).json()
    assert steady(run(f"{command} matrix.csv --json").json) == steady(answer)
