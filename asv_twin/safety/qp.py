"""A quadratic program over a horizon, by an interior-point method on the Riccati recursion.

After Rao, Wright and Rawlings (1998). Its work is linear in the horizon, and its iterations are
counted, so it can't hang. With z = (x, u) at each step, and x = 0 at the first:

    minimise    Σ ½ zᵀ H z + gᵀ z
    subject to  x⁺ = F z + f,   C z + c ≥ 0

A row with a positive `softness` σ may be broken by s, at a cost of s² / 2σ.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from asv_twin.core.jit import kernel
from asv_twin.core.records import Array

NX = 6
"""The number of states. Loops of a known length are unrolled."""

MAX_ITERATIONS = 30
TOLERANCE = 1e-5

UNUSED = 1e4
"""A row whose c is larger is left out."""


class QuadraticProgram(NamedTuple):
    """For n steps: H (n, nz, nz), g (n, nz), F (n, NX, nz), f (n, NX), C (n, r, nz), c (n, r)."""

    H: Array
    g: Array
    F: Array
    f: Array
    C: Array
    c: Array
    softness: Array


@kernel
def solve_qp(qp: QuadraticProgram) -> Array:
    """The (n, nz) minimiser, or the last iterate if the iterations run out."""
    C, c, softness = qp.C, qp.c, qp.softness
    steps, rows, size = C.shape
    z, target = np.zeros((steps, size)), np.zeros((steps, size))
    slack, dual = np.empty((steps, rows)), np.empty((steps, rows))
    weight, pull = np.zeros((steps, rows)), np.zeros((steps, rows))
    new_slack, new_dual = np.empty((steps, rows)), np.empty((steps, rows))
    gains = np.empty((steps, size + 1, size + 1))
    barrier = _start(c, softness, slack, dual)
    residual = 1.0
    for _ in range(MAX_ITERATIONS):
        # Eliminating a row's slack and multiplier leaves: multiplier = pull - weight · (C z).
        for k in range(steps):
            for i in range(rows):
                if c[k, i] < UNUSED:
                    share = 1.0 / (slack[k, i] + softness[i] * dual[k, i])
                    weight[k, i] = dual[k, i] * share
                    pull[k, i] = (barrier + dual[k, i] * (slack[k, i] - c[k, i])) * share
        _factorise(qp, weight, pull, gains)
        _substitute(qp.F, qp.f, gains, target)
        length = _step_length(qp, target, weight, pull, slack, dual, new_slack, new_dual)
        _blend(z, target, length)
        _blend(slack, new_slack, length)
        _blend(dual, new_dual, length)
        gap, residual = _mean_gap(c, slack, dual), residual * (1.0 - length)
        if not (gap > TOLERANCE or residual > TOLERANCE):
            break
        barrier = gap * min(0.5, max(0.05, (1.0 - length) ** 2))
    return z


@kernel
def _start(c: Array, softness: Array, slack: Array, dual: Array) -> float:
    """Centre the slacks and multipliers on a barrier that suits how broken the rows are."""
    broken = 0.0
    for k in range(len(c)):
        for i in range(len(softness)):
            if c[k, i] < 0.0 and softness[i] > 0.0:
                broken += c[k, i] ** 2 / softness[i]
    barrier = 0.03 + 0.1 * broken / len(c)
    for k in range(len(c)):
        for i in range(len(softness)):
            root = 0.5 * (c[k, i] + sqrt(c[k, i] ** 2 + 4.0 * softness[i] * barrier))
            slack[k, i] = max(root, 1e-6 if softness[i] > 0.0 else 0.1)
            dual[k, i] = barrier / slack[k, i]
    return 0.2 * barrier


@kernel
def _factorise(qp: QuadraticProgram, weight: Array, pull: Array, gains: Array) -> None:
    """The backward pass. gains[k] is the lower triangle of a step's quadratic form in (1, x, u).

    Eliminating u leaves its feedback law in u's rows, and the cost to go in the rest.
    """
    H, g, F, f, C, _, _ = qp
    steps, _, size = F.shape
    PF = np.empty((NX, size + 1))
    for k in range(steps - 1, -1, -1):
        for a in range(size):
            gains[k, a + 1, 0] = g[k, a]
            for b in range(a + 1):
                gains[k, a + 1, b + 1] = H[k, a, b]
        _add_rows(C, weight, pull, gains, k)
        if k + 1 < steps:
            _add_cost_to_go(F, f, gains, k, PF)
        for e in range(size, NX, -1):
            inverse = 1.0 / gains[k, e, e]
            for a in range(1, e):
                factor = gains[k, e, a] * inverse
                for b in range(a + 1):
                    gains[k, a, b] -= factor * gains[k, e, b]


@kernel
def _add_rows(C: Array, weight: Array, pull: Array, gains: Array, k: int) -> None:
    for i in range(C.shape[1]):
        for a in range(C.shape[2] if weight[k, i] > 0.0 else 0):
            if C[k, i, a] != 0.0:
                gains[k, a + 1, 0] -= pull[k, i] * C[k, i, a]
                factor = weight[k, i] * C[k, i, a]
                for b in range(a + 1):
                    gains[k, a + 1, b + 1] += factor * C[k, i, b]


@kernel
def _add_cost_to_go(F: Array, f: Array, gains: Array, k: int, PF: Array) -> None:
    """Add Fᵀ P F and Fᵀ (P f + p), for the next step's cost to go ½ xᵀ P x + pᵀ x."""
    size = F.shape[2]
    for i in range(NX):
        PF[i, 0] = gains[k + 1, i + 1, 0]
        for j in range(NX):
            PF[i, 0] += gains[k + 1, max(i, j) + 1, min(i, j) + 1] * f[k, j]
    for b in range(size):
        for i in range(NX):
            total = 0.0
            for j in range(NX):
                total += gains[k + 1, max(i, j) + 1, min(i, j) + 1] * F[k, j, b]
            PF[i, b + 1] = total
    for a in range(size):
        for b in range(a + 2):
            total = 0.0
            for i in range(NX):
                total += F[k, i, a] * PF[i, b]
            gains[k, a + 1, b] += total


