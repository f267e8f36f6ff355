"""Which places of a part to refine, and how finely."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from notchfem.criteria.field import Probe
from notchfem.fields.hot_spots.searches import ligament_ahead
from notchfem.fields.part.places import Map, Summit
from notchfem.fields.part.ridges import CRACK_LIKE, edge_pieces
from notchfem.fields.part.search import Search
from notchfem.geometry.meshing.part_sizes import Focus

SOLID_MARGIN = 0.03  # what a coarse solid's reading can hide from its own estimate


class Target(NamedTuple):
    """A place to refine: `scale` is the length over which its reading changes."""

    point: tuple[float, ...]
    scale: float
    edge: tuple[float, ...] | None
    least: float = 0.0  # the element size below which the mesher fails
    rest: tuple[Focus, ...] = ()  # for the rest of a sharp edge


def _whole_edge(found: Map, place: Summit, ligament: float) -> tuple[Focus, ...]:
    """Elements along a sharp edge that are small enough to compare its stretches."""
    sites = found.surface.sites
    sharp = sites[
        sites.sharp & (found.value > 0.75 * min(place.value, found.value[sites.sharp].max()))
    ]
    piece = edge_pieces(sharp)
    own = sharp[
        piece == piece[np.linalg.norm(sharp.position - place.site.position, axis=1).argmin()]
    ]
    span = float(np.linalg.norm(np.ptp(own.position, axis=0)))
    size = max(min(ligament, 2 * span) / 16, span / 40, 1e-3 * ligament)
    _, kept = np.unique(np.round(2 * own.position / size), axis=0, return_index=True)
    return tuple(Focus(tuple(point), size, 1.0) for point in own.position[kept].tolist())


def _target(search: Search, found: Map, place: Summit, length: float) -> Target:
    notch, plane = search.frame(place), search.surface.plane
    site, depth = place.site, max(notch.ligament, 1e-3 * search.surface.extent)
    if site.sharp[0] and place.assessed:
        if plane:
            # A blunt corner is hardly singular, and there may be a great many.
            scale = min(length, depth / 4) * (1e-5 if notch.opening_angle < 140 else 1e-2)
            return Target(notch.root, scale, None, 3e-9 * search.surface.extent)
        share = 0.25 if notch.opening_angle < CRACK_LIKE else 0.5
        scale, edge = min(share * length, depth / 20), tuple(site.ridge[0].tolist())
        return Target(notch.root, scale, edge, rest=_whole_edge(found, place, depth))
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


def _at_most(place: Summit, plane: bool) -> float:
    """A corner's reading is rough until it is refined; in a solid, its error allows for that."""
    if place.site.sharp[0] and not plane:
        return place.value + 1.5 * place.error
    return place.value * (1.15 if place.site.sharp[0] else 1) + 3 * place.error


def targets_of(search: Search, probes: Sequence[Probe], tolerance: float) -> list[Target]:
    """Every place that could govern within its error, however many there are."""
    wanted: list[Target] = []
    length = min(probe.length for probe in probes if probe.length)
    for found in map(search.map, probes):
        best = found.best
        margin = 2 * tolerance + (0 if search.surface.plane else SOLID_MARGIN)
        least = (best.value - 2 * best.error) * (1 - margin) if best else 0.0
        # A notch by a fixture may prove smooth.
        places = [
            p
            for p in found.places
            if (p.assessed and _at_most(p, search.surface.plane) >= least)
            or (p.fixture and p.value >= least and p.site.hollowness[0] * search.surface.extent > 4)
            or (p is found.places[0] and best is None)
        ]
        if (
            (threat := found.threat())
            and threat[1] > tolerance
            and not search.surface.plane
            and best
            and (best.site.sharp[0] or best.error < 2 * tolerance * best.value)
        ):
            places.append(threat[0])
            if threat[0].site.sharp[0] and threat[0].value > best.value * (1 + tolerance):
                places = [p for p in places if p is not best]
        for place in places:
            at = place.site.position[0]
            # In a solid, one focus serves the maxima of both methods along a ridge.
            if not any(
                math.dist(at, t.point)
                < t.scale * (0.25 if search.surface.plane else 40 if t.edge else 0.5)
                for t in wanted
            ):
                wanted.append(_target(search, found, place, length))
    return wanted
