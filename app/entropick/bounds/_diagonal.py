"""The diagonal bound ψ1."""

import math
from dataclasses import replace

import numpy as np

from entropick._deadline import Deadline
from entropick._instance import Instance
from entropick._limits import DEFAULT_TIME_LIMIT
from entropick.bounds._estimate import Estimate
from entropick.bounds._packing import pack
from entropick.bounds._result import BoundResult, bound_result
from entropick.bounds._selection import largest_variances
from entropick.problem import Problem


def diagonal(
    problem: Problem, *, complement: bool = False, time_limit: float | None = DEFAULT_TIME_LIMIT
) -> BoundResult:
    """The largest sum of `ln C[j,j]` over the feasible sets of s sites (Hadamard's inequality).

    It is a sort, or an integer programme when the sorted set breaks a constraint.
    `partition` holds the chosen sites, one to a block.
    """
    return bound_result(problem, "diagonal", estimate, complement=complement, time_limit=time_limit)


def estimate(instance: Instance, deadline: Deadline, cutoff: float = -math.inf) -> Estimate:
    """Minus infinity if no set meets the rows. `x` is a set that does, or None if none was found."""
    hadamard = largest_variances(instance)
    assert hadamard.x is not None
    chosen = np.flatnonzero(hadamard.x)
    if instance.is_feasible(chosen):
        return replace(hadamard, converged=True, blocks=chosen[:, None].tolist())
    return pack(instance, [1] * instance.s, deadline, cutoff=cutoff)
