"""The plastic collapse of a specimen or a plane part: a second solve, beside the elastic field."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from notchfem.base.arrays import Array
from notchfem.fem.collapse.adaptive import Collapse, collapse
from notchfem.fem.collapse.fixtures import Fixture, is_pad, plastic_couple, rows_of_holds
from notchfem.fem.elements.cells import Cells
from notchfem.fem.elements.lattice import at_order
from notchfem.fem.elements.loads import nodal_forces
from notchfem.fem.restraints import Holds, held_by, hold
from notchfem.fields.part.loading import fair_mesh, part_forces
from notchfem.fields.specimen.solver import restraints
from notchfem.geometry.conditions import Mirror
from notchfem.geometry.meshing.part_mesh import WHOLE_HOLE
from notchfem.geometry.meshing.part_sizes import Fineness
from notchfem.geometry.meshing.specimen_mesh import mesh_coarsely
from notchfem.geometry.parts.part import Part, label_of, moment_of
from notchfem.geometry.specimens.specimen import Specimen, mechanics_of

COARSE = Fineness(arc=0.5, growth=0.7, across=12)


def _at_point(cells: Cells, point: tuple[float, ...], force: tuple[float, ...]) -> Fixture:
    cell, xi, _ = cells.locate(np.array([point]))
    forces, nodes = np.zeros(cells.points.shape), cells.nodes[cell[0]]
    forces[nodes] = np.outer(cells.functions(cell, xi)[0][0], force)
    return Fixture(
        "pin",
        nodes[[np.linalg.norm(cells.points[nodes] - point, axis=1).argmin()]],
        True,
        forces,
        walled=False,
    )


@lru_cache(maxsize=128)
def specimen_collapse(
    shape: Specimen, plane_stress: bool, tolerance: float
) -> tuple[Collapse, tuple[Mirror, ...]]:
    """For a specimen whose width and thickness are 1, so that similar ones share it."""
    blueprint = mechanics_of(shape).blueprint()
    # A pin's hole is filled, so that the notch is what yields, as the handbooks have it.
    pin = next((edge.centre for edge in blueprint.edges if edge.label == "pin"), None)
    if pin:
        blueprint = replace(blueprint, faces=tuple(face[:1] for face in blueprint.faces))
    mesh = mesh_coarsely(shape, blueprint)

    def fixtures(cells: Cells, groups: dict[str, Array]) -> list[Fixture]:
        fixed = restraints(cells.points, groups, blueprint)
        held = fixed.held[:, :2] | fixed.anchored
        rows = rows_of_holds(Holds(held, [], {}))
        found = [Fixture("supports", np.flatnonzero(held.any(axis=1)), False, rows=rows)]
        if pin:
            return [*found, _at_point(cells, pin, blueprint.tractions[0].force)]
        for traction in blueprint.tractions:
            group, forces = groups[traction.label], nodal_forces(cells, groups, [traction])
            # A bar's two rollers share a label, and each is a pad of its own.
            above = cells.points[:, 1] > -getattr(shape, "notch_offset", 0.0)
            for side in (above, ~above) if traction.label == "roller" else (above | True,):
                if len(own := group[side[group]]):
                    found.append(
                        Fixture(traction.label, own, is_pad(cells, own), forces * side[:, None])
                    )
        return found

    cells, groups = at_order(Cells.of(mesh), mesh.groups, 2)
    return collapse(cells, groups, fixtures, plane_stress, tolerance), blueprint.mirrors


@lru_cache(maxsize=16)
def part_collapse(
    part: Part, content: str, plane_stress: bool, tolerance: float
) -> tuple[Collapse, tuple[Mirror, ...]]:
    """`content` is the fingerprint of the part's file, which may be edited between calls."""

    def fixtures(cells: Cells, groups: dict[str, Array]) -> list[Fixture]:
        holds, found = hold(cells, groups, part.supports), []
        for support in part.supports:
            label, own = label_of(support), held_by(cells, groups, [support])
            # A plane of symmetry may be a ligament, which has to yield. It ends at a corner, where
            # a roller's foot has more of the same edge on both sides.
            pad = is_pad(cells, groups[label], ends=2 if label in holds.mirrors else 1)
            pad &= support.fix != "symmetry"
            found.append(Fixture(label, groups[label], pad, rows=rows_of_holds(own)))
        for load, forces in zip(part.loads, part_forces(part, cells, groups, holds)):
            label = label_of(load)
            group = groups.get(label + WHOLE_HOLE, groups[label])
            if load.moment and not any(load.force or ()):
                assert part.thickness and part.reference_load
                moment = moment_of(load)[2] / part.thickness / part.reference_load
                forces = plastic_couple(cells, group, moment)
            found.append(Fixture(label, group, not load.pressure and is_pad(cells, group), forces))
        return found

    cells, meshed = fair_mesh(part, False, COARSE, 2)
    cells, groups = at_order(cells, meshed.mesh.groups, 2)
    return collapse(cells, groups, fixtures, plane_stress, tolerance), ()
