"""Stresses at every node, from those at the corners or at the cells' centres alone."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from notchfem.base.arrays import Array
from notchfem.fem.elements.shapes import vtk_shape
from notchfem.fem.elements.surface import boundary
from notchfem.fem.grid import blocks_of


def corner_count(kind: str) -> int:
    return len(vtk_shape(vtk_shape(kind).family).nodes)


def from_corners(cells: Sequence[tuple[str, Array]], stress: Array) -> Array:
    """The corners' stresses, and the other nodes' by linear interpolation between them."""
    filled = stress.copy()
    for kind, nodes in cells:
        shape, count = vtk_shape(kind), corner_count(kind)
        weights = vtk_shape(shape.family).table(shape.nodes[count:])[:, 0]
        filled[nodes[:, count:]] = np.einsum("mk,nkij->nmij", weights, stress[nodes[:, :count]])
    return filled


def from_centres(points: Array, cells: Sequence[tuple[str, Array]], stress: Array) -> Array:
    """At each corner, the value of a plane fitted to the cells around it.

    An average would flatten the peak, since a notch's root has cells on one side only.
    """
    blocks = blocks_of(points, cells)
    centres = np.concatenate(
        [
            b.position(np.arange(len(b.nodes)), np.tile(b.shape.centre, (len(b.nodes), 1)))
            for b in blocks
        ]
    )
    corners = [nodes[:, : corner_count(kind)] for kind, nodes in cells]
    cell = np.repeat(
        np.arange(len(centres)), np.concatenate([np.full(len(c), c.shape[1]) for c in corners])
    )
    touch = sparse.csr_array(
        (np.ones(len(cell)), (np.concatenate([c.ravel() for c in corners]), cell)),
        shape=(len(points), len(centres)),
    )
    rim = np.zeros(len(points))
    for facets in boundary(blocks):
        rim[facets.nodes] = 1
    # On the boundary, one ring of cells would not fix the slope toward it.
    patch = (touch + 1e-3 * sparse.diags_array(rim) @ touch @ touch.T @ touch).tocoo()
    node, cell = patch.coords
    offsets = centres[cell] - points[node, : centres.shape[1]]
    reach = np.bincount(node, np.linalg.norm(offsets, axis=1), len(points)) / np.maximum(
        np.bincount(node, minlength=len(points)), 1
    )
    basis = np.column_stack([np.ones(len(node)), offsets / reach[node, None]])
    weighted = basis / (basis[:, 1:] ** 2).sum(axis=1, keepdims=True) ** 2
    normal = np.tile(1e-6 * np.diag([1e-9, *[1.0] * offsets.shape[1]]), (len(points), 1, 1))
    np.add.at(normal, node, weighted[:, :, None] * basis[:, None])
    shares = (np.linalg.inv(normal)[node, 0] * weighted).sum(axis=1)
    recovered = sparse.csr_array((shares, (node, cell)), shape=touch.shape) @ stress.reshape(-1, 9)
    return from_corners(cells, recovered.reshape(-1, 3, 3))
