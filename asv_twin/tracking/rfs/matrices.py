"""Small matrix routines for kernels, which keep clear of LAPACK."""

from math import sqrt

import numpy as np

from asv_twin.core.jit import kernel
from asv_twin.core.records import Array


@kernel
def cholesky(matrix: Array) -> Array:
    """The lower triangular root of a covariance, with a zero column where it is singular."""
    size = len(matrix)
    root = np.zeros((size, size))
    for column in range(size):
        for row in range(column, size):
            rest = matrix[row, column]
            for k in range(column):
                rest -= root[row, k] * root[column, k]
            if row > column:
                root[row, column] = rest / root[column, column]
            elif rest > 1e-14 * matrix[row, row]:
                root[row, row] = sqrt(rest)
            else:
                break
    return root


@kernel
def match_moments(weights: Array, means: Array, covariances: Array) -> tuple[Array, Array]:
    """The mean (d,) and covariance (d, d) of a mixture, whose weights need not sum to 1."""
    count, size = means.shape
    total = 0.0
    for weight in weights:
        total += weight
    mean, covariance = np.zeros(size), np.zeros((size, size))
    for i in range(count):
        for a in range(size):
            mean[a] += weights[i] / total * means[i, a]
    for i in range(count):
        for a in range(size):
            for b in range(size):
                offsets = (means[i, a] - mean[a]) * (means[i, b] - mean[b])
                covariance[a, b] += weights[i] / total * (covariances[i, a, b] + offsets)
    return mean, covariance
