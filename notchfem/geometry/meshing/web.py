"""The spider's web of triangles about a sharp root, where gmsh leaves a hole for it.

Rings in a geometric series cross many decades with few cells, and are not bound by the mesher's
tolerance. They are alike on both sides of the ligament, so that mode II leaks nothing into mode I.
"""

import cmath
import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from notchfem.base.arrays import Array
from notchfem.geometry.meshing.elevation import Triangulation
from notchfem.geometry.specimens.blueprint import Blueprint, Edge, Loop, Point

RIM = "web"


class Web(NamedTuple):
    """`radii` fall from the rim. `spokes` gives the spokes' shares of the angle to a flank."""

    tip: Point
    radii: Array
    spokes: Callable[[float], Array]


def _is_at(point: Point, tip: Point) -> bool:
    return abs(complex(*point) - complex(*tip)) < 1e-12


def _opened(loop: Loop, web: Web, number: int) -> Loop:
    """A loop that goes round the web's rim instead of through its tip."""
    at = next((i for i, edge in enumerate(loop) if _is_at(edge.start, web.tip)), None)
    if at is None:
        return loop
    ligament, *rest, flank = (*loop[at:], *loop[:at])
    backward = ligament.label != "ligament"
    tip, first, last = (complex(*p) for p in (web.tip, ligament.end, flank.start))
    ahead, back = (last, first) if backward else (first, last)
    ahead, back = (ahead - tip) / abs(ahead - tip), back - tip
    # A crack's flank points straight back, so the rest of the loop says which way round it lies.
    turn = np.sign(sum(((complex(*edge.end) - tip) / ahead).imag for edge in rest))
    angle = abs(cmath.phase(back / ahead))
    spokes = ahead * np.exp(1j * turn * angle * web.spokes(angle))
    spokes[-1] = back / abs(back)
    rim = [(z.real, z.imag) for z in (tip + web.radii[0] * spokes).tolist()]
    chords = [Edge(a, b, f"{RIM} {number}") for a, b in itertools.pairwise(rim)]
    start, end = (rim[-1], rim[0]) if backward else (rim[0], rim[-1])
    chords = chords if backward else [Edge(c.end, c.start, c.label) for c in chords[::-1]]
    return (ligament._replace(start=start), *rest, flank._replace(end=end), *chords)


def with_holes(blueprint: Blueprint, webs: Sequence[Web]) -> Blueprint:
    for number, web in enumerate(webs):
        faces = (tuple(_opened(loop, web, number) for loop in face) for face in blueprint.faces)
        blueprint = replace(blueprint, faces=tuple(faces))
    return blueprint


def filled(outer: Triangulation, webs: Sequence[Web]) -> Triangulation:
    """The mesh of a blueprint with holes, with its webs in them."""
    z, triangles = outer.vertices, [outer.triangles]
    segments = [pair for pair in outer.segments if not pair[0].label.startswith(RIM)]
    for number, web in enumerate(webs):
        tip, count = complex(*web.tip), len(web.radii)
        chords = np.concatenate([s for e, s in outer.segments if e.label == f"{RIM} {number}"])
        rim, ends = np.unique(chords, return_inverse=True)
        inner = len(z) + 1 + np.arange(len(rim) * (count - 1)).reshape(len(rim), -1)
        spokes = np.column_stack([rim, inner, np.full(len(rim), len(z))])
        places = tip + np.outer(z[rim] - tip, web.radii[1:] / web.radii[0])
        for edge, own in list(segments):
            for spoke in spokes[np.isin(rim, own)]:
                segments.append((edge, np.column_stack([spoke[:-1], spoke[1:]])))
        # Each chord runs away from the ligament, so that the diagonals mirror each other.
        ends = ends.reshape(-1, 2)
        ahead = next(
            z[own.ravel()].mean() - tip
            for e, own in outer.segments
            if e.label == "ligament" and np.isin(rim, own).any()
        )
        along = ((z[rim] - tip) / ahead).real
        ends = np.where((along[ends[:, 0]] > along[ends[:, 1]])[:, None], ends, ends[:, ::-1])
        near, far = spokes[ends[:, 0]], spokes[ends[:, 1]]
        triangles += [
            np.stack([near[:, :-1], far[:, :-1], near[:, 1:]], axis=-1).reshape(-1, 3),
            np.stack([far[:, :-2], far[:, 1:-1], near[:, 1:-1]], axis=-1).reshape(-1, 3),
        ]
        z = np.concatenate([z, [tip], places.ravel()])
    return Triangulation(z, np.concatenate(triangles), segments)
