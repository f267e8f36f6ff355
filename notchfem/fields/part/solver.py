"""Solve a user's part: search its surface, and refine what could govern until it settles."""

import math
import os
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from notchfem.base.errors import InputError
from notchfem.base.notices import Notice
from notchfem.base.progress import progress
from notchfem.criteria.field import Probe, source_as
from notchfem.fem.solvers.cholesky import one_thread
from notchfem.fields.hot_spots.searches import ligament_ahead
from notchfem.fields.part.field import PartField, PartSource, with_singular_terms
from notchfem.fields.part.loading import solve_mesh
from notchfem.fields.part.places import Summit
from notchfem.fields.part.search import Search
from notchfem.fields.refinement import Schedule, first_grading, next_grading, refine
from notchfem.geometry.meshing.part_sizes import Fineness, Focus
from notchfem.geometry.meshing.specimen_sizes import USUAL_GRADING
from notchfem.geometry.parts.part import Part

PASSES = {"plane": 6, "solid": 3}
MOST_DOFS = {"plane": 250_000, "solid": 450_000}
# Where there is no critical distance yet, the mesh serves these shares of the part's size.
UNKNOWN_DISTANCES = {"plane": (1e-4, 1e-3, 1e-2), "solid": (2e-3,)}
SOLID_GRADING = 0.25  # element sizes at a hot spot, over its radius
SOLID_SHAPE = Fineness(arc=0.7, growth=1.2, across=8)
SOLID_MARGIN = 0.03  # what a coarse solid's reading can hide from its own estimate
PEAK = Probe("point", 0.0, 0.0)


def _probes(search: Search, distance: float | None, peaks: bool) -> list[Probe]:
    """The point and line methods, between which every other criterion lies; and the bare peak."""
    surface = search.surface
    distances = (
        [distance]
        if distance
        else [s * surface.extent for s in UNKNOWN_DISTANCES["plane" if surface.plane else "solid"]]
    )
    probes = [
        Probe(kind, share * x, 2 * x)
        for x in distances
        for kind, share in (("point", 0.5), ("line", 2))
    ]
    # A stressed corner's peak is infinite, and there is nothing to find.
    sharp = any(place.site.sharp[0] for place in search.map(probes[0]).places)
    return probes + [PEAK] * ((peaks or not distance) and not sharp)


class Target(NamedTuple):
    """A place to refine: `scale` is the length over which its reading changes."""

    point: tuple[float, ...]
    scale: float
    edge: tuple[float, ...] | None
    least: float = 0.0  # the element size below which the mesher fails


def _target(search: Search, place: Summit, length: float) -> Target:
    notch, plane = search.frame(place), search.surface.plane
    site, depth = place.site, max(notch.ligament, 1e-3 * search.surface.extent)
    if site.sharp[0] and place.assessed:
        if plane:
            # A blunt corner is hardly singular, and there may be a great many.
            scale = min(length, depth / 4) * (1e-5 if notch.opening_angle < 140 else 1e-2)
            return Target(notch.root, scale, None, 3e-9 * search.surface.extent)
        return Target(notch.root, min(4 * length, depth), tuple(site.ridge[0].tolist()))
    radius = 1 / max(float(site.hollowness[0]), 1e-30) or math.inf
    if plane:
        return Target(notch.root, min(0.3 * radius, depth / 4), None)
    inside = site.position[0] + 1e-3 * min(radius, depth) * site.inward[0]
    wall = sum(
        ligament_ahead(search.surface.contains, inside, side * site.ridge[0], search.surface.extent)
        for side in (1, -1)
    )
    # A sharp edge close by makes the stress vary over the distance to it.
    corners = search.surface.sites.position[search.surface.sites.sharp]
    gap = np.linalg.norm(corners - site.position, axis=1).min(initial=math.inf)
    scale = min(radius, depth, 2 * wall or math.inf)
    return Target(notch.root, min(scale, max(float(gap), scale / 10)), None)


def _targets(search: Search, probes: Sequence[Probe], tolerance: float) -> list[Target]:
    """Every place that could govern within its error, however many there are."""
    wanted: list[Target] = []
    length = min(probe.length for probe in probes if probe.length)
    for found in map(search.map, probes):
        best = found.best
        margin = 2 * tolerance + (0 if search.surface.plane else SOLID_MARGIN)
        least = (best.value - 2 * best.error) * (1 - margin) if best else 0.0
        # A corner's reading is rough until it is refined, and a notch by a fixture may prove
        # smooth.
        places = [
            p
            for p in found.places
            if (p.assessed and p.value * (1.15 if p.site.sharp[0] else 1) + 3 * p.error >= least)
            or (p.fixture and p.value >= least and p.site.hollowness[0] * search.surface.extent > 4)
            or (p is found.places[0] and best is None)
        ]
        if (
            (threat := found.threat())
            and threat[1] > tolerance
            and not search.surface.plane
            and best
            and best.error < 2 * tolerance * best.value
        ):
            places.append(threat[0])
        for place in places:
            at = place.site.position[0]
            # In a solid, one focus serves the maxima of both methods along a ridge.
            if not any(
                math.dist(at, t.point) < t.scale / (4 if search.surface.plane else 2)
                for t in wanted
            ):
                wanted.append(_target(search, place, length))
    return wanted


