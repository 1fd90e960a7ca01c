"""Compile the kernels, or load them from the cache, before any clock starts."""

import sys
from functools import cache

import numpy as np

from entropick._deadline import Deadline
from entropick.kernels._compile import cache_folder
from entropick.problem import Problem
from entropick.search._options import SolveOptions
from entropick.search._search import Search


@cache
def warm_up() -> None:
    """Solve a small problem that calls every kernel."""
    compiled = cache_folder() / "compiled"
    if first_time := not compiled.exists():
        print("Compiling Entropick's kernels. This happens once, and takes about a minute.", file=sys.stderr)
    distances = np.abs(np.arange(12) - np.arange(12)[:, None])
    Search(Problem(0.8**distances, s=5), SolveOptions(block_size=2, node_limit=3)).run(Deadline())
    if first_time:
        compiled.touch()
