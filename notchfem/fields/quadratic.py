"""A model on standard quadratic elements, for other solvers to check us with."""

from dataclasses import dataclass

import numpy as np

from notchfem.base.arrays import Array
from notchfem.fem.elements.assembly import check_jacobians
from notchfem.fem.elements.cells import Cells
from notchfem.fem.elements.loads import nodal_forces
from notchfem.fem.elements.shapes import TETRA10_TO_VTK
from notchfem.fem.resample import anticlockwise, wedges, with_midpoints
from notchfem.fem.restraints import Holds, hold
from notchfem.fields.part.loading import part_forces
from notchfem.fields.part.solver import focus_on, solve_part
from notchfem.fields.specimen.solver import layer_edges, restraints
from notchfem.geometry.meshing.part_mesh import mesh_part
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
    cells, held = Cells.of(mesh), restraints(mesh, blueprint)
    check_jacobians(cells)
    forces = nodal_forces(cells, mesh.groups, blueprint.tractions) / specimen.thickness
    points, triangles = mesh.points * width, anticlockwise(mesh.points, mesh.cells)
    scale = min(specimen.notch_radius or 1e-3 * specimen.ligament, specimen.ligament)
    if not solid:
        return QuadraticModel(
            points, triangles, forces, Holds(held.held[:, :2] | held.anchored, [], ()), scale
        )

    edges, count = width * layer_edges(shape, 0.8 * grading), len(points)
    levels = with_midpoints(edges)
    fixed = np.tile(held.held, (len(levels), 1))
    fixed[:count] |= np.column_stack([held.anchored, np.ones(count, dtype=bool)])
    spread = np.pad(_through_thickness(forces, triangles, np.diff(edges)), ((0, 0), (0, 1)))
    used, numbers = np.unique(wedges(triangles, count, len(edges) - 1)[:, :15], return_inverse=True)
    every = np.column_stack([np.tile(points, (len(levels), 1)), np.repeat(levels, count)])
    return QuadraticModel(
        every[used], numbers.reshape(-1, 15), spread[used], Holds(fixed[used], [], ()), scale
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
    frames = [spot.notch for spot in solve_part(part, material, model, 0.02).hot_spots]
    foci = [focus_on(notch, material, solid) for notch in frames]
    mesh = mesh_part(part, solid, PLANE_GRADING, foci, (2,)).meshes[0]
    cells = Cells.of(mesh)
    check_jacobians(cells)
    nodes = mesh.cells[:, TETRA10_TO_VTK] if solid else anticlockwise(mesh.points, mesh.cells)
    scale = min(min(n.radius or 1e-3 * n.ligament, n.ligament) for n in frames)
    return QuadraticModel(
        mesh.points,
        nodes,
        part_forces(part, cells, mesh.groups),
        hold(cells, mesh.groups, part.supports),
        scale,
    )
