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
    compiled = cache_folder() / "compiled"
    if not compiled.exists():
        from filelock import FileLock

        # Workers that start together wait for one of them, rather than all compiling at once.
        with FileLock(cache_folder() / "compiling"):
            if not compiled.exists():
                message = "Compiling Entropick's kernels. This happens once, and takes about a minute."
                print(message, file=sys.stderr, flush=True)
                _call_every_kernel()
                compiled.touch()
                return
    _call_every_kernel()


def _call_every_kernel() -> None:
    distances = np.abs(np.arange(12) - np.arange(12)[:, None])
    Search(Problem(0.8**distances, s=5), SolveOptions(block_size=2, node_limit=3)).run(Deadline())
