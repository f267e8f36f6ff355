"""The nodes of another order on the same triangles or tetrahedra, numbered by topology alone."""

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from notchfem.base.arrays import Array
from notchfem.fem.elements.cells import Cells
from notchfem.fem.elements.shapes import Shape, vtk_shape


def lattice_shape(family: str, order: int) -> Shape:
    return vtk_shape(f"{family}:{order}")


def barycentric(xi: Array) -> Array:
    return np.column_stack([1 - xi.sum(axis=1), xi])


def numbered(corners: Array, weights: Array) -> Array:
    """A number for each place in each cell, shared where whole `weights` of its corners agree.

    A sum of random marks names the place. A crack stays open, since its faces' corners differ.
    """
    marks = np.random.default_rng(0).integers(2**63, size=corners.max() + 1, dtype=np.uint64)
    names = marks[corners] @ np.rint(weights).astype(np.uint64).T
    return np.unique(names, return_inverse=True)[1].reshape(names.shape)


def nodes_of(cells: Cells, shape: Shape) -> Array:
    """The cells' node numbers if they had another shape of the same family."""
    weights = barycentric(shape.nodes) * shape.order
    return numbered(cells.nodes[:, : weights.shape[1]], weights)


def interpolation(
    shape: Shape, nodes: Array, target: Shape, target_nodes: Array
) -> sparse.csr_array:
    """The matrix from nodal values on one shape to those on another, in the same cells."""
    _, first = np.unique(target_nodes, return_index=True)
    cell, local = np.divmod(first, target_nodes.shape[1])
    values = shape.table(target.nodes)[:, 0].round(12)[local]
    rows = np.repeat(target_nodes.ravel()[first], nodes.shape[1])
    matrix = sparse.csr_array((values.ravel(), (rows, nodes[cell].ravel())))
    matrix.eliminate_zeros()
    return matrix


def at_order(
    cells: Cells, groups: Mapping[str, Array], order: int
) -> tuple[Cells, dict[str, Array]]:
    """The same shape on cells of another order, with its groups of nodes."""
    shape = lattice_shape(cells.shape.family, order)
    nodes = nodes_of(cells, shape)
    matrix = interpolation(cells.shape, cells.nodes, shape, nodes)
    outside = {name: ~np.isin(np.arange(matrix.shape[1]), group) for name, group in groups.items()}
    members = {name: np.flatnonzero(abs(matrix) @ mask == 0) for name, mask in outside.items()}
    return Cells(shape, matrix @ cells.points[: matrix.shape[1]], nodes), members
