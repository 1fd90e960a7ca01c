import pytest

from tests.server import running_server


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    env = {"ENTROPICK_REQUEST_WORKERS": "1", "ENTROPICK_REQUEST_QUEUE_LENGTH": "1"}
    with running_server(tmp_path_factory.mktemp("api"), env) as running:
        yield running


@pytest.fixture(scope="session")
def client(server):
    return server.client
