"""One reader for every kind of file."""

from typing import Any

from entropick.inputs._dataset import Dataset


def read(source: Any, *, name: str | None = None, sites: Any = None, **options: Any) -> Dataset:
    """A dataset from a path, bytes or a binary file. The options are the fields of `ReadOptions`."""
    raise NotImplementedError
