"""A notch's frame at a place on a part: its radius, opening angle and ligament, as measured."""

import math

import numpy as np

from notchfem.base.arrays import Array, unit
from notchfem.criteria.field import Notch
from notchfem.fields.hot_spots.searches import ligament_ahead
from notchfem.fields.part.places import Summit
from notchfem.fields.part.ridges import connected_sites
from notchfem.fields.part.sites import Surface


def _opening_angle(surface: Surface, place: Summit, curvature: float) -> float:
    """180 degrees less the angle through which the surface turns while it stays hollow."""
    sites, site, opening = surface.sites, place.site, place.reading.opening[0]
    across = unit(np.cross(np.cross(site.inward[0], opening), sites.inward) + 1e-30)
    bent = np.einsum("ni,nij,nj->n", across, sites.bending, across)
    offsets = sites.position - site.position
    aside = np.abs(offsets @ np.cross(site.inward[0], opening))
    hollow = (
        (bent > min(0.5 / surface.extent, curvature / 2))
        & ~sites.sharp
        & (aside <= sites.size)
        & (sites.inward @ site.inward[0] > -0.05)
    )
    chosen = np.flatnonzero(hollow)
    if not len(chosen):
        return 180.0
    piece = connected_sites(surface, chosen)
    normals = sites.inward[chosen[piece == piece[np.linalg.norm(offsets[chosen], axis=1).argmin()]]]
    for mirror in surface.solved.body.mirrors:
        origin, normal = mirror.in_space
        if (
            np.abs((sites.position[chosen] - origin) @ normal).min() < 1e-7 * surface.extent
            and abs(normal @ opening) > 0.5
        ):
            normals = np.vstack([normals, normals - 2 * np.outer(normals @ normal, normal)])
    turned = np.ptp(np.degrees(np.arctan2(normals @ opening, normals @ site.inward[0])))
    return float(180 - turned) if turned < 178 else 0.0


def frame_at(surface: Surface, place: Summit, sign: int) -> Notch:
    site, extent = place.site, surface.extent
    root, bisector, opening = site.position[0], place.reading.inward[0], place.reading.opening[0]
    symmetric, twist = False, 0.0
    if surface.solved.revolved:
        level = np.cross([0, 0, 1.0], bisector)
        twist = math.remainder(math.degrees(math.atan2(opening[2], opening @ level)), 180)
        opening, place = level, place._replace(reading=place.reading._replace(opening=level[None]))
    for origin, normal in (mirror.in_space for mirror in surface.solved.body.mirrors):
        if abs((root - origin) @ normal) < 1e-7 * extent and abs(bisector @ normal) < 0.05:
            bisector = unit(bisector - (bisector @ normal) * normal)
            symmetric |= abs(opening @ normal) > 0.95
            opening = normal if abs(opening @ normal) > 0.95 else opening
    opening = (
        np.cross([0, 0, 1.0], bisector)
        if surface.plane
        else unit(opening - (opening @ bisector) * bisector)
    )
    curvature = float(opening @ site.bending[0] @ opening)
    if site.sharp[0]:
        radius, angle = 0.0, float(site.angle[0] * (site.angle[0] > 1e-3))
    elif curvature * extent > 1:
        radius, angle = 1 / curvature, _opening_angle(surface, place, curvature)
    else:
        radius, angle = math.inf, 180.0

    def readable(points: Array) -> Array:
        return ~np.isnan(surface.solved.body.stress(points)[:, 0, 0])

    ligament = (
        ligament_ahead(surface.contains, root, bisector, 1.01 * extent) if surface.plane else 0.0
    )
    if surface.solved.revolved and root[0] * bisector[0] < 0:
        ligament = min(ligament, float(-root[0] / bisector[0]))  # to the axis, as in a round bar
    return Notch(
        root=tuple(map(float, root)),
        bisector=tuple(map(float, bisector)),
        opening=tuple(map(float, opening)),
        radius=radius,
        opening_angle=angle,
        # A path along a side face of a solid is inside it only to within the mesh's slack.
        ligament=ligament or 0.999 * ligament_ahead(readable, root, bisector, 1.01 * extent),
        twist=round(twist, 6) + 0.0,
        sign=sign,
        mode_one=bool(symmetric),
        turn=math.degrees(math.atan2(bisector[1], bisector[0])) if surface.plane else 0.0,
    )
