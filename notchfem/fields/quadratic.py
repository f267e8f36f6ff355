"""A model on standard quadratic elements, for other solvers to check us with."""

from dataclasses import dataclass

import numpy as np

from notchfem.base.arrays import Array
from notchfem.criteria.field import source_as
from notchfem.fem.elements.assembly import check_jacobians
from notchfem.fem.elements.cells import Cells
from notchfem.fem.elements.loads import nodal_forces
from notchfem.fem.elements.shapes import TETRA10_TO_VTK
from notchfem.fem.resample import anticlockwise, wedges, with_midpoints
from notchfem.fem.restraints import Holds, hold
from notchfem.fields.part.field import PartSource
from notchfem.fields.part.loading import fair_mesh, part_forces
from notchfem.fields.part.solver import solve_part
from notchfem.fields.specimen.solver import layer_edges, restraints
from notchfem.geometry.meshing.part_sizes import Fineness
from notchfem.geometry.meshing.specimen_mesh import mesh_specimen
from notchfem.geometry.parts.part import Part
from notchfem.geometry.specimens.specimen import Specimen, mechanics_of
from notchfem.materials.material import Material

# Gradings at which quadratic elements give the peak stress within about 0.5 %.
PLANE_GRADING, SOLID_GRADING = 0.1, 0.2


@dataclass(frozen=True, eq=False)
class QuadraticModel:
    """Six-node triangles, 15-node wedges or 10-node tetrahedra, in Abaqus's node order.

    `forces` are for one newton; in the plane they are per unit thickness. `scale` is the length
    over which the stress at the root changes.
    """

    points: Array
    cells: Array
    forces: Array
    holds: Holds
    scale: float


def specimen_model(specimen: Specimen, solid: bool, grading: float | None = None) -> QuadraticModel:
    shape, width = mechanics_of(specimen).normalised(keep_thickness=True), specimen.width
    grading = grading or (SOLID_GRADING if solid else PLANE_GRADING)
    blueprint, mesh = mechanics_of(shape).blueprint(), mesh_specimen(shape, grading, (2,))[0]
    cells, held = Cells.of(mesh), restraints(mesh.points, mesh.groups, blueprint)
    check_jacobians(cells)
    forces = nodal_forces(cells, mesh.groups, blueprint.tractions) / specimen.thickness
    points, triangles = mesh.points * width, anticlockwise(mesh.points, mesh.cells)
    scale = min(specimen.notch_radius or 1e-3 * specimen.ligament, specimen.ligament)
    if not solid:
        return QuadraticModel(
            points, triangles, forces, Holds(held.held[:, :2] | held.anchored, [], {}), scale
        )

    edges, count = width * layer_edges(shape, 0.8 * grading), len(points)
    levels = with_midpoints(edges)
    fixed = np.tile(held.held, (len(levels), 1))
    fixed[:count] |= np.column_stack([held.anchored, np.ones(count, dtype=bool)])
    spread = np.pad(_through_thickness(forces, triangles, np.diff(edges)), ((0, 0), (0, 1)))
    used, numbers = np.unique(wedges(triangles, count, len(edges) - 1)[:, :15], return_inverse=True)
    every = np.column_stack([np.tile(points, (len(levels), 1)), np.repeat(levels, count)])
    return QuadraticModel(
        every[used], numbers.reshape(-1, 15), spread[used], Holds(fixed[used], [], {}), scale
    )


def _through_thickness(forces: Array, triangles: Array, heights: Array) -> Array:
    """Consistent forces on eight-node faces, from those on their three-node edges."""
    sides, first = np.unique(triangles[:, 3:], return_index=True)
    linear = forces.copy()
    linear[sides] = 0
    for ends in (triangles[:, :3], triangles[:, [1, 2, 0]]):
        np.add.at(linear, ends.ravel()[first], forces[sides] / 2)
    spread = np.zeros((2 * len(heights) + 1, *forces.shape))
    for layer, height in enumerate(heights):
        spread[[2 * layer, 2 * layer + 2]] += height * (forces / 2 - linear / 3)
        spread[2 * layer + 1] = height * 2 / 3 * linear
    return spread.reshape(-1, 2)


def part_model(part: Part, material: Material, model: str) -> QuadraticModel:
    solid = model == "solid"
    field = solve_part(
        part,
        material.poisson_ratio,
        material.critical_distance,
        model,
        0.02 if solid else 1e-3,
        False,
    )
    # Quadratic elements must be this much finer than our own.
    arc, growth, foci, across = source_as(field, PartSource).fineness
    share = 0.4 if solid else 0.33
    foci = tuple(
        f._replace(size=share * f.size, growth=(0.7 if solid else share) * f.growth) for f in foci
    )
    cells, meshed = fair_mesh(part, solid, Fineness(share * arc, 0.6 * growth, foci, 2 * across), 2)
    check_jacobians(cells)
    groups = meshed.mesh.groups
    nodes = cells.nodes[:, TETRA10_TO_VTK] if solid else anticlockwise(cells.points, cells.nodes)
    scale = min(
        min(s.notch.radius or 1e-3 * s.notch.ligament, s.notch.ligament) for s in field.hot_spots
    )
    holds = hold(cells, groups, part.supports)
    return QuadraticModel(
        cells.points, nodes, np.sum(part_forces(part, cells, groups, holds), axis=0), holds, scale
    )
