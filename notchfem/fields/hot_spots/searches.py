"""Small searches that place a notch's frame."""

from collections.abc import Callable

import numpy as np

from notchfem.base.arrays import Array


def summit(function: Callable[[Array], Array], low: float, high: float, rounds: int = 1) -> float:
    """Where a function is highest. A fitted quartic smooths over the jumps between elements.

    Each further round fits again, about the last top and over half the width.
    """
    x = np.linspace(low, high, 91)
    best, reach = x[function(x).argmax()], (high - low) / 12
    for _ in range(rounds):
        near = np.linspace(max(low, best - reach), min(high, best + reach), 41)
        fitted = np.polynomial.Polynomial.fit(near, function(near), 4)
        fine = np.linspace(near[0], near[-1], 4001)
        best, reach = fine[fitted(fine).argmax()], reach / 2
    return float(best)


def ligament_ahead(
    contains: Callable[[Array], Array], root: Array, direction: Array, farthest: float
) -> float:
    """The distance along a ray to where it first leaves the material."""
    x = np.geomspace(1e-8 * farthest, farthest, 500)
    low = 0.0
    for _ in range(4):
        inside = contains(root + x[:, None] * direction)
        if inside.all():
            return float(x[-1])
        gap = int(inside.argmin())
        low = x[gap - 1] if gap else low
        x = np.linspace(low, x[gap], 66)[1:]
    return float(low)


def summits(nodes: Array, facets: Array, values: Array, prominence: float) -> list[int]:
    """The local maxima among samples, highest first. Samples that share a node or a facet are
    joined.

    A maximum counts if the value falls by `prominence` on every way to a higher one.
    """
    leader: dict[int, int] = {}  # by node, and by ~facet
    found = []

    def top(key: int) -> int:
        while leader[key] != key:
            leader[key] = leader[leader[key]]
            key = leader[key]
        return key

    sample_of: dict[int, int] = {}
    order = np.argsort(-values, kind="stable")
    for rank, (node, facet) in enumerate(zip(nodes[order].tolist(), facets[order].tolist())):
        leader.setdefault(node, node)
        sample_of.setdefault(node, rank)
        leader.setdefault(~facet, node)
        high, low = sorted((top(node), top(~facet)), key=sample_of.__getitem__)
        if high != low:
            leader[low] = high
            if values[order[rank]] < (1 - prominence) * values[order[sample_of[low]]]:
                found.append(sample_of[low])
    found += [rank for node, rank in sample_of.items() if leader[node] == node]
    return [int(order[rank]) for rank in sorted(found) if values[order[rank]] > 0]
