"""The EM algorithm for a normal covariance from readings with gaps."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from entropick._arrays import Floats, Indices

_TOLERANCE = 1e-7
_MOST_STEPS = 1000
# Work is counted, not timed, so that every machine gives the same matrix. The unit is about one multiplication.
_BUDGET = 4e11
_PATTERN_OVERHEAD = 1e6
_ENTRY_OVERHEAD = 200


@dataclass(frozen=True)
class _Pattern:
    """The rows that share their gaps. `sites` is the smaller side: those with gaps, or those without."""

    rows: Indices
    sites: Indices
    lists_gaps: bool


def expected_covariance(Z: Floats, shrinkage: float) -> tuple[Floats, float]:
    """The expected sample covariance S of the whole table given the readings, and the last step's size.

    Z has standardised columns, and NaN for a gap. The expectation is under the normal model
    `(1 - shrinkage) S + shrinkage I`, so that model is the mode of the posterior under a conjugate prior
    centred on independent sites. Every iterate is a sum of Gram matrices, hence positive semidefinite.
    """
    gaps, (T, n) = np.isnan(Z), Z.shape
    X = np.where(gaps, 0.0, Z)
    # The start shrinks each pair's correlation by the share of rows in which the two sites do not meet.
    scaled = X / np.sqrt((~gaps).sum(axis=0) - 1)
    S, mean, change = scaled.T @ scaled, np.zeros(n), np.inf
    patterns = _patterns(gaps)
    sizes = np.array([len(pattern.sites) for pattern in patterns], dtype=float)
    work = 3.0 * n * n * (n + T) + (sizes**3 + _ENTRY_OVERHEAD * sizes**2 + _PATTERN_OVERHEAD).sum()
    for _ in range(min(_MOST_STEPS, int(_BUDGET / work))):
        model = (1 - shrinkage) * S
        model.flat[:: n + 1] += shrinkage
        centred, spread = _conditioned(np.where(gaps, 0.0, X - mean), model, patterns)
        shift = centred.mean(axis=0)
        centred -= shift
        spread += centred.T @ centred
        following = (spread + spread.T) / (2 * (T - 1))
        change, S, mean = float(np.abs(following - S).max()), following, mean + shift
        if change < _TOLERANCE:
            break
    return S, change


def _patterns(gaps: np.ndarray) -> list[_Pattern]:
    rows: dict[bytes, list[int]] = {}
    for row in np.flatnonzero(gaps.any(axis=1)).tolist():
        rows.setdefault(gaps[row].tobytes(), []).append(row)
    patterns = []
    for members in rows.values():
        few = bool(gaps[members[0]].mean() <= 0.5)
        patterns.append(_Pattern(np.array(members)[:, None], np.flatnonzero(gaps[members[0]] == few), few))
    return patterns


def _conditioned(X: Floats, C: Floats, patterns: list[_Pattern]) -> tuple[Floats, Floats]:
    """X, whose gaps hold zeros, with their conditional means; and the sum of their conditional covariances.

    A row inverts the block of the precision at its gaps, or the block of C at its readings if that is smaller.
    """
    precision = _inverse(C)
    pull, weights = X @ precision, np.zeros_like(X)
    spread, explained = np.zeros_like(C), np.zeros_like(C)
    sparse = []
    for pattern in patterns:
        block, cells = (pattern.sites[:, None], pattern.sites), (pattern.rows, pattern.sites)
        if pattern.lists_gaps:
            inverse = _inverse(precision[block])
            X[cells] = -pull[cells] @ inverse
            spread[block] += len(pattern.rows) * inverse
        else:
            inverse = _inverse(C[block])
            weights[cells] = X[cells] @ inverse
            explained[block] += len(pattern.rows) * inverse
            sparse += pattern.rows[:, 0].tolist()
    if sparse:
        X[sparse] = weights[sparse] @ C
        spread += len(sparse) * C - C @ explained @ C
    return X, spread


def _inverse(C: Floats) -> Floats:
    factor, failed = lapack.dpotrf(C, lower=True)
    if failed:
        raise np.linalg.LinAlgError("the model is singular")
    inverse = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
    return inverse.T @ inverse
