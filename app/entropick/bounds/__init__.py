"""Upper bounds on the largest `ln det C[S,S]`.

Every function takes a `Problem`, `complement` and `time_limit`, and returns a `BoundResult` whose value is
at least the optimum, even when time runs out. Names load on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from entropick.bounds._diagonal import diagonal
    from entropick.bounds._factorization import factorization
    from entropick.bounds._lagrangian_spectral import lagrangian_spectral
    from entropick.bounds._lagrangian_spectral_partition import lagrangian_spectral_partition
    from entropick.bounds._linx import linx
    from entropick.bounds._matching import matching
    from entropick.bounds._nlp import nlp
    from entropick.bounds._partition import partition
    from entropick.bounds._partitioned_linx import partitioned_linx
    from entropick.bounds._result import BoundResult
    from entropick.bounds._spectral import spectral
    from entropick.bounds._spectral_partition import spectral_partition

__all__ = [
    "BoundResult",
    "diagonal",
    "factorization",
    "lagrangian_spectral",
    "lagrangian_spectral_partition",
    "linx",
    "matching",
    "nlp",
    "partition",
    "partitioned_linx",
    "spectral",
    "spectral_partition",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = "result" if name == "BoundResult" else name
    return getattr(import_module(f"{__name__}._{home}"), name)


def __dir__() -> list[str]:
    return __all__
