"""Enumeration in rational numbers, which no conditioning can upset, and synthetic matrices that need it."""

import math
from fractions import Fraction
from itertools import combinations

import numpy as np

from entropick import Covariance, Problem

# The last step, a logarithm of integers with thousands of digits, is not exact.
SLACK = 1e-11

rational = np.vectorize(Fraction, otypes=[object])


def log_det(C, subset):
    """Minus infinity unless `C[S,S]` is positive definite."""
    block, det = rational(np.asarray(C)[np.ix_(subset, subset)]), Fraction(1)
    while len(block):
        if block[0, 0] <= 0:
            return -math.inf
        det *= block[0, 0]
        block = block[1:, 1:] - np.outer(block[1:, 0], block[0, 1:]) / block[0, 0]
    return math.log(det.numerator) - math.log(det.denominator)


def optimum(C, s, allowed=lambda subset: True):
    subsets = filter(allowed, combinations(range(len(C)), s))
    return max((log_det(C, subset) for subset in subsets), default=-math.inf)


def nearly_singular(seed, decades=0):
    """Six sites, all but rank two, with units that many decades apart."""
    rng = np.random.default_rng(seed)
    factor, scale = rng.normal(size=(6, 2)), 10 ** rng.uniform(-decades, decades, size=6)
    return Problem((factor @ factor.T + 1e-9 * np.eye(6)) * np.outer(scale, scale), seed % 5 + 1)


def barely_indefinite(seed):
    """A Gaussian kernel rounded to ten places, with s at its rank. Validation refuses some."""
    points = np.random.default_rng(seed).random(6)
    covariance = Covariance(np.round(np.exp(-((points[:, None] - points) ** 2) / 10), 10))
    return Problem(covariance, covariance.rank)
