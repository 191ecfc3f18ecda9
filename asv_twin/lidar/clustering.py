"""Joining runs into objects with a gap that grows with range, and telling them from spray."""

from math import hypot, tau

import numpy as np

from asv_twin.core.jit import kernel
from asv_twin.core.records import Array
from asv_twin.lidar.runs import GRAZING, Runs, in_column

NEIGHBOURS = 2
"""Columns this far apart are neighbours, so one lost ray splits nothing."""
SLIVER_REACH = 0.25
"""A lone column joins a nearer neighbour within this share of its range."""
DECK_REACH = 12.0
"""Gaps behind a hull's side, within which its deck and cabin may lie."""
DRIFT = 0.05
"""From one sweep to the next, a small object stays within this share of its range."""


@kernel
def cluster_runs(runs: Runs, gap: float) -> tuple[Array, Array]:
    """Each run's label, which is its cluster's first run, and how many returns lie close to it.

    Runs join if they are within `gap` (m), or if they are neighbours that could lie on one
    slanting face (the adaptive breakpoint rule of Borges and Aldon, 2004).
    """
    columns = len(runs.starts) - 1
    step = tau / columns
    labels, support = np.arange(len(runs.column)), runs.returns.copy()
    for a in range(len(labels)):
        spacing = step * runs.near[a, 2]
        for apart in range(max(NEIGHBOURS, int(min(gap / spacing, columns / 4))) + 1):
            start, stop = in_column(runs, runs.column[a] + apart)
            for b in range(start if apart else a + 1, stop):
                along = max(runs.near[a, 2] - runs.far[b, 2], runs.near[b, 2] - runs.far[a, 2], 0.0)
                squared = along * along + (apart * spacing) ** 2
                on_one_face = apart <= NEIGHBOURS and along <= GRAZING * spacing
                if on_one_face or squared <= gap * gap:
                    join(labels, a, b)
                if on_one_face or squared <= (0.15 * gap) ** 2:
                    support[a] += runs.returns[b]
                    support[b] += runs.returns[a]
    flatten(labels)
    _attach_slivers(runs, labels)
    flatten(labels)
    _attach_upperworks(runs, labels, DECK_REACH * gap)
    flatten(labels)
    return labels, support


@kernel
def _attach_slivers(runs: Runs, labels: Array) -> None:
    """A side that lies almost along the rays breaks into lone columns: join them up again."""
    wide = np.zeros(len(labels), np.int64)
    for a in range(len(labels)):
        if runs.column[a] != runs.column[labels[a]]:
            wide[labels[a]] = 1
    sliver = np.zeros(len(labels), np.int64)
    for a in range(len(labels)):
        sliver[a] = 1 - wide[labels[a]]
    for a in range(len(labels)):
        partner, least = a, SLIVER_REACH * runs.near[a, 2] * sliver[a]
        for side in range(-1, 2, 2):
            start, stop = in_column(runs, runs.column[a] + side)
            for b in range(start, stop):
                if 0.0 < runs.near[a, 2] - runs.far[b, 2] < least:
                    partner, least = b, runs.near[a, 2] - runs.far[b, 2]
        join(labels, a, partner)


@kernel
def _attach_upperworks(runs: Runs, labels: Array, reach: float) -> None:
    """Join to a hull what is seen over its side and within its silhouette, such as a cabin."""
    step, size = tau / (len(runs.starts) - 1), len(labels)
    members, covered, front = np.zeros(size), np.zeros(size), np.arange(size)
    for a in range(size):
        members[labels[a]] += 1.0
    for a in range(size):
        own, (start, stop) = labels[a], in_column(runs, runs.column[a])
        for b in range(start, stop):
            silhouette = members[labels[b]] * step * runs.near[b, 2]
            behind = 0.0 < runs.near[a, 2] - runs.far[b, 2] < min(silhouette, reach)
            if behind and labels[b] != own and (front[own] == own or front[own] == labels[b]):
                front[own], covered[own] = labels[b], covered[own] + 1.0
                break
    for a in range(size):
        if covered[a] >= max(0.85 * members[a], 2.0):
            join(labels, a, front[a])


@kernel
def weigh_evidence(
    runs: Runs, labels: Array, support: Array, needed: int, earlier: Array, origin: Array
) -> tuple[Array, Array]:
    """Whether each run is solid, and its east, north and evidence (m, 3) for the next sweep.

    Spray is scattered and does not repeat. So a cluster is solid if `needed` returns lie close
    together in it, counting the evidence that the sweep before left in `earlier`.
    """
    best = np.zeros(len(labels))
    for a in range(len(labels)):
        best[labels[a]] = max(best[labels[a]], support[a])
    evidence = np.empty((len(labels), 3))
    for a in range(len(labels)):
        x, y, before = origin[0] + runs.near[a, 0], origin[1] + runs.near[a, 1], 0.0
        if best[labels[a]] < needed:
            before = _evidence_near(earlier, x, y, DRIFT * runs.near[a, 2])
        evidence[a, 0], evidence[a, 1], evidence[a, 2] = x, y, min(support[a] + before, needed)
    for a in range(len(labels)):
        best[labels[a]] = max(best[labels[a]], evidence[a, 2])
    solid = np.zeros(len(labels), np.bool_)
    for a in range(len(labels)):
        solid[a] = best[labels[a]] >= needed
    return solid, evidence


@kernel
def _evidence_near(earlier: Array, x: float, y: float, radius: float) -> float:
    most = 0.0
    for i in range(len(earlier)):
        if abs(earlier[i, 0] - x) < radius and hypot(earlier[i, 0] - x, earlier[i, 1] - y) < radius:
            most = max(most, earlier[i, 2])
    return most


@kernel
def join(labels: Array, a: int, b: int) -> None:
    """Unite the clusters of two runs, in a forest whose parents come before their children."""
    while labels[a] != labels[b]:  # Rem's algorithm with splicing
        if labels[a] < labels[b]:
            a, b = b, a
        labels[a], a = labels[b], labels[a]


@kernel
def flatten(labels: Array) -> None:
    """Label every run with the root of its tree."""
    for a in range(len(labels)):
        labels[a] = labels[labels[a]]
