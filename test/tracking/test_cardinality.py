from itertools import product

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy.stats import binom, poisson

from asv_twin.tracking.rfs import cardinality


def enumerate_associations(prior, miss, ratios):
    """Each of n objects is missed (-1) or gives a measurement of its own."""
    posterior, undetected, detected = np.zeros(len(prior)), 0.0, np.zeros(len(ratios))
    for count, chance in enumerate(prior):
        for choice in product(range(-1, len(ratios)), repeat=count):
            taken = [j for j in choice if j >= 0]
            if len(set(taken)) == len(taken):
                weight = chance * miss ** (count - len(taken)) * np.prod(ratios[taken])
                posterior[count] += weight
                undetected += weight * (count - len(taken))
                detected[taken] += weight
    total = posterior.sum()
    return posterior / total, undetected / total, detected / total


@pytest.mark.parametrize("seed", range(12))
def test_the_update_equals_the_enumeration_of_all_associations(seed):
    rng = np.random.default_rng(seed)
    prior, miss = rng.dirichlet(np.ones(1 + seed % 5)), rng.uniform(0.02, 0.9)
    ratios = rng.lognormal(0, 3, seed % 6) * (rng.random(seed % 6) < 0.8)
    found, expected = (
        f(prior, miss, ratios) for f in (cardinality.correct, enumerate_associations)
    )
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-12)


def test_600_measurements_of_wild_weights_keep_the_poisson_closed_form():
    ratios = np.random.default_rng(0).lognormal(0, 12, 600)
    _, undetected, detected = cardinality.correct(poisson.pmf(np.arange(900), 300), 0.1, ratios)
    np.testing.assert_allclose(detected, 300 * ratios / (1 + 300 * ratios), atol=1e-7)
    assert undetected == pytest.approx(30, rel=1e-6)


def test_a_scan_that_contradicts_the_count_leaves_it_finite():
    few = cardinality.correct(np.array([0.0, 0.0, 1.0]), 0.01, np.full(500, 1e15))
    assert few[0].tolist() == [0, 0, 1]
    np.testing.assert_allclose(few[2], 2 / 500)
    many = cardinality.correct(np.eye(401)[400], 0.0, np.empty(0))
    assert many[1] == pytest.approx(400)


def test_survival_is_binomial():
    thinned = cardinality.branch(np.eye(8)[7], 0.9, 0.0)
    np.testing.assert_allclose(thinned, binom.pmf(range(8), 7, 0.9))


def test_spawning_composes_the_generating_functions():
    prior = np.array([0.1, 0.2, 0.3, 0.4])
    family = Polynomial([0.2, 0.8]) * Polynomial([0.7, 0.3])
    np.testing.assert_allclose(cardinality.branch(prior, 0.8, 0.3), Polynomial(prior)(family).coef)


def test_births_are_convolved_in():
    total = cardinality.add_bernoullis(np.array([0.5, 0.5]), np.full(6, 0.2))
    np.testing.assert_allclose(total, np.convolve([0.5, 0.5], binom.pmf(range(7), 6, 0.2)))
