"""Maximum-entropy sampling: pick the most informative sites, and prove how good the pick is.

The public API is what `__all__` lists here, in `entropick.bounds` and in `entropick.inputs`.
Everything else is private. Names load on first use, so importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from entropick import bounds, inputs
    from entropick._constraints import Constraint
    from entropick._covariance import Covariance
    from entropick._errors import InputError, TooLargeError
    from entropick.bounds._verify import verify
    from entropick.problem import Problem
    from entropick.search._compare import compare_bounds
    from entropick.search._evaluate import evaluate
    from entropick.search._explain import explain
    from entropick.search._results import Progress, Result, SweepResult
    from entropick.search._solve import heuristic, solve
    from entropick.search._sweep import sweep

__all__ = [
    "Constraint",
    "Covariance",
    "InputError",
    "Problem",
    "Progress",
    "Result",
    "SweepResult",
    "TooLargeError",
    "bounds",
    "compare_bounds",
    "evaluate",
    "explain",
    "heuristic",
    "inputs",
    "solve",
    "sweep",
    "verify",
]

_HOMES = {
    "Constraint": "_constraints",
    "Covariance": "_covariance",
    "InputError": "_errors",
    "Problem": "problem",
    "Progress": "search._results",
    "Result": "search._results",
    "SweepResult": "search._results",
    "TooLargeError": "_errors",
    "compare_bounds": "search._compare",
    "evaluate": "search._evaluate",
    "explain": "search._explain",
    "heuristic": "search._solve",
    "solve": "search._solve",
    "sweep": "search._sweep",
    "verify": "bounds._verify",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
