"""Run the commands and code of the documentation as a reader would, against a server of the test's own."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DOCUMENTED_ADDRESS = re.compile(r"(?:http://)?(?:127\.0\.0\.1|localhost):8000")

# A command goes on past the end of a line inside quotes, and after a backslash or a pipe.
_COMMAND = re.compile(
    r"""^(?:\.venv/bin/)?((?:entropick|curl|\w+=\$\(curl) (?:'[^']*'|"[^"]*"|\\\n|\| *\n| #.*|[^\n'"])*)""",
    re.MULTILINE,
)


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def commands(text):
    """The `entropick` and `curl` commands of a page's sh blocks. A shell block only illustrates."""
    return [command for block in blocks(text, "sh") for command in _COMMAND.findall(block)]


def reader_folder(folder):
    """An empty folder with a copy of examples/."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    return folder


def execute(words, folder, **variables):
    """The standard output of a program that must succeed, with this environment's programs on the path."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "no_proxy": "127.0.0.1", **variables}
    done = subprocess.run(
        words, cwd=folder, env=env, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, f"{words}\n{done.stdout[-2000:]}\n{done.stderr[-4000:]}"
    return done.stdout
