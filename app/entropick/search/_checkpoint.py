"""A search's state as bytes: a NumPy archive of a JSON header and plain arrays, with no pickles.

Sites are the caller's indices. Warm starts are left out, since they only save time.
"""

import hashlib
import io
import json
from collections.abc import Iterable
from typing import Any

import numpy as np

from entropick._errors import InputError
from entropick.problem import Problem
from entropick.search._frontier import Frontier, Node
from entropick.search._incumbent import Incumbent
from entropick.search._state import State

_VERSION = 1


def fingerprint(problem: Problem) -> str:
    """Tells problems apart, whatever their s. Reading the diagonal and a few rows keeps it cheap."""
    C, digest = problem.covariance, hashlib.sha256()
    for part in (C.diagonal(), C[:: 1 + problem.n // 64], problem.include, [-1], problem.exclude):
        digest.update(np.ascontiguousarray(part, dtype="<f8").tobytes())
    for rule in problem.constraints:
        digest.update(
            np.append(np.asarray(rule.coefficients), rule.rhs).astype("<f8").tobytes() + rule.sense.encode()
        )
    return digest.hexdigest()


def pack(kind: str, problem: Problem, header: dict[str, Any], arrays: dict[str, Any]) -> bytes:
    header = {"format": f"entropick-{kind}", "version": _VERSION, "problem": fingerprint(problem), **header}
    stored = io.BytesIO()
    np.savez(stored, header=np.frombuffer(json.dumps(header).encode(), dtype=np.uint8), **arrays)
    return stored.getvalue()


def unpack(kind: str, problem: Problem, stored: bytes) -> tuple[dict[str, Any], dict[str, Any]]:
    try:
        with np.load(io.BytesIO(stored), allow_pickle=False) as archive:
            arrays = dict(archive)
        header = json.loads(arrays.pop("header").tobytes())
        version, owner = header["version"], (header["format"], header["problem"])
    except Exception as error:
        raise InputError("The checkpoint is damaged; start the search again.", "checkpoint") from error
    if version != _VERSION:
        raise InputError(
            f"The checkpoint has format version {version} and this release reads {_VERSION}; "
            "upgrade Entropick.",
            "checkpoint",
        )
    if owner != (f"entropick-{kind}", fingerprint(problem)) or header.get("s", problem.s) != problem.s:
        raise InputError("The checkpoint belongs to another problem; start the search again.", "checkpoint")
    return header, arrays


def save(problem: Problem, state: State, open_nodes: Iterable[Node], seconds: float) -> bytes:
    incumbent, nodes = state.incumbent, list(open_nodes)
    header = {"s": problem.s, "stage": state.stage, "nodes": state.nodes, "seconds": seconds}
    arrays = {
        "sites": state.instance.sites,
        "fixed": np.array([node.fixed for node in nodes], dtype=np.int8),
        "bounds": np.array([node.bound for node in nodes]),
        "closed": np.array(incumbent.closed),
    }
    if incumbent.sites is not None:
        arrays["best"] = incumbent.sites
    return pack("search", problem, header, arrays)


def load(problem: Problem, stored: bytes, tolerance: float) -> tuple[State, float]:
    """The state, and the seconds that it took to reach."""
    header, arrays = unpack("search", problem, stored)
    whole = problem._instance()
    incumbent = Incumbent.empty(whole, tolerance)
    if "best" in arrays:
        incumbent.offer(whole, np.searchsorted(whole.sites, arrays["best"]))
    incumbent.close(float(arrays["closed"]))
    instance = whole.fix(outside=np.flatnonzero(~np.isin(whole.sites, arrays["sites"])))
    assert instance is not None
    frontier = Frontier(map(Node, arrays["bounds"].tolist(), arrays["fixed"]))
    return State(instance, incumbent, frontier, header["stage"], header["nodes"]), header["seconds"]
