"""A solution of any order on quadratic cells, which other programs can read."""

import numpy as np
import scipy
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from notchfem.base.arrays import Array
from notchfem.fem.elements.cells import Cells
from notchfem.fem.elements.lattice import barycentric, numbered
from notchfem.fem.elements.shapes import vtk_shape
from notchfem.fem.grid import Grid
from notchfem.fem.solution import Solution
from notchfem.fem.solvers.extruded import ExtrudedSolution


def subdivide(cells: Cells, parts: int) -> tuple[Array, Array, Array]:
    """Each triangle as parts^2 six-node ones.

    Returns the parent cell and reference coordinates of every node of every new triangle, and
    the triangles' node numbers. Nodes are matched by topology, so a crack stays open.
    """
    steps = 2 * parts
    corner = np.rint(2 * vtk_shape("triangle6").nodes).astype(int)
    upright = [2 * np.array([i, j]) + corner for i in range(parts) for j in range(parts - i)]
    turned = [
        2 * np.array([i, j]) - corner for i in range(1, parts) for j in range(1, parts + 1 - i)
    ]
    lattice = np.concatenate([*upright, *turned])
    shares = np.column_stack([steps - lattice.sum(axis=1), lattice])
    # A node is named by the corners that it lies between, and its share of each.
    names = np.where(shares > 0, cells.nodes[:, None, :3] * (steps + 1) + shares, -1)
    _, numbers = np.unique(np.sort(names, axis=-1).reshape(-1, 3), axis=0, return_inverse=True)
    parent = np.repeat(np.arange(len(cells.nodes)), len(lattice))
    return parent, np.tile(lattice / steps, (len(cells.nodes), 1)), numbers.reshape(-1, 6)


def _tetrahedra(cells: Cells) -> tuple[Array, Array, Array]:
    """Each tetrahedron as eight of ten nodes, in the form that `subdivide` gives."""
    ten = vtk_shape("tetra10").nodes
    children = ["0467", "4158", "6529", "7893", "4678", "4568", "6789", "5689"]
    corners = ten[[[int(digit) for digit in child] for child in children]]
    backward = np.linalg.det(corners[:, 1:] - corners[:, :1]) < 0
    corners[backward] = corners[backward][:, [0, 2, 1, 3]]
    xi = (barycentric(ten) @ corners).reshape(-1, 3)
    numbers = numbered(cells.nodes[:, :4], 4 * barycentric(xi))
    return (
        np.repeat(np.arange(len(numbers)), len(xi)),
        np.tile(xi, (len(numbers), 1)),
        numbers.reshape(-1, 10),
    )


def anticlockwise(points: Array, triangles: Array) -> Array:
    """Six-node triangles, each turned to face +z."""
    a, b = (points[triangles[:, i]] - points[triangles[:, 0]] for i in (1, 2))
    backward = a[:, 0] * b[:, 1] < a[:, 1] * b[:, 0]
    return np.where(backward[:, None], triangles[:, [0, 2, 1, 5, 4, 3]], triangles)


def wedges(triangles: Array, count: int, layers: int) -> Array:
    """Eighteen-node wedges over `count` plane nodes, repeated at 2 * layers + 1 levels."""
    corners, sides = triangles[:, :3], triangles[:, 3:]
    pieces = [(corners, 0), (corners, 2), (sides, 0), (sides, 2), (corners, 1), (sides, 1)]
    first = np.hstack([nodes + level * count for nodes, level in pieces])
    return np.concatenate([first + 2 * layer * count for layer in range(layers)])


def with_midpoints(edges: Array) -> Array:
    return np.interp(np.arange(2 * len(edges) - 1) / 2, np.arange(len(edges)), edges)


def linked(count: int, a: Array, b: Array) -> Array:
    """A number for each of `count` things, shared by those that pairs (a, b) link."""
    links = sparse.coo_array((np.ones(len(a)), (a, b)), shape=(count, count))
    return np.asarray(connected_components(links, directed=False)[1])


def merge_points(points: Array, distance: float) -> Array:
    """A number for each point, shared by those that coincide."""
    pairs = scipy.spatial.cKDTree(points).query_pairs(distance, output_type="ndarray")
    return linked(len(points), *pairs.T)


def averaged(values: Array, numbers: Array) -> Array:
    sums = np.zeros((numbers.max() + 1, *values.shape[1:]))
    np.add.at(sums, numbers, values)
    return np.asarray((sums.T / np.bincount(numbers)).T)


def resample(solution: Solution) -> Grid:
    """Nodal results, averaged between the cells that meet at each node."""
    cells = solution.cells
    if cells.shape.family == "tetra":
        kind, (parent, xi, nodes) = "tetra10", _tetrahedra(cells)
        numbers = nodes.ravel()
        _, first = np.unique(
            np.column_stack([parent, numbers]) @ [numbers.max() + 1, 1], return_index=True
        )
        parent, xi, numbers = parent[first], xi[first], numbers[first]
        points = averaged(cells.position(parent, xi), numbers)
    else:
        parent, xi, nodes = subdivide(cells, 2)
        numbers = nodes.ravel()
        points = np.pad(averaged(cells.position(parent, xi), numbers), ((0, 0), (0, 1)))
        kind, nodes = "triangle6", anticlockwise(points, nodes)
    levels = np.zeros(1)
    if isinstance(solution, ExtrudedSolution):
        levels = with_midpoints(with_midpoints(solution.layers.edges))
        kind, nodes = "wedge18", wedges(nodes, len(points), len(levels) // 2)
    results = [solution.evaluate(parent, xi, np.full(len(xi), z)) for z in levels]
    return Grid(
        points=np.concatenate([points + np.array([0, 0, z]) for z in levels]),
        cells=[(kind, nodes)],
        stress=np.concatenate([averaged(stress, numbers) for _, stress in results]),
        displacement=np.concatenate([averaged(moved, numbers) for moved, _ in results]),
    )
