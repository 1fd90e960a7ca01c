"""The factorization bound (Nikolov; Li and Xie), which serves singular and very large matrices."""

import math

import numpy as np

from entropick._arrays import Floats
from entropick._deadline import Deadline
from entropick._errors import TooLargeError
from entropick._instance import Instance
from entropick._limits import DEFAULT_TIME_LIMIT
from entropick._tolerances import ridge
from entropick.bounds._concave import FULL, NODE, Effort, maximise, project
from entropick.bounds._estimate import Estimate
from entropick.bounds._greedy import greedy_subset
from entropick.bounds._result import BoundResult, bound_result
from entropick.bounds._tangent import Tangent
from entropick.problem import Problem

# One evaluation solves an eigenproblem on the support of x. These keep it to about a second.
MAX_CHOSEN = 1_000
_MAX_SUPPORT = 1_500


def factorization(
    problem: Problem, *, complement: bool = False, time_limit: float | None = DEFAULT_TIME_LIMIT
) -> BoundResult:
    """The factorization bound: strongest when few sites are chosen, and cheap however many there are.

    With λ the falling eigenvalues of `X^½ C X^½`, it maximises the sum of the logs of the first k, plus
    `(s - k) ln δ`, where δ shares the others out evenly and k is the least with `λ[k+1] <= δ`.
    """
    return bound_result(
        problem,
        "factorization",
        lambda instance, deadline: estimate(instance, deadline, -math.inf, effort=FULL),
        complement=complement,
        time_limit=time_limit,
    )


def estimate(
    instance: Instance,
    deadline: Deadline,
    cutoff: float,
    *,
    start: Floats | None = None,
    shift: float = 0.0,
    effort: Effort = NODE,
) -> Estimate:
    """The bound, climbing from the point `start` or else from the greedy subset.

    A `shift` from 0 to the least eigenvalue of C gives Li's tighter augmented form, on `C - shift·I`.
    """
    s = instance.s
    if s > MAX_CHOSEN:
        raise TooLargeError(
            f"The factorization bound chooses at most {MAX_CHOSEN:,} sites, and this would choose {s:,}. "
            "Use the diagonal bound, or switch `complement`.",
            "method",
        )
    x = np.zeros(instance.n)
    if start is None or np.count_nonzero(start > 0) < s:
        x[greedy_subset(instance)] = 1.0
    else:
        support = np.argsort(-start)[: min(np.count_nonzero(start > 0), _MAX_SUPPORT)]
        x[support] = project(start[support], s)
    return maximise(
        lambda x: tangent(instance.C, s, x, shift), instance, x, deadline, effort, cutoff, _MAX_SUPPORT
    )


def tangent(C: Floats, s: int, x: Floats, shift: float = 0.0) -> Tangent:
    """The relaxation at x, which has at least s positive entries.

    Write `C - shift·I = F Fᵀ`. For any positive definite Θ whose s least eigenvalues are β,
    `ln det C[S,S] <= sum over S of F[j] Θ F[j]ᵀ + sum of (shift·β - 1 - ln β)`. Here Θ is the gradient in
    `Fᵀ X F`, and F is never formed.
    """
    support = np.flatnonzero(x)
    roots = np.sqrt(x[support])
    rows = C[support]
    rows[np.arange(len(support)), support] -= shift
    eigenvalues, vectors = np.linalg.eigh(rows[:, support] * roots * roots[:, None])

    # Adding `noise` to every eigenvalue, and a like share to each variance, outweighs the rounding
    # in the eigenproblem and in the products below: it amounts to working on a slightly larger matrix.
    rounding = ridge(len(support))
    noise = rounding * float(x @ C.diagonal()) - min(eigenvalues[0], 0.0)
    spectrum = eigenvalues[::-1] + noise
    levels = _levels(spectrum, s, shift)
    k = np.count_nonzero(levels > levels[-1])

    weights = (1 / levels[-1] - 1 / levels[:k]) / spectrum[:k]
    explained = (vectors[:, ::-1][:, :k] * np.sqrt(weights) * roots[:, None]).T @ rows
    variances = C.diagonal() * (1 + rounding * (s + 1)) - shift
    slope = variances / levels[-1] - np.einsum("lj,lj->j", explained, explained)
    logs = np.log(levels)
    intercept = (logs + shift / levels - 1).sum() + rounding * (np.abs(logs).sum() + s)
    return Tangent(float(logs.sum()), slope, float(intercept))


def _levels(spectrum: Floats, s: int, shift: float) -> Floats:
    """The s numbers whose logs the relaxation sums: the leading eigenvalues, then δ repeated."""
    leading = spectrum[:s] + shift
    shares = np.cumsum(spectrum[::-1])[::-1][:s] / np.arange(s, 0, -1) + shift
    k = np.argmax(leading <= shares)
    return np.concatenate([leading[:k], np.full(s - k, shares[k])])
