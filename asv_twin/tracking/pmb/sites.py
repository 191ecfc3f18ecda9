"""The part of the Poisson birth intensity that lies where objects are known to appear."""

from collections.abc import Sequence
from math import exp

import numpy as np

from asv_twin.core.jit import kernel
from asv_twin.core.records import Array
from asv_twin.tracking.sensors import log_gaussian
from asv_twin.tracking.settings import BirthSite


def pack_sites(births: Sequence[BirthSite]) -> Array:
    """(n, 4): the east, north, variance and probability of each."""
    return np.reshape([(at.east, at.north, at.sigma**2, at.existence) for at in births], (-1, 4))


@kernel
def arrivals_at(sites: Array, places: Array, noises: Array) -> Array:
    """New objects per m² (m,) that would be measured at `places` (m, 2) with `noises` (m, 3)."""
    arrivals = np.zeros(len(places))
    for j in range(len(places)):
        R = noises[j]
        for east, north, variance, chance in sites:
            dx, dy = places[j, 0] - east, places[j, 1] - north
            arrivals[j] += chance * exp(
                log_gaussian(dx, dy, R[0] + variance, R[1], R[2] + variance)
            )
    return arrivals
