"""Seeded synthetic problems, and their optima by enumeration. Shares no arithmetic with the product."""

from itertools import combinations

import numpy as np

from entropick import Constraint, InputError, Problem

KINDS = ("wishart", "spatial", "singular", "duplicates", "tied", "scaled")


def random_covariance(rng, n, kind):
    if kind == "spatial":
        points = rng.random((n, 2))
        return np.exp(-np.linalg.norm(points[:, None] - points, axis=2) / rng.uniform(0.2, 2))
    if kind == "tied":
        group = rng.integers(3, size=n)
        return np.eye(n) + rng.integers(3) * (group[:, None] == group) + rng.integers(2)
    factor = rng.normal(size=(n, max(2, 2 * n // 3) if kind == "singular" else n + 2))
    if kind == "duplicates":
        factor[1], factor[-1] = factor[0], 0
    if kind == "scaled":
        factor *= 10.0 ** rng.uniform(-3, 3, size=(n, 1)) * 10.0 ** rng.choice([-6, 0, 6])
    return factor @ factor.T


def spatial(n):
    """An exponential kernel on n random points. Choosing a fifth of them gets hard at about a hundred."""
    points = np.random.default_rng(n).random((n, 2))
    return np.exp(-np.linalg.norm(points[:, None] - points, axis=2) / 0.3)


def random_constraints(rng, n, s):
    """Rows of every sense and of very different sizes. Most admit a subset; some admit none."""
    rules = []
    witness = rng.permutation(n)[:s]
    for _ in range(rng.integers(1, 4)):
        row = rng.integers(-2, 6, size=n).astype(float)
        sense = str(rng.choice(["<=", ">=", "="], p=[0.5, 0.3, 0.2]))
        rhs = row[witness].sum() + rng.choice([0, 0, 0, 0, 1, -1, 0.5])
        unit = rng.choice([1.0, 1.0, 1e6, 2.0**-10])
        rules.append(Constraint(row * unit, rhs * unit, sense))
    return rules


def random_problem(seed, kind=None, sizes=(5, 11), constrained=None):
    """A valid problem. The seed decides the kind, the constraints and the forced sites unless given."""
    rng = np.random.default_rng(seed)
    kind = kind or KINDS[seed % len(KINDS)]
    while True:
        n = int(rng.integers(*sizes))
        s = int(rng.integers(1, n + 1))
        forced = rng.permutation(n).tolist()
        inside, outside = rng.choice([0, 0, 1, 2], size=2)
        with_rows = rng.random() < 0.5 if constrained is None else constrained
        try:
            return Problem(
                random_covariance(rng, n, kind),
                s,
                include=forced[:inside],
                exclude=forced[n - outside :],
                constraints=random_constraints(rng, n, s) if with_rows else (),
            )
        except InputError:
            continue


def values(problem):
    """Every feasible nonsingular subset, with its ln det."""
    C = problem.covariance
    subsets = np.array(list(combinations(range(problem.n), problem.s)))
    x = np.zeros((len(subsets), problem.n))
    np.put_along_axis(x, subsets, 1, axis=1)
    keep = x[:, list(problem.include)].all(axis=1) & ~x[:, list(problem.exclude)].any(axis=1)
    keep &= ~x[:, C.diagonal() <= 0].any(axis=1)
    for rule in problem.constraints:
        excess = x @ rule.coefficients - rule.rhs
        allowed = 1e-11 * np.abs(rule.coefficients).max()
        keep &= {"<=": excess, ">=": -excess, "=": np.abs(excess)}[rule.sense] <= allowed
    subsets = subsets[keep]
    deviations = np.sqrt(C.diagonal()[subsets])
    blocks = C[subsets[:, :, None], subsets[:, None, :]] / deviations[:, :, None] / deviations[:, None, :]
    return {
        tuple(subset.tolist()): float(np.log(spectrum).sum() + 2 * np.log(scale).sum())
        for subset, spectrum, scale in zip(subsets, np.linalg.eigvalsh(blocks), deviations, strict=True)
        if spectrum[0] > 1e-12
    }


def optimum(problem):
    """The largest ln det, or minus infinity if no subset is feasible."""
    return max(values(problem).values(), default=-np.inf)
