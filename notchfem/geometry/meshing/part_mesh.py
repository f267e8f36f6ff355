"""Meshes of a user's shape, refined at its curved edges and along paths from its hot spots."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from notchfem.base.arrays import Array
from notchfem.base.errors import InputError
from notchfem.geometry.meshing.gmsh_model import (
    apart,
    distance_from,
    extract,
    private_model,
    set_options,
    set_sizes,
)
from notchfem.geometry.meshing.mesh import Mesh
from notchfem.geometry.meshing.part_file import OpenShape, open_shape
from notchfem.geometry.parts.part import Part, label_of


class Focus(NamedTuple):
    """A path to resolve, in mm: elements grow from `grading` * `size` at its root."""

    root: tuple[float, ...]
    direction: tuple[float, ...]
    size: float
    reach: float
    sharp: bool
    front: tuple[float, ...]


class Meshed(NamedTuple):
    meshes: list[Mesh]
    frozen: bool


def mesh_part(
    part: Part, solid: bool, grading: float, foci: Sequence[Focus], orders: Sequence[int] = (3, 4)
) -> Meshed:
    """Triangles of several orders, or quadratic tetrahedra, with a group for each place."""
    return apart(_mesh, part, solid, grading, foci, orders)


def _mesh(
    part: Part, solid: bool, grading: float, foci: Sequence[Focus], orders: Sequence[int]
) -> Meshed:
    with private_model() as gmsh:
        shape = open_shape(gmsh, part)
        if solid != (shape.dimension == 3):
            kind, model = (
                ("plane", '"plane_strain" or "plane_stress"') if solid else ("solid", '"solid"')
            )
            raise InputError(f"{part.file} holds a {kind} shape, which needs model = {model}.")
        groups = {label_of(place): shape.select(place) for place in (*part.supports, *part.loads)}
        if not shape.frozen:
            _set_sizes(shape, grading, foci)
            gmsh.model.mesh.generate(shape.dimension)
        meshes = [extract(gmsh, shape.dimension, n, groups) for n in ((2,) if solid else orders)]
    return Meshed([replace(m, points=m.points * shape.scale) for m in meshes], shape.frozen)


def _set_sizes(shape: OpenShape, grading: float, foci: Sequence[Focus]) -> None:
    gmsh, size, solid = shape.gmsh, shape.size, shape.dimension == 3
    fields, thresholds, formulas = gmsh.model.mesh.field, [], []
    # In a solid only the hot spots follow the grading; refining all of it would not fit.
    base, growth = (0.33, 0.7) if solid else (1.2 * grading, 2 * grading)

    for entity in shape.skin:
        points, parameters = shape.samples(entity, 15 if solid else 201)
        if not len(points):
            continue
        curvature = np.abs(gmsh.model.getCurvature(*entity, parameters.ravel()))
        radius = max(1 / max(curvature.max(), 1e-300), 1e-6 * size)
        if radius > size:
            continue
        if np.ptp(curvature) > 0.2 * curvature.max():
            for i in _tightest(curvature, solid):
                formulas.append(
                    f"{base / float(curvature[i])!r}+{growth!r}*{distance_from(points[i])}"
                )
            continue
        distance, threshold = fields.add("Distance"), fields.add("Threshold")
        fields.setNumbers(distance, "SurfacesList" if solid else "CurvesList", [entity[1]])
        fields.setNumber(distance, "Sampling", 150)
        settings = {"InField": distance, "DistMin": 0, "DistMax": size, "SizeMin": base * radius}
        for name, value in (settings | {"SizeMax": base * radius + growth * size}).items():
            fields.setNumber(threshold, name, value)
        thresholds.append(threshold)
    if not solid:
        for vertex in gmsh.model.getBoundary(shape.skin, combined=False, oriented=False):
            at = gmsh.model.getValue(*vertex, [])
            formulas.append(f"{growth!r}*({0.01 * size!r}+{distance_from(at)})")
    for focus in foci:
        formulas.append(_along_path(focus, shape.scale, grading, solid))
        if solid and focus.sharp:
            formulas.append(_along_edge(focus, shape.scale, grading))
    set_sizes(gmsh, [*formulas, repr(size / 12)], thresholds)
    set_options(gmsh, {"Mesh.MeshSizeFromCurvature": int(2 * np.pi / base / 1.5)})


def _tightest(curvature: Array, solid: bool) -> list[int]:
    """The samples at which an edge or face of varying curvature bends most."""
    if solid:
        return [int(curvature.argmax())]
    padded = np.pad(curvature, 1)
    peaks = np.flatnonzero((curvature > padded[:-2]) & (curvature >= padded[2:]))
    return [int(i) for i in peaks[np.argsort(-curvature[peaks])][:12]]


def _component(root: Sequence[float], direction: Sequence[float]) -> str:
    """A MathEval expression for the distance from a point along a direction."""
    return "+".join(f"({a}-({p!r}))*({d!r})" for a, p, d in zip("xyz", root, direction))


def _along_edge(focus: Focus, scale: float, grading: float) -> str:
    """A sharp edge is singular all along, and coarse elements on it would stiffen the hot spot."""
    root = [c / scale for c in focus.root]
    along = f"Abs({_component(root, focus.front)})"
    aside = f"Sqrt(Abs({distance_from(root)}^2-{along}^2))"
    return f"{grading!r}*({focus.size / scale!r}+0.15*{along})+0.5*{aside}"


def _along_path(focus: Focus, scale: float, grading: float, solid: bool) -> str:
    root = [c / scale for c in focus.root]
    size, reach, r = focus.size / scale, focus.reach / scale, distance_from(root)
    if focus.sharp and not solid:
        return f"{grading!r}*({size!r}+{r})"
    ahead = _component(root, focus.direction)
    along = f"Min(Max({ahead},0),{reach!r})"
    aside = f"Sqrt(Abs({r}^2-2*{along}*({ahead})+{along}^2))"
    return f"{grading!r}*({size!r}+{along})+{0.4 if solid else 1.5 * grading!r}*{aside}"
