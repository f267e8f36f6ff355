"""Where an idealised support or load makes the stress singular: it grows with the order."""

import numpy as np
from scipy.spatial import cKDTree

from notchfem.base.arrays import Array
from notchfem.fem.solution import Solution
from notchfem.fields.part.sites import Surface
from notchfem.geometry.meshing.part_mesh import WHOLE_HOLE
from notchfem.geometry.parts.part import label_of

# If a stress grows by this much from one order to the next, at a fixture's edge, it is singular.
GROWTH = 1.04


def _at_vertices(solution: Solution, vertices_of: Array, wanted: Array) -> Array:
    """The size of the stress at some vertices, summed over the cells that meet at each."""
    cell, corner = np.nonzero(np.isin(vertices_of, wanted))
    stress = solution.evaluate(cell, solution.cells.shape.nodes[corner], 0.0 * cell)[1]
    return np.bincount(
        np.searchsorted(wanted, vertices_of[cell, corner]),
        np.linalg.norm(stress, axis=(1, 2)),
        len(wanted),
    )


def singular_points(surface: Surface) -> list[tuple[str, Array]]:
    """For each support and load, the points of its edge where the stress grows with the order."""
    solved, found = surface.solved, []
    part, points = solved.part, solved.body.solution.cells.points
    vertices = surface.nodes[:, : points.shape[1]]
    vertices_of = solved.body.solution.cells.nodes[:, : points.shape[1] + 1]
    for kind, places in (("support", part.supports), ("load", part.loads)):
        for label in (label_of(place) for place in places if label_of(place) not in solved.mirrors):
            group = solved.groups.get(label + WHOLE_HOLE, solved.groups[label])
            rim = np.intersect1d(group, vertices[~surface.within(group) & ~surface.mirrored])
            at = np.pad(points[rim], ((0, 0), (0, 3 - points.shape[1])))
            rough, fine = (
                _at_vertices(body.solution, vertices_of, rim)
                for body in (solved.rough, solved.body)
            )
            # The growth scatters from node to node of a solid, so its neighbours have a say.
            near = (
                cKDTree(at)
                .query(at, min(len(at), 1 if surface.plane else 5))[1]
                .reshape(len(at), -1)
                if len(at)
                else rim[:, None]
            )
            grows = fine[near].sum(axis=1) > GROWTH * rough[near].sum(axis=1)
            found += [(f"the {kind} at {label}", at[grows])] * bool(grows.any())
    return found
