"""A first, coarse solution of a part, and the hot spots in it that are worth refining."""

from dataclasses import replace
from functools import partial

import numpy as np

from notchfem.base.arrays import Array, unit
from notchfem.base.errors import InputError
from notchfem.base.notices import Notice
from notchfem.criteria.field import Notch
from notchfem.fem.elements.assembly import InvertedElementError
from notchfem.fem.elements.surface import Facets, boundary
from notchfem.fields.body import Body
from notchfem.fields.hot_spots.ranking import Singular, contenders, position
from notchfem.fields.hot_spots.skin import Skin
from notchfem.fields.hot_spots.surveyor import Surveyor
from notchfem.fields.part.field import PartField, PartSource, inside
from notchfem.fields.part.loading import solve_mesh
from notchfem.geometry.meshing.mesh import Mesh
from notchfem.geometry.meshing.part_mesh import mesh_part
from notchfem.geometry.parts.part import SIGNS, Part, label_of
from notchfem.materials.material import Material


def surveyor_of(part: Part, mesh: Mesh, body: Body) -> tuple[Surveyor, Skin]:
    """A surveyor of the whole surface, and the samples on the meshed part of it."""
    solution = body.solution
    shape = solution.cells.shape

    def stress_at(facets: Facets) -> Array:
        xi = shape.nodes[shape.faces[facets.face][1]]
        cell = np.repeat(facets.members, len(xi))
        return solution.evaluate(cell, np.tile(xi, (len(facets.members), 1)), 0.0 * cell)[1]

    surface = boundary([solution.cells])
    for support in part.supports:
        if support.fix == "symmetry":
            group = mesh.groups[label_of(support)]
            surface = [f.where(np.any(~np.isin(f.nodes, group), axis=1)) for f in surface]
    skin, plane = Skin.of(surface, stress_at), shape.family == "triangle"
    whole = skin.mirrored(body.mirrors)
    sign, kink = SIGNS[part.hot_spots], 3 if plane else 15
    return Surveyor(whole, partial(inside, body), body.mirrors, plane, sign, kink), skin


def survey(part: Part, material: Material, model: str) -> tuple[PartField, bool]:
    """A first solution, with the hot spots that are worth refining."""
    solid = model == "solid"
    for grading in (0.3, 0.2, 0.12):
        meshes, frozen = mesh_part(part, solid, grading, ())
        try:
            body = solve_mesh(part, meshes[-1], material.poisson_ratio, model)
            break
        except InvertedElementError:
            if solid or grading == 0.12:
                raise
    surveyor, skin = surveyor_of(part, meshes[-1], body)
    idealised = {f"the support {label_of(s)!r}": s for s in part.supports if s.fix != "symmetry"}
    blocked = {name: meshes[-1].groups[label_of(s)] for name, s in idealised.items()}
    for load in part.loads:
        if load.force and load.spread == "uniform":
            blocked[f"the load {label_of(load)!r}"] = meshes[-1].groups[label_of(load)]

    frames, singular, values = [], [], skin.severity(surveyor.sign)
    for sample in skin.summits(surveyor.sign, 0.15 if solid else 0.01)[:40]:
        if values[sample] < 1e-3 * values.max():
            break
        touching = np.isin(skin.facet, skin.facet[skin.node == skin.node[sample]])
        nodes = skin.node[np.isin(skin.facet, skin.facet[np.isin(skin.node, skin.node[touching])])]
        name = next((n for n, group in blocked.items() if np.isin(nodes, group).any()), None)
        if name is None:
            frames.append(surveyor.frame(surveyor.crest(sample) if solid else sample))
        else:
            inward = -unit(surveyor.skin.normal[surveyor.twins(sample)].mean(axis=0) + 1e-9)
            singular.append(Singular(name, tuple(skin.position[sample]), tuple(inward)))
    if not frames:
        where = (
            f"at {singular[0].label}, near {position(singular[0].point)}" if singular else "zero"
        )
        raise InputError(
            f"The part has no hot spot in {part.hot_spots} on a free surface. Its highest stress "
            f"is {where}, where an idealised support or load makes it singular. Model the fillet "
            "or contact there, or check the loads."
        )
    field = PartField(
        PartSource(body=body, singular=tuple(singular)),
        notch=frames[0],
        youngs_modulus=material.youngs_modulus,
        poisson_ratio=material.poisson_ratio,
        model=model,
        thickness=part.thickness,
        part=part,
    )
    field = contenders(field, frames, 6 if solid else 16)
    if frozen:
        note = Notice(
            "mesh_not_refined",
            "A solid .msh file is solved as it stands, with no refinement and no error estimate. "
            "Near the hot spot, neighbouring elements disagree by "
            f"{_disagreement(skin, field.notch):.0%}; "
            "expect an error of that order, or give the shape as STEP or .geo.",
        )
        field = replace(field, warnings=(*field.warnings, note))
    return field, frozen


def _disagreement(skin: Skin, notch: Notch) -> float:
    """The largest spread of the opening stress among the facets at one node, near a root."""
    gaps = np.linalg.norm(skin.position - notch.root, axis=1)
    near = gaps <= gaps.min() + 2 * skin.size[gaps.argmin()]
    opening = np.einsum("i,nij,j->n", notch.opening, skin.stress[near], notch.opening)
    return float(
        max(np.ptp(opening[skin.node[near] == n]) for n in set(skin.node[near]))
        / np.abs(opening).max()
    )
