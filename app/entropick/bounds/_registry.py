"""The bounds by name. A method's module is `_<name>`, and holds its public function and `estimate`."""

from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from entropick._errors import InputError

if TYPE_CHECKING:
    from entropick.bounds._estimate import Estimator
    from entropick.bounds._result import BoundResult

METHODS = (
    "spectral",
    "diagonal",
    "matching",
    "partition",
    "spectral-partition",
    "lagrangian-spectral",
    "lagrangian-spectral-partition",
    "nlp",
    "linx",
    "factorization",
    "partitioned-linx",
)


def check_method(name: str, field: str) -> None:
    if name not in METHODS:
        raise InputError(f"{field} names the unknown bound {name!r}; use one of {', '.join(METHODS)}.", field)


def function(name: str) -> "Callable[..., BoundResult]":
    """The public function of a method."""
    return getattr(_module(name, "method"), name.replace("-", "_"))


def estimator(name: str) -> "Estimator":
    """The method at the effort that suits one node of the tree. Partitioned linx has `FrameBound` instead."""
    return _module(name, "bound").estimate


def _module(name: str, field: str) -> ModuleType:
    check_method(name, field)
    return import_module(f"entropick.bounds._{name.replace('-', '_')}")
