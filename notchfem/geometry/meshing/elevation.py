"""Curved triangles of any order from straight ones, for outlines made of lines and arcs.

gmsh can do this too, but takes as long as it does to make the mesh.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from notchfem.base.arrays import Array
from notchfem.geometry.meshing.mesh import Mesh
from notchfem.geometry.specimens.blueprint import Edge


class Triangulation(NamedTuple):
    """Vertices as complex numbers, triangles, and the segments along each edge of the outline."""

    vertices: Array
    triangles: Array
    segments: Sequence[tuple[Edge, Array]]


@cache
def _lattice(order: int) -> Array:
    """The nodes' barycentric coordinates, in gmsh's order, up to order 4."""
    corners, t = np.eye(3), np.arange(1, order)[:, None] / order
    sides = [(1 - t) * corners[i] + t * corners[(i + 1) % 3] for i in range(3)]
    inside = {3: np.full((1, 3), 1 / 3), 4: (1 + corners) / 4}.get(order, np.empty((0, 3)))
    return np.concatenate([corners, *sides, inside])


def elevate(linear: Triangulation, order: int) -> Mesh:
    z, triangles, shares = linear.vertices, linear.triangles, _lattice(order)
    count, ahead = len(z), np.roll(triangles, -1, axis=1)

    def key(a: Array, b: Array) -> Array:
        return np.asarray(np.minimum(a, b) * count + np.maximum(a, b))

    keys, side = np.unique(key(triangles, ahead), return_inverse=True)
    side, steps = side.reshape(-1, 3), np.arange(order - 1)
    along = np.where((triangles < ahead)[..., None], steps, steps[::-1])
    on_sides = (count + side[..., None] * (order - 1) + along).reshape(len(side), -1)
    inside = count + len(keys) * (order - 1) + np.arange(len(side) * (len(shares) - 3 * order))
    cells = np.hstack([triangles, on_sides, inside.reshape(len(side), len(shares) - 3 * order)])

    centres = np.full(len(keys), np.nan, dtype=complex)
    groups: dict[str, list[Array]] = {}
    for edge, segments in linear.segments:
        found = np.searchsorted(keys, key(*segments.T))
        if edge.centre:
            centres[found] = complex(*edge.centre)
        between = count + found[:, None] * (order - 1) + steps
        groups.setdefault(edge.label, []).extend([segments.ravel(), between.ravel()])

    # An arc's bulge fades smoothly toward the opposite corner, which keeps the order of accuracy.
    nodes = z[triangles] @ shares.T
    cell, i = np.nonzero(~np.isnan(centres[side]))
    start, end, centre = (
        v[:, None] for v in (z[triangles[cell, i]], z[ahead[cell, i]], centres[side[cell, i]])
    )
    a, b = shares.T[i], shares.T[(i + 1) % 3]
    t = (1 + b - a) / 2
    bulge = (
        centre
        + (start - centre) * ((end - centre) / (start - centre)) ** t
        - start
        - t * (end - start)
    )
    np.add.at(nodes, cell, bulge * a * b / np.maximum(t * (1 - t), 1e-9))
    points = np.empty(cells.max() + 1, dtype=complex)
    points[cells] = nodes
    return Mesh(
        points=np.column_stack([points.real, points.imag]),
        cells=cells,
        order=order,
        reference=shares[:, 1:],
        groups={label: np.unique(np.concatenate(parts)) for label, parts in groups.items()},
    )
