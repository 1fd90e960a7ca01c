import re

import pytest

from tests.api.talk import SMALL, log_entries, metric
from tests.server import wait_for


@pytest.mark.parametrize("path", ["/", "/docs"])
def test_a_page_loads_only_this_servers_files(client, path):
    page = client.get(path)
    assert "default-src 'self'" in page.headers["content-security-policy"]
    assert "unsafe" not in page.headers["content-security-policy"]
    addresses = re.findall(r'<(?:script|link|img)[^>]* (?:src|href)="([^"]+)"', page.text)
    assert len(addresses) >= 3
    for address in addresses:
        assert re.fullmatch(r"(static|docs)/[\w./-]+", address)
        assert client.get(f"/{address}").status_code == 200


def test_static_files_stop_at_their_folder(client):
    assert client.get("/static/%2e%2e/problem.py").status_code == 404


def test_cors_is_off_and_other_sites_cannot_post_forms(client):
    foreign = {"Origin": "https://other.example", "Sec-Fetch-Site": "cross-site"}
    assert "access-control-allow-origin" not in client.get("/v1/limits", headers=foreign).headers
    assert client.post("/v1/datasets", files={"file": "2"}, headers=foreign).status_code == 403


def test_a_request_is_logged_and_counted(server):
    def counted():
        return metric(server, "entropick_requests_total", route="/v1/heuristic", method="POST", status="200")

    before = counted()
    request_id = server.client.post("/v1/heuristic", json={"problem": SMALL}).headers["x-request-id"]
    (entry,) = wait_for(lambda: [e for e in log_entries(server) if e.get("request_id") == request_id])
    assert {
        "level": "info",
        "method": "POST",
        "path": "/v1/heuristic",
        "status": 200,
    }.items() <= entry.items()
    assert counted() == before + 1


def test_a_callers_text_never_becomes_a_metric_label(client):
    for path in ("/v1/datasets/made-up", "/made-up"):
        client.get(path)
        client.request("MADEUP", path)
    assert not re.search("made-up|MADEUP", client.get("/metrics").text)


def test_the_start_up_line_gives_the_address(server):
    assert f"Entropick is at {server.url} " in server.log
