"""A warm `entropick solve` on data63, against importing NumPy, SciPy's linalg and Numba."""

import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

from benchmarks._data import parser_with_folder, print_table

IMPORTS = "import numpy, scipy.linalg, numba"

# An installed package has its bytecode; in a checkout the first round must be allowed to write it.
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


def seconds(command: list[str]) -> float:
    began = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True, env=ENVIRONMENT)
    return time.perf_counter() - began


def main() -> None:
    parser = parser_with_folder(__doc__)
    parser.add_argument("--repeats", type=int, default=9, help="runs of each command; the median counts")
    flags = parser.parse_args()
    entropick = str(Path(sys.executable).with_name("entropick"))
    matrix = str(flags.folder.root / "data" / "benchmarks" / "data63.mat")
    commands = {
        f'python -c "{IMPORTS}"': [sys.executable, "-c", IMPORTS],
        "entropick --help": [entropick, "--help"],
        **{f"entropick solve data63.mat -s {s}": [entropick, "solve", matrix, "-s", s] for s in ("10", "31")},
    }
    # The commands take turns, so that a drift in the machine's speed falls on all. The first round warms up.
    rounds = [[seconds(command) for command in commands.values()] for _ in range(flags.repeats + 1)][1:]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    rows = zip(commands, medians, strict=True)
    print_table(
        ["command", "seconds", "ratio to the imports"],
        ([f"`{name}`", f"{median:.3f}", f"{median / medians[0]:.2f}"] for name, median in rows),
    )


if __name__ == "__main__":
    main()
