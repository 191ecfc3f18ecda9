"""How far a scan moves one group's density.

The prior is `mass` spread evenly over n points, and the scan multiplies the intensity at each
point by `gains` (n,). The divergences of independent groups add up.
"""

from math import log

from asv_twin.core.jit import kernel
from asv_twin.core.records import Array


@kernel
def average(values: Array) -> float:
    """The mean of (n,) values, in four sums so that no addition waits for the one before."""
    a = b = c = d = 0.0
    quarter = len(values) // 4
    for i in range(quarter):
        a, b = a + values[4 * i], b + values[4 * i + 1]
        c, d = c + values[4 * i + 2], d + values[4 * i + 3]
    for value in values[4 * quarter :]:
        a += value
    return (a + b + c + d) / len(values)


@kernel
def renyi(mass: float, bernoulli: bool, gains: Array, alpha: float) -> float:
    """The Rényi divergence (nats) of the posterior from the prior, for 0 < alpha < 1.

    For a Bernoulli it is Wang et al. 2019, (44); for an intensity, Ristic, Vo and Clark 2011.
    """
    gain = overlap = 0.0
    for value in gains:
        gain += value
        overlap += value**alpha
    gain, overlap = gain / len(gains), overlap / len(gains)
    if not bernoulli:
        return mass * (1.0 + (alpha * gain - overlap) / (1.0 - alpha))
    absent = (1.0 - mass) ** (1.0 - alpha) * max(0.0, 1.0 - mass * gain) ** alpha
    return log(absent + mass * overlap) / (alpha - 1.0)


@kernel
def cauchy_schwarz(mass: float, gains: Array) -> float:
    """The Cauchy-Schwarz divergence: half the squared distance between the two intensities.

    It is Jiang et al. 2023, (28), with K = n. That takes the group's prior as the measure of
    volume, so the result depends on neither the units nor the number of points.
    """
    total = 0.0
    for i in range(len(gains)):
        total += (gains[i] - 1.0) ** 2
    return 0.5 * mass * mass * total / len(gains)
