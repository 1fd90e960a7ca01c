"""The matching bound on data124, against networkx on the whole padded graph.

Exits with status 1 if the two values differ, or if any case is less than ten times as fast.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import combinations, product

import networkx
import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks._data import parser_with_folder, print_table
from entropick import Problem, bounds

LEAST_RATIO, TOLERANCE = 10, 1e-6
STEPS_PER_NAT = 2**30


def unpruned(C: np.ndarray, s: int, complement: bool) -> float:
    """A perfect matching of the sites, n - s spare vertices, and one more for the single site of an odd s."""
    n = len(C)
    if complement:
        return np.linalg.slogdet(C)[1] + unpruned(np.linalg.inv(C), n - s, False)
    weights = {(i, j): np.log(C[i, i] * C[j, j] - C[i, j] ** 2) for i, j in combinations(range(n), 2)}
    weights |= dict.fromkeys(product(range(n), range(n, 2 * n - s)), 0.0)
    if s % 2:
        weights |= {(i, 2 * n): np.log(C[i, i]) for i in range(n)}
    graph = networkx.Graph()
    graph.add_weighted_edges_from((*edge, round(weight * STEPS_PER_NAT)) for edge, weight in weights.items())
    return sum(weights[min(edge), max(edge)] for edge in networkx.max_weight_matching(graph, True))


def pruned(C: np.ndarray, s: int, complement: bool) -> float:
    return bounds.matching(Problem(C, s), complement=complement, time_limit=None).value


def timed(step: Callable[[], float]) -> tuple[float, float]:
    began = time.perf_counter()
    return step(), time.perf_counter() - began


def main() -> int:
    parser = parser_with_folder(__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[20, 61, 100], help="the values of s")
    flags = parser.parse_args()
    C, passed = flags.folder.matrix("benchmarks/data124.mat"), []

    def row(s: int, complement: bool) -> list[object]:
        # The first call pays for the imports.
        pruned(C, s, complement)
        (value, ours), (plain, theirs) = (timed(partial(f, C, s, complement)) for f in (pruned, unpruned))
        passed.append(abs(value - plain) <= TOLERANCE and theirs >= LEAST_RATIO * ours)
        side = "complement" if complement else "original"
        return [
            s,
            side,
            f"{value:.6f}",
            f"{plain:.6f}",
            f"{ours:.3f}",
            f"{theirs:.2f}",
            f"{theirs / ours:.0f}",
        ]

    header = ["s", "side", "value", "unpruned value", "seconds", "unpruned seconds", "ratio"]
    with threadpool_limits(1):
        print_table(header, (row(*case) for case in product(flags.sizes, (False, True))))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
