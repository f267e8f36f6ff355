"""The plastic collapse of a specimen or a plane part: a second solve, beside the elastic field."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from notchfem.base.arrays import Array
from notchfem.fem.collapse.adaptive import Collapse, collapse
from notchfem.fem.collapse.fixtures import Fixture, held_along, is_pad, plastic_couple
from notchfem.fem.elements.cells import Cells
from notchfem.fem.elements.lattice import at_order
from notchfem.fem.elements.loads import nodal_forces
from notchfem.fem.restraints import held_by, hold
from notchfem.fields.part.loading import fair_mesh, part_forces
from notchfem.geometry.conditions import Mirror
from notchfem.geometry.meshing.part_mesh import WHOLE_HOLE
from notchfem.geometry.meshing.part_sizes import Fineness
from notchfem.geometry.meshing.specimen_mesh import mesh_coarsely
from notchfem.geometry.parts.part import Part, label_of, moment_of
from notchfem.geometry.specimens.specimen import Specimen, mechanics_of

COARSE = Fineness(arc=0.5, growth=0.7, across=12)


def _rows(cells: Cells, held: Array, sliding: list[tuple[Array, Array]]) -> object:
    node, axis = np.nonzero(held)
    nodes = np.concatenate([node, *(nodes for nodes, _ in sliding)])
    directions = np.concatenate([np.eye(2)[axis], *(normals for _, normals in sliding)])
    return held_along(len(cells.points), nodes, directions)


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

    def fixtures(cells: Cells, groups: Mapping[str, Array]) -> list[Fixture]:
        held = np.zeros(cells.points.shape, dtype=bool)
        for label, axes in blueprint.fixed.items():
            held[groups[label][:, None], axes] = True
        for point, axis in blueprint.anchors:
            held[np.linalg.norm(cells.points - point, axis=1).argmin(), axis] = True
        found = [
            Fixture(
                "supports", np.flatnonzero(held.any(axis=1)), False, rows=_rows(cells, held, [])
            )
        ]
        if pin:
            return [*found, _at_point(cells, pin, blueprint.tractions[0].force)]
        for traction in blueprint.tractions:
            group, forces = groups[traction.label], nodal_forces(cells, dict(groups), [traction])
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

    def fixtures(cells: Cells, groups: Mapping[str, Array]) -> list[Fixture]:
        holds, found = hold(cells, dict(groups), part.supports), []
        for support in part.supports:
            label, own = label_of(support), held_by(cells, dict(groups), [support])
            # A plane of symmetry may be a ligament, which has to yield. It ends at a corner, where
            # a roller's foot has more of the same edge on both sides.
            pad = is_pad(cells, groups[label], ends=2 if label in holds.mirrors else 1)
            pad &= support.fix != "symmetry"
            found.append(
                Fixture(label, groups[label], pad, rows=_rows(cells, own.held, own.sliding))
            )
        for load, forces in zip(part.loads, part_forces(part, cells, dict(groups), holds)):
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
