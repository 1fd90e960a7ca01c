"""Files, readings and coordinates, turned into a covariance and the facts known about each site."""

from entropick.inputs._dataset import Dataset
from entropick.inputs._example import example
from entropick.inputs._memory import from_coordinates, from_matrix, from_observations
from entropick.inputs._read import read

__all__ = ["Dataset", "example", "from_coordinates", "from_matrix", "from_observations", "read"]
