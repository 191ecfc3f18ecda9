"""Distances between a set of estimated positions and the true set."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from asv_twin.core.records import Array


class Gospa(NamedTuple):
    """GOSPA and its parts. The parts are to the power `order`, so they sum to its power."""

    distance: float
    localisation: float
    missed: float
    false: float


def gospa(estimates: ArrayLike, truth: ArrayLike, cutoff: float = 20.0, order: float = 2) -> Gospa:
    """GOSPA with α = 2 between (n, 2) and (m, 2) positions (Rahmathullah et al. 2017)."""
    distances, estimated, true = _match(estimates, truth, cutoff, order)
    paired = distances[distances < cutoff]
    localisation = float(np.sum(paired**order))
    missed, false = (0.5 * cutoff**order * (count - len(paired)) for count in (true, estimated))
    return Gospa((localisation + missed + false) ** (1 / order), localisation, missed, false)


def ospa(estimates: ArrayLike, truth: ArrayLike, cutoff: float = 20.0, order: float = 2) -> float:
    """OSPA between (n, 2) and (m, 2) positions (Schuhmacher, Vo and Vo 2008)."""
    distances, estimated, true = _match(estimates, truth, cutoff, order)
    total = np.sum(distances**order) + cutoff**order * abs(estimated - true)
    return float((total / max(estimated, true, 1)) ** (1 / order))


def _match(
    estimates: ArrayLike, truth: ArrayLike, cutoff: float, order: float
) -> tuple[Array, int, int]:
    """The cut-off distances of the best pairing, and the sizes of the two sets."""
    distances = np.fmin(cdist(np.reshape(estimates, (-1, 2)), np.reshape(truth, (-1, 2))), cutoff)
    return distances[linear_sum_assignment(distances**order)], *distances.shape
