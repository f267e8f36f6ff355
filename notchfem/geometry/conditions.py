"""Loads and planes of symmetry, as specimens and parts both hand them to the solver."""

from typing import NamedTuple

import numpy as np

from notchfem.base.arrays import Array


class Traction(NamedTuple):
    """A force spread over a labelled boundary.

    `spread` is "uniform", "bearing" (a cosine pressure, as from a pin), or "pressure"
    (normal to the boundary, with `force[0]` as its value). A `moment` is about the
    boundary's centroid.
    """

    label: str
    force: tuple[float, ...]
    spread: str = "uniform"
    moment: tuple[float, ...] = (0.0, 0.0, 0.0)


class Mirror(NamedTuple):
    """A plane of symmetry through `point`; the model lies on the side that `normal` points to.

    A `twisted` one reverses z too, which is the symmetry of a round bar under any of its loads.
    """

    point: tuple[float, ...]
    normal: tuple[float, ...]
    twisted: bool = False

    @property
    def in_space(self) -> tuple[Array, Array]:
        """The point and the normal, with three coordinates each."""
        return np.array([*self.point, 0.0][:3]), np.array([*self.normal, 0.0][:3])


def reflect(points: Array, mirror: Mirror) -> Array:
    """The mirror images of points."""
    normal = np.array(mirror.normal)
    return np.asarray(points - 2 * ((points - mirror.point) @ normal)[..., None] * normal)
