"""The strain energy density averaged over the control volume."""

import math

import numpy as np

from notchfem.base.arrays import Array, gauss, panel_rule
from notchfem.base.errors import InputError, choose
from notchfem.base.quantities import plain_value, positive
from notchfem.criteria.field import (
    Field,
    Notch,
    StressField,
    require_field,
    require_whole_tensor,
    source_of,
)

_PROBES = np.linspace(-math.pi, math.pi, 49)
_SPLITS = np.linspace(0, 1, 9)[1:-1]


def energy_density(tensors: Array, youngs_modulus: float, poisson_ratio: float) -> Array:
    """W = ((1 + nu) s_ij s_ij - nu s_kk^2) / (2 E)."""
    squares, trace = (tensors**2).sum(axis=(-2, -1)), np.einsum("...ii", tensors)
    work = (1 + poisson_ratio) * squares - poisson_ratio * trace**2
    return np.asarray(work / (2 * youngs_modulus))


def _arcs(field: StressField, radii: Array) -> tuple[Array, Array, Array]:
    """The arcs of circles about r0 that lie in the material: circle, first and last angle."""
    notch = field.notch

    def inside(radius: Array, angle: Array) -> Array:
        x, y = radius * np.cos(angle) - notch.origin_offset, radius * np.sin(angle)
        return field.contains(notch.place(x, y))

    probes = np.concatenate([_PROBES[:1], _PROBES, _PROBES[-1:]])
    hits = np.pad(inside(radii[:, None], _PROBES), ((0, 0), (1, 1)))
    circle, step = np.nonzero(hits[:, 1:] != hits[:, :-1])
    low, high, state = probes[step], probes[step + 1], hits[circle, step]
    for _ in range(6):
        width = high - low
        same = (
            inside(radii[circle, None], low[:, None] + width[:, None] * _SPLITS) == state[:, None]
        )
        low = low + width / 8 * same.cumprod(axis=1).sum(axis=1)
        high = low + width / 8
    ends = np.where(state, low, high)
    return circle[::2], ends[::2], ends[1::2]