@kernel
def _substitute(F: Array, f: Array, gains: Array, z: Array) -> None:
    """The forward pass: the feedback laws and the dynamics, from x = 0."""
    steps, _, size = F.shape
    for k in range(steps):
        for e in range(NX, size):
            total = gains[k, e + 1, 0]
            for b in range(e):
                total += gains[k, e + 1, b + 1] * z[k, b]
            z[k, e] = -total / gains[k, e + 1, e + 1]
        for i in range(NX if k + 1 < steps else 0):
            total = f[k, i]
            for b in range(size):
                total += F[k, i, b] * z[k, b]
            z[k + 1, i] = total


@kernel
def _step_length(
    qp: QuadraticProgram,
    z: Array,
    weight: Array,
    pull: Array,
    slack: Array,
    dual: Array,
    new_slack: Array,
    new_dual: Array,
) -> float:
    """Fill in a full step's slacks and multipliers. Returns the share that keeps them positive."""
    C, c, softness = qp.C, qp.c, qp.softness
    length = 1.0
    for k in range(len(c)):
        for i in range(len(softness)):
            t, multiplier = slack[k, i], dual[k, i]
            if c[k, i] < UNUSED:
                change = 0.0
                for a in range(z.shape[1]):
                    change += C[k, i, a] * z[k, a]
                multiplier = pull[k, i] - weight[k, i] * change
                t = c[k, i] + change + softness[i] * multiplier
            new_slack[k, i], new_dual[k, i] = t, multiplier
            if t <= 0.0:
                length = min(length, 0.99 * slack[k, i] / (slack[k, i] - t))
            if multiplier <= 0.0:
                length = min(length, 0.99 * dual[k, i] / (dual[k, i] - multiplier))
    return length


@kernel
def _blend(values: Array, target: Array, share: float) -> None:
    for k in range(len(values)):
        for i in range(values.shape[1]):
            values[k, i] += share * (target[k, i] - values[k, i])


@kernel
def _mean_gap(c: Array, slack: Array, dual: Array) -> float:
    total, count = 0.0, 0
    for k in range(len(c)):
        for i in range(c.shape[1]):
            if c[k, i] < UNUSED:
                total, count = total + slack[k, i] * dual[k, i], count + 1
    return total / count
