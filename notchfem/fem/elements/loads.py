"""Forces and pressures on a boundary, as consistent nodal forces."""

from collections.abc import Iterable

import numpy as np

from notchfem.base.arrays import Array, unit
from notchfem.base.errors import InputError
from notchfem.fem.elements.cells import Cells
from notchfem.fem.elements.surface import faces_within
from notchfem.geometry.conditions import Traction


def nodal_forces(cells: Cells, groups: dict[str, Array], tractions: Iterable[Traction]) -> Array:
    """Consistent nodal forces (nodes, dimension), whose sums are the forces asked for."""
    total = np.zeros(cells.points.shape)
    for traction in tractions:
        total += _spread(cells, groups[traction.label], traction)
    return total


def _spread(cells: Cells, group: Array, traction: Traction) -> Array:
    force, forces = np.array(traction.force), np.zeros(cells.points.shape)
    faces = faces_within(cells, group)
    if not faces and traction.spread == "uniform":
        forces[group] = force / len(group)
        return forces
    for facets in faces:
        xi, weights = facets.quadrature()
        _, normals, areas = facets.at(xi)
        if traction.spread == "uniform":
            density = np.broadcast_to(force, normals.shape)
        elif traction.spread == "bearing":
            density = -normals * np.maximum(-normals @ unit(force), 0)[..., None]
        else:
            density = -normals * force[0]
        values = cells.shape.table(xi)[:, 0, cells.shape.faces[facets.face][1]]
        np.add.at(forces, facets.nodes, values.T @ (density * (areas * weights)[..., None]))
    if not forces.any():
        raise InputError(f"The load on {traction.label!r} has no boundary to press on.")
    if traction.spread == "pressure":
        return forces
    return np.asarray(forces * (force @ force) / (forces.sum(axis=0) @ force))