def _fineness(targets: Iterable[Target], grading: float, solid: bool) -> Fineness:
    growth = 1.6 * grading if solid else 1.1 * grading
    # In the plane, what a first pass leaves unsettled is local, and cheap to refine further.
    share = grading * (1 if solid else min(1, grading / USUAL_GRADING) ** 2)
    foci = tuple(Focus(t.point, max(share * t.scale, t.least), growth, t.edge) for t in targets)
    if solid:
        return SOLID_SHAPE._replace(
            foci=foci, arc=SOLID_SHAPE.arc * (grading / SOLID_GRADING) ** 0.3
        )
    grading = math.sqrt(grading * max(grading, USUAL_GRADING))
    return Fineness(1.2 * grading, 2 * grading, foci, round(3.5 / grading))


def _field(
    search: Search, probes: Sequence[Probe], fineness: Fineness, poisson_ratio: float, model: str
) -> PartField:
    maps = [search.map(probe) for probe in probes]
    places = [place for found in maps for place in found.places if place.assessed]
    if not places:
        # The critical distance may be too long for the part, which its prediction will say.
        maps = [search.map(PEAK)]
        places = [place for place in maps[0].places if place.assessed]
    if not places:
        raise search.no_place(maps[0])
    rough, body = with_singular_terms(search, places)
    kept: list[Summit] = []
    for place in sorted(
        places,
        key=lambda p: (
            not p.site.sharp[0],
            -search.sign * float(p.reading.opening[0] @ p.site.stress[0] @ p.reading.opening[0]),
        ),
    ):
        if not any(
            math.dist(place.site.position[0], other.site.position[0]) < 2 * place.site.size[0]
            for other in kept
        ):
            kept.append(place)
    frames = tuple(map(search.frame, kept))
    field = PartField(
        PartSource(body=body, rough_body=rough, searched=search, frames=frames, fineness=fineness),
        notch=frames[0],
        youngs_modulus=1.0,
        poisson_ratio=poisson_ratio,
        model=model,
        thickness=search.solved.part.thickness,
        part=search.solved.part,
    )
    return replace(field, estimated_error=max(found.error for found in maps))


def solve_part(
    part: Part,
    poisson_ratio: float,
    distance: float | None,
    model: str,
    tolerance: float,
    peaks: bool,
) -> PartField:
    """The field of a part, refined for a critical `distance`, and with `peaks` for its peak too."""
    solid = model == "solid"
    kind = "solid" if solid else "plane"
    if not solid and part.thickness is None:
        raise InputError("A plane part needs a thickness. Give one, or use a solid shape.")
    grading = (
        SOLID_GRADING * min(1, tolerance / 5e-3) ** 0.25 if solid else first_grading(tolerance)
    )
    with one_thread(), progress("Searching and refining", unit="pass") as bar:
        fineness = _fineness((), SOLID_GRADING if solid else 0.3, solid)
        search = Search(solve_mesh(part, fineness, 3 if solid else 4, poisson_ratio, model))
        probes = _probes(search, distance, peaks)
        if search.solved.frozen:
            note = (
                "A solid .msh file is solved as it stands, with no refinement. Its facets may "
                "not be the true shape, which the estimate leaves out: give the shape as STEP or "
                ".geo."
            )
            field = _field(search, probes, fineness, poisson_ratio, model)
            return replace(field, warnings=(Notice("mesh_not_refined", note),))
        targets: list[Target] = []

        def solve(grading: float, latest: PartField | None) -> PartField:
            nonlocal search, targets
            bar.update()
            new = _targets(search, probes, tolerance)
            # What was refined once stays so, or two rival places could take turns for ever.
            targets = new + [
                old
                for old in targets
                if not any(math.dist(old.point, t.point) < max(old.scale, t.scale) for t in new)
            ]
            fineness = _fineness(targets, grading, solid)
            search = Search(solve_mesh(part, fineness, 4, poisson_ratio, model))
            field = _field(search, probes, fineness, poisson_ratio, model)
            print(
                "  pass",
                round(grading, 3),
                [
                    ([round(x, 1) for x in t.point], round(t.scale, 3), bool(t.edge))
                    for t in targets
                ],
                len(search.solved.body.solution.cells.nodes),
                field.dofs,
                [
                    (
                        round(100 * m.best.error / m.best.value, 3),
                        round(100 * m.error, 3),
                        len(m.places),
                    )
                    for m in map(search.map, probes)
                    if m.best
                ],
                time.strftime("%M:%S"),
            ) if os.environ.get("DBG") else 0
            return field

        def step(grading: float, error: float, tolerance: float) -> float:
            own = max(
                (m.best.error / m.best.value for m in map(search.map, probes) if m.best),
                default=0.0,
            )
            if not solid:
                return next_grading(grading, error, tolerance)
            return grading * (0.75 if own > tolerance else 0.95)

        field = refine(solve, tolerance, Schedule(grading, MOST_DOFS[kind], PASSES[kind], step))
    if PEAK in probes and peaks and not distance:
        # A peak stress, like a load, is not reported for another place than the worst.
        notes = source_as(field, PartSource).searched.governing(PEAK)[2]
        return replace(field, warnings=(*field.warnings, *notes))
    return field