def _smooth_panels(field: StressField, edges: Array, points: int) -> tuple[Array, Array]:
    """Radial panels, halved wherever their area is not yet integrated well.

    The arcs' lengths have kinks where a circle meets a corner, or closes behind a hole.
    """

    def areas(starts: Array, ends: Array) -> Array:
        beyond, widths = (a.ravel() for a in panel_rule(starts, ends, points))
        r = field.notch.origin_offset + beyond
        circle, first, last = _arcs(field, r)
        return np.bincount(circle // points, (last - first) * (r * widths)[circle], len(starts))

    starts, ends, done, enclosed = edges[:-1], edges[1:], [edges], None
    for _ in range(8):
        middles = (starts + ends) / 2
        found = areas(
            np.concatenate([starts, starts, middles]), np.concatenate([ends, middles, ends])
        )
        whole, lower, upper = np.split(found, 3)
        enclosed = np.cumsum(whole) if enclosed is None else enclosed
        rough = np.abs(lower + upper - whole) > 1e-4 * enclosed[np.searchsorted(edges, ends) - 1]
        if not rough.any():
            break
        done.append(middles[rough])
        starts, ends = (
            np.append(starts[rough], middles[rough]),
            np.append(middles[rough], ends[rough]),
        )
    every = np.unique(np.concatenate(done))
    return every[:-1], every[1:]


def _flank_angle(notch: Notch, r: Array) -> Array:
    """Where circles about r0 meet a plain notch: on its arc, and beyond that on its flank."""
    rho, half = notch.radius, math.radians(notch.opening_angle / 2)
    behind = rho - notch.origin_offset
    on_flank = math.pi - half - np.arcsin(np.minimum((rho - behind * math.sin(half)) / r, 1))
    if not rho:
        return np.asarray(on_flank)
    on_arc = np.arccos(np.clip((rho**2 - behind**2 - r**2) / (2 * behind * r), -1, 1))
    return np.where(r**2 < rho**2 + behind**2 - 2 * rho * behind * math.sin(half), on_arc, on_flank)


def control_volume(field: StressField, radii: Array) -> tuple[Array, Array, Array, Array]:
    """One quadrature for several nested control volumes; of a symmetric one, for its upper half.

    Returns x and y in the notch's frame, the weights, and each point's distance beyond r0.
    The rule follows circles about r0, so the mesh need not conform to the volume.
    """
    notch, r0 = field.notch, field.notch.origin_offset
    first = min(radii.min() / 2, 0.25 * notch.radius or radii.min() / 64)
    count = math.ceil(math.log2(radii.max() / first) * 1.5)
    steps = first * (radii.max() / first) ** (np.arange(count) / count)
    edges, points = np.unique(np.concatenate([[0.0], steps, radii])), 5 if len(radii) < 9 else 3
    reach, symmetric = source_of(field).plain_reach() if isinstance(field, Field) else (0.0, False)
    plain = radii.max() + 2 * r0 < reach
    panels = (edges[:-1], edges[1:]) if plain else _smooth_panels(field, edges, points)
    beyond, widths = (a.ravel() for a in panel_rule(*panels, points))
    r, (t, w) = r0 + beyond, gauss(12 if plain and symmetric else 24)
    if plain:
        circle, end = np.arange(len(r)), _flank_angle(notch, r)
        start = 0 * end if symmetric else -end
    else:
        circle, start, end = _arcs(field, r)
    angle = start[:, None] + (end - start)[:, None] * t
    weights = ((end - start) * (r * widths)[circle])[:, None] * w
    x, y = r[circle, None] * np.cos(angle) - r0, r[circle, None] * np.sin(angle)
    # A slot narrower than the probes may be missed.
    keep = np.full(x.shape, True) if plain else field.contains(notch.place(x, y))
    return x[keep], y[keep], weights[keep], np.broadcast_to(beyond[circle, None], x.shape)[keep]


def mean_energy(field: StressField, radii: Array, depths: Array) -> Array:
    """The averaged energy density at each depth (rows) for each control radius (columns)."""
    require_whole_tensor(field)
    x, y, weights, beyond = control_volume(field, radii)
    within = (beyond < radii[:, None]) * weights
    tensors = np.array([field.stress(field.notch.place(x, y, float(z))) for z in depths])
    density = energy_density(tensors, field.youngs_modulus, field.poisson_ratio)
    return np.asarray(density @ within.T / within.sum(axis=1))


def depth_rule(field: StressField, depth: float | str) -> tuple[Array, Array]:
    """Depths and weights: one depth, or for "average" a rule graded toward the free face."""
    if not isinstance(depth, str):
        return np.array([depth]), np.ones(1)
    choose("depth", depth, ["average"])
    if field.notch.half_thickness is None:
        raise InputError('depth = "average" needs a specimen solved with model = "solid".')
    edges = np.array([0, 1 / 64, 1 / 16, 1 / 4, 1])
    from_face, weights = panel_rule(edges[:-1], edges[1:], 4)
    return field.notch.half_thickness * (1 - from_face.ravel()), weights.ravel()


def averaged_sed(field: StressField, radius: float, *, depth: float | str = 0.0) -> float:
    """The mean strain energy density in the control volume, in MPa per N^2.

    The volume is the material within `radius` + r0 of the point r0 behind the root, where
    r0 = rho (180 - angle) / (360 - angle). In a solid, `depth` is in mm from mid-thickness,
    or "average" for the mean over the thickness.
    """
    require_field(field)
    radius, depth = positive("radius", radius), plain_value("depth", depth)
    if radius > field.notch.ligament:
        raise InputError(
            f"radius = {radius:g} mm does not fit in the ligament of {field.notch.ligament:g} mm."
        )
    depths, weights = depth_rule(field, depth)
    return float(weights @ mean_energy(field, np.array([float(radius)]), depths)[:, 0])
