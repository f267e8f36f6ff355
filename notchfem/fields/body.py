"""A whole body's stresses from the part of it that was meshed."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from notchfem.base.arrays import Array
from notchfem.criteria.field import Notch
from notchfem.fem.solution import Solution
from notchfem.geometry.conditions import Mirror

# The coarser solution gets a larger core, so that the core's own error enters the estimate.
CORE_SIZES = (4, 1)


def williams_exponent(opening_angle: float, twist: float = 0.0) -> float:
    """The least root of sin(2 g x) + x sin(2 g) = 0, where 2 g is the material's angle.

    At a sharp root the stress grows as r^(x - 1). In pure torsion, x is pi / (2 g).
    """
    if abs(abs(twist) - 45) < 1e-3:
        return 180 / (360 - opening_angle)
    angle, low, high = 2 * math.pi - math.radians(opening_angle), 0.5, 1.0
    for _ in range(50):
        x = (low + high) / 2
        low, high = (x, high) if math.sin(angle * x) + x * math.sin(angle) > 0 else (low, x)
    return low


class Core(NamedTuple):
    """The cylinder about a sharp root in which the elements are too coarse to be read."""

    centre: tuple[float, ...]
    radius: float
    exponent: float
    axis: tuple[float, ...] = (0.0, 0.0, 1.0)
    length: float = math.inf  # to either side, along an edge that may bend or end

    @classmethod
    def at(cls, notch: Notch, radius: float) -> "Core":
        axis = tuple(np.cross(notch.bisector, notch.opening))
        return cls(notch.root, radius, williams_exponent(notch.opening_angle, notch.twist), axis)


def with_cores(read: Callable[[Array], Array], points: Array, cores: Sequence[Core]) -> Array:
    """Stresses from `read`; in a core, Williams' term plus a constant, matched at 1 and 4 radii."""
    tensors = read(points)
    for core in cores:
        offsets = points - core.centre
        along = offsets @ core.axis
        offsets = offsets - np.outer(along, core.axis)
        r = np.where(
            np.abs(along) < core.length, np.linalg.norm(offsets, axis=1) / core.radius, np.inf
        )
        inside = (r < 1) & (r > 0)
        tensors[r == 0] = np.nan
        if inside.any():
            base, ray = points[inside] - offsets[inside], offsets[inside] / r[inside, None]
            near, far = np.split(read(np.concatenate([base + ray, base + 4 * ray])), 2)
            growth = (r[inside] ** (core.exponent - 1) - 1) / (1 - 4 ** (core.exponent - 1))
            matched = near + (near - far) * growth[:, None, None]
            # A ray may leave a small part before it can be matched.
            tensors[inside] = np.where(np.isnan(matched), tensors[inside], matched)
    return tensors


def fold(points: Array, mirrors: tuple[Mirror, ...]) -> tuple[Array, Array | None]:
    """Points reflected into the meshed part, and the matrices that turn results back, if any
    did.
    """
    turns = None
    for mirror in mirrors:
        origin, normal = mirror.in_space
        height = (points - origin) @ normal
        if not (beyond := height < 0).any():
            continue
        if turns is None:
            points, turns = points.copy(), np.tile(np.eye(3), (len(points), 1, 1))
        points[beyond] -= 2 * height[beyond, None] * normal
        turns[beyond] = turns[beyond] @ (np.eye(3) - 2 * np.outer(normal, normal))
        if mirror.twisted:
            points[beyond, 2] *= -1
            turns[beyond, :, 2] *= -1
    return points, turns


def unfolded(tensors: Array, turns: Array | None) -> Array:
    return tensors if turns is None else np.asarray(turns @ tensors @ turns.transpose(0, 2, 1))


@dataclass(frozen=True, eq=False)
class Body:
    """A solution with its planes of symmetry and its sharp roots."""

    solution: Solution
    mirrors: tuple[Mirror, ...] = ()
    cores: tuple[Core, ...] = ()

    def contains(self, points: Array) -> Array:
        folded = self.solution.on_mesh(fold(points, self.mirrors)[0])
        return np.asarray(self.solution.cells.locate(folded)[2] <= 1e-6)

    def displacement(self, points: Array) -> Array:
        folded, turns = fold(points, self.mirrors)
        moved = self.solution.read(folded)[0]
        return moved if turns is None else np.asarray(np.einsum("nij,nj->ni", turns, moved))

    def stress(self, points: Array) -> Array:
        def read(places: Array) -> Array:
            folded, turns = fold(places, self.mirrors)
            return unfolded(self.solution.read(folded)[1], turns)

        return with_cores(read, points, self.cores)
