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


def elevate(linear: Triangulation, orders: Sequence[int]) -> list[Mesh]:
    """The triangulation at each order. Corners keep their numbers, and each side's nodes follow."""
    z, triangles = linear.vertices, linear.triangles
    count, ahead = len(z), triangles[:, [1, 2, 0]]

    def key(a: Array, b: Array) -> Array:
        return np.asarray(np.minimum(a, b) * count + np.maximum(a, b))

    keys, side = np.unique(key(triangles, ahead), return_inverse=True)
    side, centres = side.reshape(-1, 3), np.full(len(keys), np.nan, dtype=complex)
    labelled: dict[str, list[Array]] = {}
    for edge, segments in linear.segments:
        found = np.searchsorted(keys, key(*segments.T))
        if edge.centre:
            centres[found] = complex(*edge.centre)
        labelled.setdefault(edge.label, []).append(found)
    sides = {label: np.unique(np.concatenate(parts)) for label, parts in labelled.items()}
    corners = {label: np.unique(np.divmod(keys[own], count)) for label, own in sides.items()}
    cell, i = np.nonzero(~np.isnan(centres[side]))
    start, end, centre = (
        v[:, None] for v in (z[triangles[cell, i]], z[ahead[cell, i]], centres[side[cell, i]])
    )

    def at_order(order: int) -> Mesh:
        shares, steps = _lattice(order), np.arange(order - 1)
        along = np.where((triangles < ahead)[..., None], steps, steps[::-1])
        on_sides = (count + side[..., None] * (order - 1) + along).reshape(len(side), -1)
        inner = len(shares) - 3 * order
        inside = count + len(keys) * (order - 1) + np.arange(len(side) * inner)
        cells = np.hstack([triangles, on_sides, inside.reshape(len(side), inner)])
        # An arc's bulge fades smoothly toward the opposite corner, which keeps the order of
        # accuracy.
        nodes = z[triangles] @ shares.T
        a, b = shares.T[i], shares.T[(i + 1) % 3]
        t = (1 + b - a) / 2
        on_arc = centre + (start - centre) * ((end - centre) / (start - centre)) ** t
        np.add.at(
            nodes,
            cell,
            (on_arc - start - t * (end - start)) * a * b / np.maximum(t * (1 - t), 1e-9),
        )
        points = np.empty(cells.max() + 1, dtype=complex)
        points[cells] = nodes
        groups = {
            label: np.append(corners[label], count + own[:, None] * (order - 1) + steps)
            for label, own in sides.items()
        }
        return Mesh(points.view(float).reshape(-1, 2), cells, order, shares[:, 1:], groups)

    return [at_order(order) for order in orders]
