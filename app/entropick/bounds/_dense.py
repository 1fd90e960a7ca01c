"""What the relaxations that factorise an n x n matrix at every step have in common."""

import numpy as np
from scipy.linalg import lapack

from entropick._arrays import Floats
from entropick._deadline import Deadline
from entropick._errors import TooLargeError
from entropick.bounds._cost import inversion_seconds, require_time

_INSTEAD = "use the factorization bound"


def check_sites(method: str, n: int, limit: int) -> None:
    if n > limit:
        raise TooLargeError(
            f"The {method} bound takes at most {limit:,} free sites and this problem has {n:,}; {_INSTEAD}.",
            "method",
        )


def check_fits(method: str, n: int, limit: int, time_limit: float | None) -> None:
    """Refuse, before any work, too many sites or too little time for the first step."""
    check_sites(method, n, limit)
    step = f"One step of the {method} bound on {n:,} sites"
    require_time(2 * inversion_seconds(n), Deadline(time_limit), step, _INSTEAD)


def inverse_factor(M: Floats) -> Floats | None:
    """The lower triangular L with `Lᵀ L = inv(M)`, or None if M is not positive definite."""
    factor, failed = lapack.dpotrf(M.T, lower=True)
    if failed:
        return None
    L = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
    return L if np.isfinite(L).all() else None


def squared_columns(M: Floats) -> Floats:
    return np.einsum("ij,ij->j", M, M)
