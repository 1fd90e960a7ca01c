"""Headless Chromium, a real server, and a page that fails its test if it misbehaves."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.server import running_server
from tests.web.user import PATIENCE_MILLISECONDS

# No name resolves, so the browser can reach nothing but the servers that the tests start.
OFFLINE_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]

expect.set_options(timeout=PATIENCE_MILLISECONDS)


@pytest.fixture(scope="session")
def chromium():
    if not (path := shutil.which("chromium")):
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("The browser tests need `chromium` on the PATH.")
    return path


# Playwright holds this thread's event loop, so it must end before other modules' tests begin.
@pytest.fixture(scope="module")
def browser(chromium):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE_FLAGS)
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def shared_server(chromium, tmp_path_factory):
    with running_server(tmp_path_factory.mktemp("web")) as server:
        yield server


@pytest.fixture
def server(shared_server):
    """The shared server. A search that a test leaves running is stopped."""
    yield shared_server
    for job in shared_server.client.get("/v1/jobs").json()["jobs"]:
        if job["state"] in ("queued", "running"):
            shared_server.client.post(f"/v1/jobs/{job['id']}/cancel")


@pytest.fixture
def tab(browser):
    """A blank tab. A script error, a policy violation, an alert or an outside request fails the test."""
    context = browser.new_context(viewport={"width": 1400, "height": 900})
    context.set_default_timeout(PATIENCE_MILLISECONDS)
    faults = []

    def on_console(message):
        # The browser logs every refusal by the API, which the page reports itself.
        refusal = message.text.startswith("Failed to load resource") and "/v1/" in message.location["url"]
        if message.type == "error" and not refusal:
            faults.append(f"console: {message.text} {message.location['url']}")

    def on_request(request):
        if not request.url.startswith(("http://127.0.0.1:", "blob:", "data:")):
            faults.append(f"request: {request.url}")

    def on_dialog(dialog):
        faults.append(f"dialog: {dialog.message}")
        dialog.dismiss()

    context.on("console", on_console)
    context.on("request", on_request)
    context.on("dialog", on_dialog)
    context.on("weberror", lambda error: faults.append(f"script: {error.error}"))
    yield context.new_page()
    context.close()
    assert faults == []


@pytest.fixture
def page(tab, server):
    tab.goto(server.url)
    expect(tab.locator("#welcome")).to_be_visible()
    return tab
