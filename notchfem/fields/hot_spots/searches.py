"""Small searches that place a notch's frame."""

from collections.abc import Callable

import numpy as np

from notchfem.base.arrays import Array


def summit(function: Callable[[Array], Array], low: float, high: float) -> float:
    """Where a function is highest. A fitted quartic smooths over the jumps between elements."""
    x = np.linspace(low, high, 91)
    best, reach = x[function(x).argmax()], (high - low) / 12
    near = np.linspace(max(low, best - reach), min(high, best + reach), 41)
    fitted = np.polynomial.Polynomial.fit(near, function(near), 4)
    fine = np.linspace(near[0], near[-1], 2001)
    return float(fine[fitted(fine).argmax()])


def ligament_ahead(
    contains: Callable[[Array], Array], root: Array, direction: Array, farthest: float
) -> float:
    """The distance along a ray to where it first leaves the material."""
    x = np.geomspace(1e-8 * farthest, farthest, 1200)
    low = 0.0
    for _ in range(4):
        inside = contains(root + x[:, None] * direction)
        if inside.all():
            return float(x[-1])
        gap = int(inside.argmin())
        low = x[gap - 1] if gap else low
        x = np.linspace(low, x[gap], 66)[1:]
    return float(low)
