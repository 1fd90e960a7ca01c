"""The files that only the command line reads: certificates and constraints."""

import io
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

from entropick._constraints import Constraint
from entropick._errors import InputError, TooLargeError
from entropick._limits import MAX_BODY_BYTES, MAX_CONSTRAINTS, MAX_SITES


def read_bytes(path: str, field: str) -> bytes:
    """A file's contents, or standard input's for `-`."""
    try:
        if path == "-":
            content = sys.stdin.buffer.read(MAX_BODY_BYTES + 1)
        else:
            with Path(path).open("rb") as file:
                content = file.read(MAX_BODY_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path!r}: {error.strerror}. Check the name.", field) from None
    if len(content) > MAX_BODY_BYTES:
        raise TooLargeError(f"{path!r} is over the limit of {MAX_BODY_BYTES >> 20} MiB; shorten it.", field)
    return content


def read_json(path: str, field: str) -> Any:
    content = read_bytes(path, field)
    try:
        return json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path!r} is not valid JSON ({error}); correct it.", field) from None


def read_constraints(path: str) -> list[Any]:
    """The rows `A x <= b` of a .mat file, or a JSON list in the form that the HTTP API takes."""
    if Path(path).suffix.lower() == ".mat":
        return _matlab_rows(path)
    given = read_json(path, "constraints")
    if isinstance(given, dict):
        given = given.get("constraints", [given])
    if not isinstance(given, list):
        raise InputError(
            f'{path!r} must hold a list such as [{{"coefficients": [5, 2, 3], "sense": "<=", "rhs": 6}}].',
            "constraints",
        )
    return given


def _matlab_rows(path: str) -> list[Constraint]:
    from scipy.io import loadmat, whosmat

    content = io.BytesIO(read_bytes(path, "constraints"))
    try:
        shapes = {name: shape for name, shape, _ in whosmat(content)}
        if not {"A", "b"} <= set(shapes):
            raise ValueError(f"it holds {', '.join(shapes) or 'nothing'}")
        if max(np.prod(shapes[name], dtype=float) for name in "Ab") > MAX_CONSTRAINTS * MAX_SITES:
            raise ValueError(f"it is over the limit of {MAX_CONSTRAINTS:,} constraints")
        stored = loadmat(content, variable_names=["A", "b"])
        A, b = (_dense(stored[name]) for name in "Ab")
        if A.ndim != 2 or b.size != len(A):
            raise ValueError(f"A has {len(A)} rows and b has {b.size} entries")
    except Exception as error:  # SciPy raises errors of many types on a damaged file.
        raise InputError(
            f"Cannot read constraints from {path!r}: {error}. Save a matrix A with a row per constraint, "
            "and a vector b, with MATLAB's -v7 option.",
            "constraints",
        ) from None
    return [Constraint(row, rhs) for row, rhs in zip(A, b.ravel(), strict=True)]


def _dense(stored: Any) -> np.ndarray:
    return (stored.toarray() if hasattr(stored, "toarray") else stored).astype(float, casting="same_kind")
