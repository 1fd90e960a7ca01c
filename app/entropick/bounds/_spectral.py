"""The spectral bound v of Ko, Lee and Queyranne."""

from dataclasses import replace

from entropick._deadline import Deadline
from entropick._instance import Instance
from entropick._limits import DEFAULT_TIME_LIMIT
from entropick.bounds._cost import fits, require_time
from entropick.bounds._estimate import Estimate
from entropick.bounds._result import BoundResult, bound_result
from entropick.bounds._selection import largest_variances
from entropick.bounds._spectrum import Split, pooled, pooling_seconds, whole
from entropick.problem import Problem


def spectral(
    problem: Problem, *, complement: bool = False, time_limit: float | None = DEFAULT_TIME_LIMIT
) -> BoundResult:
    """The sum of the logs of the s largest eigenvalues. It ignores constraints, and equals its complement."""

    def compute(instance: Instance, deadline: Deadline) -> Estimate:
        require_pooling_time(whole(instance.n), deadline, with_x=False)
        return Estimate(pooled(instance, whole(instance.n), with_x=False).value)

    return bound_result(problem, "spectral", compute, complement=complement, time_limit=time_limit)


def estimate(instance: Instance, deadline: Deadline, cutoff: float) -> Estimate:
    if not fits(pooling_seconds(whole(instance.n)), deadline):
        return largest_variances(instance)
    return replace(pooled(instance, whole(instance.n)), blocks=None)


def require_pooling_time(split: Split, deadline: Deadline, with_x: bool = True) -> None:
    step = f"Finding the eigenvalues of {max(map(len, split), default=0):,} sites"
    require_time(pooling_seconds(split, with_x), deadline, step, "use factorization or diagonal")
