"""Datasets from arrays, nested lists and DataFrames."""

from collections.abc import Iterable
from typing import Any

from entropick.inputs._dataset import Dataset


def from_matrix(
    matrix: Any, *, labels: Iterable[str] | None = None, sites: Any = None, **options: Any
) -> Dataset:
    """A dataset from a covariance matrix. The options are `repair`, `nugget`, `standardize` and `geographic`.

    `sites` is a file as for `read`, a DataFrame, a list of records, or a mapping from column names to
    lists: site, lon and lat or x and y, cost, region, installed. With no site column it joins by position.
    """
    raise NotImplementedError


def from_observations(
    observations: Any, *, labels: Iterable[str] | None = None, sites: Any = None, **options: Any
) -> Dataset:
    """A dataset from a row per time and a column per site, with None or NaN for a gap.

    The options are `estimator`, `shrinkage`, `min_readings`, `standardize`, `nugget` and `geographic`.
    """
    raise NotImplementedError


def from_coordinates(
    coordinates: Any, kernel: str, *, labels: Iterable[str] | None = None, sites: Any = None, **options: Any
) -> Dataset:
    """A dataset from a row of coordinates per site and a kernel: exponential, matern or gaussian.

    The options are `range` (required), `variance`, `smoothness`, `nugget` and `geographic`.
    """
    raise NotImplementedError
