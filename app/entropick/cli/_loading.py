"""A quicker start and exit."""

import contextlib
import gc
from collections.abc import Iterator

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


@contextlib.contextmanager
def loading() -> Iterator[None]:
    """Keep the garbage collector off what loads here, now and at exit: libraries live to the end anyway.

    It still runs now and then, because compiling the kernels does leave garbage.
    """
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(*thresholds)
