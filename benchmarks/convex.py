"""The convex bounds against their published values, and the factorization bound's cost on a large matrix.

Exits with status 1 if a value is further from the published one than its tolerance.
"""

import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks._data import DataFolder, parser_with_folder, print_table
from entropick import Covariance, Problem, bounds

LARGE = "data2000"
METHODS = {
    "linx": bounds.linx,
    "factorization": bounds.factorization,
    "factorization_complement": partial(bounds.factorization, complement=True),
}


class Agreement(NamedTuple):
    """Our values less the published ones, over every size of one matrix."""

    matrix: str
    bound: str
    differences: list[float]
    tolerance: float
    may_be_lower: bool = False

    @property
    def holds(self) -> bool:
        low = -np.inf if self.may_be_lower else -self.tolerance
        return all(low <= difference <= self.tolerance for difference in self.differences)

    def cells(self) -> list[object]:
        extremes = (f"{pick(self.differences):.1e}" for pick in (min, max))
        return [self.matrix, self.bound, len(self.differences), *extremes, "yes" if self.holds else "NO"]


def published(folder: DataFolder, every: int) -> Iterator[Agreement]:
    rows = folder.expected("published_bounds")
    for name in dict.fromkeys(row["matrix"] for row in rows):
        covariance = Covariance(folder.matrix(f"benchmarks/{name}.mat"))
        cases = [row for row in rows if row["matrix"] == name][::every]
        for column in ["factorization"] if name == LARGE else METHODS:
            differences = [
                METHODS[column](Problem(covariance, int(row["s"]))).value - float(row[column])
                for row in cases
            ]
            yield Agreement(name, column.replace("_", ", "), differences, 1e-3)


def nlp_rows(folder: DataFolder, every: int) -> Iterator[Agreement]:
    covariance = Covariance(folder.matrix("benchmarks/data124.mat"))
    for row in folder.expected("paper_table2"):
        if row["bound"].startswith("nlp-"):
            strategy, complement = row["bound"].removeprefix("nlp-"), row["complement"] == "yes"
            differences = [
                bounds.nlp(Problem(covariance, int(s)), strategy=strategy, complement=complement).value
                - float(row[s])
                for s in [column for column in row if column.isdigit()][::every]
            ]
            title = row["bound"] + (", complement" if complement else "")
            yield Agreement("data124", title, differences, 0.011, may_be_lower=strategy != "identity")


def costs(folder: DataFolder, repeats: int) -> Iterator[list[str]]:
    C = folder.matrix(f"benchmarks/{LARGE}.mat")
    covariance = Covariance(C)
    steps: dict[str, Callable[[], object]] = {
        "one full eigendecomposition": partial(np.linalg.eigh, C),
        "validation": partial(Covariance, C),
    }
    for s in (20, 40, 60, 200):
        steps[f"factorization, s={s}"] = partial(bounds.factorization, Problem(covariance, s))
    unit = None
    for title, step in steps.items():
        seconds = min(timed(step) for _ in range(repeats))
        unit = unit or seconds
        yield [title, f"{seconds:.3f}", f"{seconds / unit:.3f}"]


def timed(step: Callable[[], object]) -> float:
    began = time.perf_counter()
    step()
    return time.perf_counter() - began


def main() -> int:
    parser = parser_with_folder(__doc__)
    parser.add_argument("--every", type=int, default=1, help="take only every so many sizes")
    parser.add_argument("--repeats", type=int, default=3, help="report the fastest of this many timings")
    flags = parser.parse_args()
    with threadpool_limits(1):
        agreements = [*published(flags.folder, flags.every), *nlp_rows(flags.folder, flags.every)]
        header = ["matrix", "bound", "sizes", "least difference", "greatest difference", "agrees"]
        print_table(header, (agreement.cells() for agreement in agreements))
        print()
        print_table([f"{LARGE}, one core", "seconds", "ratio"], costs(flags.folder, flags.repeats))
    return 0 if all(agreement.holds for agreement in agreements) else 1


if __name__ == "__main__":
    sys.exit(main())
