"""Solve a user's part: find its hot spots, and refine there until the tolerance is met."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from notchfem.base.errors import InputError
from notchfem.base.progress import progress
from notchfem.criteria.field import Notch, coarser, source_as, with_source
from notchfem.criteria.path import stress_path
from notchfem.fem.solvers.cholesky import one_thread
from notchfem.fields.body import CORE_SIZES, Core, fold
from notchfem.fields.estimate import path_error
from notchfem.fields.hot_spots.ranking import DEEPEST
from notchfem.fields.part.field import PartField, PartSource
from notchfem.fields.part.loading import solve_mesh
from notchfem.fields.part.survey import survey, surveyor_of
from notchfem.fields.refinement import Schedule, first_grading, refine
from notchfem.geometry.meshing.part_mesh import Focus, mesh_part
from notchfem.geometry.meshing.specimen_sizes import CORE
from notchfem.geometry.parts.part import Part
from notchfem.materials.material import Material

PASSES = 4
MOST_DOFS = 150_000


def solve_part(part: Part, material: Material, model: str, tolerance: float) -> PartField:
    solid = model == "solid"
    if not solid and part.thickness is None:
        raise InputError("A plane part needs a thickness. Give one, or use a solid shape.")
    with (
        nullcontext() if solid else one_thread(),
        progress("Refining at the hot spots", unit="pass") as bar,
    ):
        field, frozen = survey(part, material, model)
        bar.update()
        if frozen:
            return field
        schedule = Schedule(first_grading(tolerance), MOST_DOFS, PASSES)
        if solid:
            schedule = schedule._replace(grading=0.25, step=lambda grading, *_: 0.6 * grading)

        def solve(grading: float, latest: PartField | None) -> PartField:
            bar.update()
            return _solve_graded(latest or field, material, grading)

        return refine(solve, tolerance, schedule, field)


def focus_on(notch: Notch, material: Material, solid: bool) -> Focus:
    reach = DEEPEST * notch.ligament
    size = min(0.3 * notch.radius, reach)
    if solid:
        distance = material.critical_distance or 0.01 * notch.ligament
        size = size or min(distance / 4, reach / 8)
        reach = min(reach, max(4 * size, 2 * distance))
    front = tuple(np.cross(notch.bisector, notch.opening).tolist())
    return Focus(
        notch.root, notch.bisector, size or CORE * reach / 100, reach, notch.radius == 0, front
    )


def _solve_graded(field: PartField, material: Material, grading: float) -> PartField:
    """Solve on a mesh graded from the hot spots, and follow each one to its place on it."""
    part, solid, source = field.part, field.model == "solid", source_as(field, PartSource)
    foci = [focus_on(notch, material, solid) for notch in source.frames]
    meshes = mesh_part(part, solid, grading, foci).meshes
    bodies = [solve_mesh(part, mesh, field.poisson_ratio, field.model) for mesh in meshes]
    surveyor, skin = surveyor_of(part, meshes[-1], bodies[-1])
    values, frames = skin.severity(surveyor.sign), []
    for notch, focus in zip(source.frames, foci):
        root = fold(np.array([notch.root]), bodies[-1].mirrors)[0]
        gaps = np.linalg.norm(skin.position - root, axis=1)
        near = np.flatnonzero(
            gaps <= gaps.min() + (0 if focus.sharp else focus.size / (4 if solid else 1))
        )
        moved = surveyor.frame(int(near[values[near].argmax()]))
        same_kind = (moved.radius == 0) == focus.sharp and moved.ligament > focus.reach
        frames.append(moved if same_kind else notch)
    # A solid's elements at a sharp root are about grading * size; a plane's are far smaller.
    reach = 3 * grading if solid else 200
    for i, scale in enumerate(CORE_SIZES[-len(bodies) :]):
        cores = [Core.at(n, scale * reach * f.size) for n, f in zip(frames, foci) if f.sharp]
        bodies[i] = replace(bodies[i], cores=tuple(cores))
    if solid:
        bodies.insert(0, source.body)
    source = replace(source, frames=tuple(frames), rough_body=bodies[0], body=bodies[1])
    field = with_source(field, source, notch=frames[0])
    errors = [_error(spot, focus, solid) for spot, focus in zip(field.hot_spots, foci)]
    return replace(field, estimated_error=max(errors))


def _error(spot: PartField, focus: Focus, solid: bool) -> float:
    rough = coarser(spot)
    assert rough is not None
    if not solid:
        return path_error(spot, rough, 10 * focus.size * focus.sharp, end=focus.reach)
    # Quadratic tetrahedra scatter from cell to cell, so running means are compared.
    x = np.geomspace(min(focus.size, focus.reach / 2) * (4 if focus.sharp else 0.3), focus.reach, 8)
    return float(np.abs(stress_path(rough).mean(x) / stress_path(spot).mean(x) - 1).max())
