"""A real `entropick serve` on a free loopback port, for tests."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import httpx

COMMAND = Path(sys.executable).with_name("entropick")
# The first start on a machine compiles the kernels.
START_SECONDS = 600


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=120):
    """Poll until `condition()` is true, and return its value."""
    end = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > end:
            raise TimeoutError(f"still waiting after {seconds} s")
        time.sleep(0.05)
    return value


class Server:
    """`url`, `port` and `data_dir` stay the same over restarts. `client` is an httpx client for `url`."""

    def __init__(self, folder, env=None, flags=()):
        folder = Path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.data_dir = folder / "data"
        self.client = httpx.Client(base_url=self.url, timeout=120, trust_env=False)
        self._log = folder / f"server-{self.port}.log"
        self._command = [COMMAND, "serve", "--port", self.port, "--data-dir", self.data_dir, *flags]
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith("ENTROPICK_") or name == "ENTROPICK_CACHE_DIR"
        }
        self._env = {**inherited, "ENTROPICK_WORKERS": "2", **(env or {})}
        self._groups = []

    @property
    def pid(self):
        return self.process.pid

    @property
    def log(self):
        """All that the server has written to standard output and error."""
        return self._log.read_text()

    def start(self, until="/readyz"):
        with self._log.open("a") as log:
            self.process = subprocess.Popen(
                [str(word) for word in self._command],
                env=self._env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self._groups.append(self.pid)
        wait_for(lambda: self._answers(until), START_SECONDS)

    def stop(self):
        """Shut down gracefully, and return the exit code."""
        self.process.terminate()
        return self.process.wait(60)

    def kill(self):
        """`kill -9` the web process alone."""
        self.process.kill()
        self.process.wait()

    def restart(self):
        self.stop()
        self.start()

    def close(self):
        self.client.close()
        try:
            self.stop()
        finally:
            for group in self._groups:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(group, signal.SIGKILL)

    def _answers(self, path):
        if self.process.poll() is not None:
            raise RuntimeError(f"the server ended with code {self.process.returncode}:\n{self.log}")
        try:
            return self.client.get(path).status_code == 200
        except httpx.TransportError:
            return False


@contextlib.contextmanager
def running_server(folder, env=None, flags=(), until="/readyz"):
    """A started `Server` that keeps its data and log in `folder`, and leaves no process behind."""
    server = Server(folder, env, flags)
    try:
        server.start(until)
        yield server
    finally:
        server.close()
