"""One mesh of a part, solved under its supports and loads."""

from notchfem.base.arrays import Array
from notchfem.base.errors import InputError
from notchfem.fem.elements.cells import Cells
from notchfem.fem.elements.loads import nodal_forces
from notchfem.fem.restraints import hold
from notchfem.fem.solvers.nodal import solve_nodal
from notchfem.fields.body import Body
from notchfem.geometry.conditions import Traction
from notchfem.geometry.meshing.mesh import Mesh
from notchfem.geometry.parts.part import Part, label_of


def part_forces(part: Part, cells: Cells, groups: dict[str, Array]) -> Array:
    """Nodal forces for one newton of the reference load; in the plane, per unit thickness."""
    dimension, tractions = cells.points.shape[1], []
    assert part.reference_load is not None
    for load in part.loads:
        if load.force is None:
            assert load.pressure is not None
            tractions.append(Traction(label_of(load), (load.pressure,), "pressure"))
            continue
        if any(load.force[dimension:]):
            raise InputError(
                f"The load at {label_of(load)} has a z component, but the shape is plane."
            )
        thickness = part.thickness if dimension == 2 and part.thickness else 1.0
        force = tuple(c / thickness for c in (*load.force, 0.0)[:dimension])
        tractions.append(Traction(label_of(load), force, load.spread))
    return nodal_forces(cells, groups, tractions) / part.reference_load


def solve_mesh(part: Part, mesh: Mesh, poisson_ratio: float, model: str) -> Body:
    cells = Cells.of(mesh)
    holds = hold(cells, mesh.groups, part.supports)
    forces = part_forces(part, cells, mesh.groups)
    thin = model == "plane_stress"
    return Body(
        solve_nodal(cells, forces, holds.held, poisson_ratio, thin, holds.sliding), holds.mirrors
    )
