"""How kernels are compiled, and where the machine code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_INNER: dict[str, Any] = {
    "error_model": "numpy",
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


@cache
def cache_folder() -> Path:
    """A writable folder named after the kernels' source.

    Numba notices an edit to a kernel's own file but not to the files that it calls into.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    default = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "entropick"  # noqa: PTH111
    folder = Path(os.environ.get("ENTROPICK_CACHE_DIR") or default) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return Path(tempfile.mkdtemp(prefix="entropick-"))
    return folder


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder())
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    finally:
        config.CACHE_DIR = previous


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. It may not allocate, and so skips reference counting."""
    return cast(Function, numba.njit(**_INNER)(function))


def inline(function: Function) -> Function:
    """Like `inner`, for a function so small or so hot that it should melt into its callers."""
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))
