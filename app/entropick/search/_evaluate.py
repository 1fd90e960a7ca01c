"""Score a subset that the caller chose."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from entropick._arrays import Indices
from entropick._constraints import Sense
from entropick._covariance import Site, correlation
from entropick._errors import InputError
from entropick._instance import log_det
from entropick._tolerances import ridge
from entropick.problem import Problem

# How much ln det a proof may concede, so that rounding does not spoil an exact tie.
_TIE = 1e-9


@dataclass(frozen=True)
class Slack:
    """How one constraint stands. `slack` is the room left, in its own units: negative when it is broken."""

    name: str | None
    sense: Sense
    rhs: float
    total: float
    slack: float
    satisfied: bool


@dataclass(frozen=True)
class Evaluation:
    """A subset's worth. `value` and `entropy` are None when it is singular.

    `violations` lists the rules that it breaks. `proved_optimal` being False proves nothing.
    """

    subset: list[int]
    labels: list[str] | None
    value: float | None
    entropy: float | None
    feasible: bool
    proved_optimal: bool
    constraints: list[Slack]
    violations: list[str]
    warnings: list[str]


def evaluate(problem: Problem, subset: Iterable[Site]) -> Evaluation:
    """`ln det C[S,S]` for these sites, whether they meet the problem's rules, and a quick optimality test.

    The test is Proposition 3 of Hoffman, Lee and Williams: a feasible S is optimal if the least
    eigenvalue of `C[S,S]` is at least every variance outside S.

    >>> evaluate(Problem([[4, 1, 0], [1, 3, 1], [0, 1, 2]], s=2), [0, 1]).proved_optimal
    True
    """
    chosen = np.array(problem._source._indices(subset, "subset"), dtype=np.int64)
    if len(chosen) == 0:
        raise InputError("subset is empty; list the sites to evaluate.", "subset")
    value = log_det(problem.covariance, chosen)
    singular = value == -math.inf
    slacks = _slacks(problem, chosen)
    violations = _violations(problem, chosen, slacks)
    warnings = list(problem.warnings)
    if singular:
        warnings.append("The subset is singular: a site never varies, or is determined by the others.")
    return Evaluation(
        subset=chosen.tolist(),
        labels=[problem.labels[site] for site in chosen] if problem.labels else None,
        value=None if singular else value,
        entropy=None if singular else gaussian_entropy(value, len(chosen)),
        feasible=not violations,
        proved_optimal=not violations and not singular and _dominates(problem, chosen, value),
        constraints=slacks,
        violations=violations,
        warnings=warnings,
    )


def gaussian_entropy(value: float, size: int) -> float:
    """The entropy in nats of `size` jointly Gaussian sites whose covariance has this ln det."""
    return (value + size * math.log(2 * math.pi * math.e)) / 2


def _slacks(problem: Problem, chosen: Indices) -> list[Slack]:
    rows = problem._rows
    broken = set(rows.owner[rows.A[:, chosen].sum(axis=1) > rows.b].tolist())
    slacks = []
    for position, rule in enumerate(problem.constraints):
        total = math.fsum(np.asarray(rule.coefficients)[chosen])
        below, above = rule.rhs - total, total - rule.rhs
        room = {"<=": below, ">=": above, "=": min(below, above)}[rule.sense]
        satisfied = position not in broken
        slack = max(room, 0.0) if satisfied else room
        slacks.append(Slack(rule.name, rule.sense, rule.rhs, total, slack, satisfied))
    return slacks


def _violations(problem: Problem, chosen: Indices, slacks: list[Slack]) -> list[str]:
    name, members = problem._source._name, set(chosen.tolist())
    found = [] if len(chosen) == problem.s else [f"The subset has {len(chosen)} sites and s is {problem.s}."]
    found += [f"Site {name(site)} must be included." for site in problem.include if site not in members]
    found += [f"Site {name(site)} is excluded." for site in problem.exclude if site in members]
    return found + [
        f"Constraint {rule.name or position!r} is broken by {-rule.slack:.6g}."
        for position, rule in enumerate(slacks)
        if not rule.satisfied
    ]


def _dominates(problem: Problem, chosen: Indices, value: float) -> bool:
    """Proposition 3 on the free sites given the included ones, where it is at its strongest."""
    instance = problem._instance()
    inside = np.isin(instance.sites, chosen)
    if inside.sum() != instance.s:
        return False
    if instance.s in (0, instance.n):
        return True
    # Conditioning rounds upwards, so the proof carries over only if that added next to nothing.
    if problem.include and instance.value(np.flatnonzero(inside)) > value + _TIE:
        return False
    variances = instance.C.diagonal()
    threshold = variances[~inside].max() * (1 - _TIE / instance.s)
    # Cholesky decides whether the least eigenvalue clears the threshold. Unlike an eigensolver,
    # it stays accurate when the variances differ by many orders of magnitude.
    shifted = correlation(instance.C[np.ix_(inside, inside)])
    shifted.flat[:: instance.s + 1] -= threshold / variances[inside] + ridge(instance.s)
    return bool(lapack.dpotrf(shifted, lower=True)[1] == 0)
