"""Kalman steps for an observation of `a` times the position plus `b` times the velocity.

A position is (1, 0), one that is `lag` s old (1, -lag), and a velocity (0, 1). Symmetric 2 x 2
matrices are triples (00, 01, 11), and others are quadruples, row by row.
"""

from asv_twin.core.jit import kernel
from asv_twin.core.records import Array
from asv_twin.tracking.pmb.table import SIZE

Symmetric = tuple[float, float, float]
Square = tuple[float, float, float, float]


@kernel
def observed_covariance(P: Array, a: float, b: float) -> Symmetric:
    """The covariance of the observed pair, for a state of covariance `P`."""
    return (
        a * a * P[0, 0] + 2.0 * a * b * P[0, 2] + b * b * P[2, 2],
        a * a * P[0, 1] + a * b * (P[0, 3] + P[1, 2]) + b * b * P[2, 3],
        a * a * P[1, 1] + 2.0 * a * b * P[1, 3] + b * b * P[3, 3],
    )


@kernel
def add(A: Symmetric, B: Symmetric, weight: float) -> Symmetric:
    """A + weight B."""
    return A[0] + weight * B[0], A[1] + weight * B[1], A[2] + weight * B[2]


@kernel
def outer(x: float, y: float) -> Symmetric:
    """The product of the vector (x, y) with itself."""
    return x * x, x * y, y * y


@kernel
def inverse(S: Symmetric) -> Symmetric:
    """S⁻¹."""
    determinant = S[0] * S[2] - S[1] * S[1]
    return S[2] / determinant, -S[1] / determinant, S[0] / determinant


@kernel
def times(S: Symmetric, x: float, y: float) -> tuple[float, float]:
    """S applied to the vector (x, y)."""
    return S[0] * x + S[1] * y, S[1] * x + S[2] * y


@kernel
def mahalanobis(S: Symmetric, x: float, y: float) -> float:
    """The squared length of (x, y) in units of the covariance S."""
    return (S[2] * x * x - 2.0 * S[1] * x * y + S[0] * y * y) / (S[0] * S[2] - S[1] * S[1])


@kernel
def sandwich(J: Square, S: Symmetric) -> Symmetric:
    """J S J'."""
    x0, y0 = times(S, J[0], J[1])
    x1, y1 = times(S, J[2], J[3])
    return J[0] * x0 + J[1] * y0, J[2] * x0 + J[3] * y0, J[2] * x1 + J[3] * y1


@kernel
def correct(
    mean: Array, P: Array, a: float, b: float, pull: tuple[float, float], M: Symmetric, G: Array
) -> None:
    """Add G pull to `mean` and take G M G' from `P`, where G (5, 2), a scratch array, gets P H'.

    With pull = S⁻¹ ν and M = S⁻¹, for innovation ν of covariance S, that is the Kalman update.
    """
    for i in range(SIZE):
        G[i, 0], G[i, 1] = a * P[i, 0] + b * P[i, 2], a * P[i, 1] + b * P[i, 3]
    for i in range(SIZE):
        mean[i] += G[i, 0] * pull[0] + G[i, 1] * pull[1]
        x, y = times(M, G[i, 0], G[i, 1])
        for k in range(i + 1):
            P[i, k] = P[k, i] = P[i, k] - x * G[k, 0] - y * G[k, 1]
