"""A job's own copy of its problem, which outlives the dataset that it came from.

The format is an .npz archive with no pickles: `header` is JSON, `lower` is the covariance's lower
triangle row by row, and `coefficients` has a row per constraint at the positions in `nonzero`.
"""

import io
import json

import numpy as np

from entropick._constraints import Constraint
from entropick._covariance import Covariance
from entropick._limits import MAX_CONSTRAINTS
from entropick.jobs._errors import StorageError
from entropick.problem import Problem

_FORMAT, _VERSION = "entropick-problem", 1


def pack(problem: Problem) -> bytes:
    header = {
        "format": _FORMAT,
        "version": _VERSION,
        "n": problem.n,
        "s": problem.s,
        "rank": problem._source.rank,
        "labels": problem.labels,
        "include": problem.include,
        "exclude": problem.exclude,
        "warnings": problem.warnings,
        "constraints": [(rule.rhs, rule.sense, rule.name) for rule in problem.constraints],
    }
    A = np.array([rule.coefficients for rule in problem.constraints], dtype=float).ravel()
    stored = io.BytesIO()
    np.savez(
        stored,
        header=np.frombuffer(json.dumps(header).encode(), dtype=np.uint8),
        lower=problem.covariance[np.tri(problem.n, dtype=bool)],
        nonzero=np.flatnonzero(A),
        coefficients=A[A != 0],
    )
    return stored.getvalue()


def unpack(stored: bytes) -> Problem:
    """What `pack` wrote. The archive's checksums stand in for validating the matrix again."""
    try:
        with np.load(io.BytesIO(stored), allow_pickle=False) as archive:
            arrays = dict(archive)
        header = json.loads(arrays["header"].tobytes())
        version = header["version"] if header["format"] == _FORMAT else None
    except Exception as error:
        raise StorageError("The job's stored problem is damaged; submit it again.") from error
    if version != _VERSION:
        raise StorageError(
            f"The job's problem has format version {version} and this release reads {_VERSION}; "
            "upgrade Entropick and resume the job, or submit it again."
        )
    n = header["n"]
    C, below = np.empty((n, n)), np.tri(n, dtype=bool)
    C[below] = C.T[below] = arrays["lower"]
    A = np.zeros((len(header["constraints"]), n))
    A.flat[arrays["nonzero"]] = arrays["coefficients"]
    return Problem(
        Covariance._trusted(C, header["labels"], header["rank"], header["warnings"]),
        header["s"],
        include=header["include"],
        exclude=header["exclude"],
        constraints=[
            Constraint(row, *rule)
            for row, rule in zip(A[:MAX_CONSTRAINTS], header["constraints"], strict=False)
        ],
        # Exclusive groups come last, and only they can lie past the limit on constraints.
        exclusive=[np.flatnonzero(row).tolist() for row in A[MAX_CONSTRAINTS:]],
    )
