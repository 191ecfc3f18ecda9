"""The default tracker's speed against two other libraries, and how it scales."""

from collections.abc import Iterator

from asv_twin.tracking.settings import TrackerSettings
from bench.figure import Figure
from bench.tracker_peers import nrl_tracker, stone_soup_phd
from bench.traffic import CUTOFF, Result, Traffic, follow, own_tracker, race, simulate

_SETTLING = 10
"""Scans that are left out of the share of missed and false tracks."""


def run() -> Iterator[Figure]:
    """The figures."""
    traffic = simulate(targets=50, scans=16)
    for name, step, goal in (
        ("nrl-tracker", nrl_tracker(), 100),
        ("Stone Soup's GM-PHD", stone_soup_phd(traffic.side), 1000),
    ):
        own, peer = race(TrackerSettings(), step, traffic)
        detail = f"{1e3 * own.seconds:.2f} and {1e3 * peer.seconds:.0f} ms, 50 targets, 50 clutter"
        yield Figure(f"faster than {name}", peer.seconds / own.seconds, "x", goal, detail=detail)
        yield Figure(f"GOSPA, against that of {name}", own.gospa, "m", at_most=round(peer.gospa, 2))

    small, large = (_own(simulate(n, 40)) for n in (100, 1000))
    yield Figure(
        "time of 1,000 + 1,000 over that of 100 + 100",
        large.seconds / small.seconds,
        "x",
        at_most=15,
        detail=f"{1e3 * large.seconds:.1f} and {1e3 * small.seconds:.2f} ms",
    )
    missed, false = 100 * large.scores[_SETTLING:, 2:].mean(axis=0) / (0.5 * CUTOFF**2) / 1000
    detail = f"{missed:.2f}% missed, {false:.2f}% false"
    yield Figure("of 1,000 targets, missed or false", missed + false, "%", at_most=3, detail=detail)


def _own(traffic: Traffic) -> Result:
    """The median of five runs, since one is over too soon to be timed well."""
    runs = [follow(own_tracker(TrackerSettings()), traffic) for _ in range(5)]
    return sorted(runs, key=lambda result: result.seconds)[2]
