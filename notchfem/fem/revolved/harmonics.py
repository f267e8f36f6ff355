"""The three ways in which a body of revolution deforms, and the strains of each.

The axis is parallel to y. With U, V and W the radial, axial and hoop displacements, a node has six
unknowns: (u, V) under axial loads, W in torsion, and (u, V, U + W) in bending, where U and V go
with cos(theta) and W with sin(theta). u is U along the mesh's x, which may point inward. The sum
U + W is used because it is what must vanish on the axis.
"""

from typing import NamedTuple

import numpy as np

from notchfem.base.arrays import Array

AXIAL, TORSION, BENDING = slice(0, 2), slice(2, 3), slice(3, 6)
ON_AXIS = np.array([True, False, True, False, True, True])  # the unknowns that are zero there


class Axis(NamedTuple):
    """The line x = `x`. The section, where theta is 0, lies on the `side` 1 or -1 of it."""

    x: float
    side: int

    def radius(self, x: Array) -> Array:
        return np.asarray(self.side * (x - self.x))


def strain_rows(
    harmonic: slice, side: int, along_x: Array, along_y: Array, over_r: Array
) -> dict[str, list[Array]]:
    """Each strain that is not zero, as its factor for each unknown of a harmonic.

    The arguments are the shape functions' derivatives, and the functions over the radius. "t" is
    the hoop direction, and shears are engineering strains.
    """
    zero, along_r = np.zeros_like(along_x), side * along_x
    if harmonic == TORSION:
        return {"rt": [along_r - over_r], "yt": [along_y]}
    rows = {"rr": [along_x, zero], "yy": [zero, along_y], "ry": [side * along_y, along_r]}
    if harmonic == AXIAL:
        return rows | {"tt": [side * over_r, zero]}
    return {name: [*row, zero] for name, row in rows.items()} | {
        "tt": [zero, zero, over_r],
        "rt": [-along_x, zero, along_r - over_r],
        "yt": [-side * along_y, -over_r, along_y],
    }


def rigid_motions(points: Array, axis: Axis, height: float) -> dict[str, Array]:
    """The nodal unknowns of each unit rigid motion. Turns are about y = `height` on the axis."""
    r, y = axis.radius(points[:, 0]), points[:, 1] - height
    motions = {
        name: np.zeros((len(points), 6))
        for name in ("slide along x", "slide along y", "turn about y", "turn about z")
    }
    motions["slide along x"][:, 3] = motions["slide along y"][:, 1] = 1
    motions["turn about y"][:, 2] = r
    motions["turn about z"][:, 3:5] = np.column_stack([-y, axis.side * r])
    return motions
