"""What a probe reads at each site of a surface: the map of the effective stress."""

from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from notchfem.base.arrays import Array, gauss, unit
from notchfem.criteria.energy import energy_density
from notchfem.criteria.field import Probe
from notchfem.fields.body import Body, williams_exponent
from notchfem.fields.part.sites import Sites, Surface

# Where a path would leave through a side face, it is tilted along the notch by these degrees.
_TILTS = np.radians([1, -1, 6, -6, 15, -15, 30, -30, 50, -50])
_T, _W = gauss(4)
# A half disc about the root stands for the control volume: three rays, and two radii on each.
_RAYS, _RADII = np.radians([-55, 0, 55]), np.array([0.355, 0.845])
_AREAS = np.outer([1, 1, 1], [0.364, 0.636]).ravel() / 3


class Readings(NamedTuple):
    """For each site, the effective stress per unit load, and the frame in which it is read.

    A site that is not `assessed` has too little material behind it; its value is then for the
    longest path that fits. A value of 0 marks a site that belongs to a nearby notch, or has the
    wrong sign.
    """

    value: Array
    inward: Array
    opening: Array
    assessed: Array

    def pick(self, keep: Any) -> "Readings":
        return Readings(*(values[keep] for values in self))


def _across(tensors: Array, inward: Array, sites: Sites, surface: Surface) -> tuple[Array, Array]:
    """The largest stress across each path, and its direction. A corner opens across its edge,
    except in a body of revolution, which may be twisted.
    """
    fixed = unit(np.cross(sites.ridge, inward) + 1e-30)
    other = np.cross(inward, fixed)
    a, b, c = (
        np.einsum("ni,nij,nj->n", u, tensors, v)
        for u, v in ((fixed, fixed), (fixed, other), (other, other))
    )
    locked = (sites.sharp | surface.plane) & (not surface.solved.revolved)
    turn = np.where(locked, 0, np.arctan2(2 * b, a - c) / 2)
    opening = np.cos(turn)[:, None] * fixed + np.sin(turn)[:, None] * other
    return np.einsum("ni,nij,nj->n", opening, tensors, opening), opening


def exponents(sites: Sites) -> Array:
    """Williams' exponent at each site: 1 where it is smooth."""
    angles, which = np.unique(np.round(np.nan_to_num(sites.angle, nan=180)), return_inverse=True)
    return np.array([williams_exponent(angle) for angle in angles])[which]


class Reader:
    """Reads probes on one surface, for the `sign` of stress that is sought."""

    def __init__(self, surface: Surface, sign: int) -> None:
        self.surface, self.sign, self.body = surface, sign, surface.solved.body
        sites, self._poisson_ratio = surface.sites, surface.solved.poisson_ratio
        # The notches by their sharpness, in steps of two.
        hollow = np.flatnonzero(sites.hollowness * surface.extent > 2)
        level = np.floor(np.log2(np.minimum(sites.hollowness[hollow], 1e30)))
        # What a notch raises is every stress but the one along it.
        along = np.einsum("ni,nj->nij", sites.ridge, sites.ridge)
        raised = np.linalg.eigvalsh(sign * (sites.stress - along @ sites.stress @ along))[:, 2]
        self._notches = [
            (
                cKDTree(sites.position[own]),
                float(np.median(sites.hollowness[own])),
                sites.ridge[own],
                raised[own],
            )
            for own in (hollow[level == step] for step in np.unique(level))
        ]

    def _stress(self, body: Body, points: Array) -> Array:
        return np.asarray(self.sign * body.stress(points.reshape(-1, 3)).reshape(*points.shape, 3))

    def _fits(self, sites: Sites, inward: Array, lengths: Array) -> Array:
        points = sites.position[:, None] + (lengths[:, None] * inward)[:, None] * np.array(
            [[0.3], [1]]
        )
        return np.asarray(~np.isnan(self._stress(self.body, points)[..., 0, 0]).any(axis=1))

    def _paths(self, sites: Sites, extent: float) -> tuple[Array, Array]:
        """Each path's direction, and the share of `extent` that fits along it."""
        inward, share = sites.inward.copy(), np.ones(len(sites))
        out = np.flatnonzero(~self._fits(sites, inward, extent * share))
        for tilt in _TILTS[: 0 if self.surface.plane else None]:
            if not len(out):
                break
            tilted = np.cos(tilt) * sites.inward[out] + np.sin(tilt) * sites.ridge[out]
            fits = self._fits(sites[out], tilted, extent * share[out])
            inward[out[fits]], out = tilted[fits], out[~fits]
        while len(out) and share[out[0]] > 1e-3:
            share[out] /= 3
            out = out[~self._fits(sites[out], inward[out], extent * share[out])]
        share[out] = 0
        return inward, share

    def _belongs_elsewhere(
        self, sites: Sites, inward: Array, lengths: Array, probe: Probe
    ) -> Array:
        """A path that runs alongside a sharper notch would read that notch's peak all the way.

        A site that is more stressed than the notch is a place of its own.
        """
        ends, found = sites.position + lengths[:, None] * inward, np.zeros(len(sites), dtype=bool)
        own = np.linalg.eigvalsh(self.sign * sites.stress)[:, 2]
        for tree, hollowness, ridge, raised in self._notches:
            lesser = np.flatnonzero(2 * np.maximum(sites.hollowness, 0) < hollowness)
            size, count = sites.size[lesser], list(range(1, min(4, len(raised)) + 1))
            (to_end, first), (gap, second) = (
                tree.query(points[lesser], count) for points in (ends, sites.position)
            )
            # A corner's flat flanks are its own for as far as it raises them.
            flank = np.where(sites.hollowness[lesser] * probe.length < 0.02, 4, 1) * probe.length
            reach = np.maximum(flank, size) * (hollowness == np.inf) + 1e-6 * size
            near = (to_end[:, 0] < 0.95 * probe.length) | (gap[:, 0] <= reach)
            notch = raised[np.hstack([first, second])].max(axis=1)
            offset = sites.position[lesser] - tree.data[second[:, 0]]
            on_it = np.linalg.norm(np.cross(offset, ridge[second[:, 0]]), axis=1) < 0.08 * size
            on_it &= gap[:, 0] < np.minimum(0.5 * size, reach)
            found[lesser] |= on_it | (near & (notch > own[lesser]))
        return found

    def values(
        self, body: Body, sites: Sites, inward: Array, lengths: Array, kind: str
    ) -> tuple[Array, Array]:
        """The effective stress along given paths, and the direction in which it acts."""
        # A corner's own elements are read beyond, and carried inward by Williams' exponent.
        power = 1 - exponents(sites)
        reach = np.where(sites.sharp, np.maximum(lengths, 0.6 * sites.size), lengths)
        scale = np.where(sites.sharp, (reach / np.maximum(lengths, 1e-300)) ** power, 1.0)
        shares, weights = (_T**2, 2 * _T * _W) if kind == "line" else (np.ones(1), np.ones(1))
        steps = (reach[:, None] * inward)[:, None]
        tensors = self._stress(
            body,
            sites.position[:, None] + steps * shares[:, None] * (0.5 if kind == "energy" else 1),
        )
        mean = np.einsum("q,nqij->nij", weights, tensors)
        spans = 4 if self.surface.plane else np.inf
        if kind == "line" and (coarse := sites.sharp & (lengths < spans * sites.size)).any():
            mean[coarse] = (
                self._stress(body, sites.position[coarse] + steps[coarse, 0] / 2)
                * (0.5**power / (1 - power))[coarse, None, None]
            )
        mean = np.nan_to_num(mean)
        value, opening = _across(mean, inward, sites, self.surface)
        principal = np.linalg.eigvalsh(mean)
        if kind == "energy":
            aside = np.cross(sites.ridge, inward) if self.surface.plane else opening
            rays = (
                np.cos(_RAYS)[:, None] * inward[:, None] + np.sin(_RAYS)[:, None] * aside[:, None]
            )
            points = sites.position[:, None] + (
                reach[:, None, None, None] * rays[:, :, None] * _RADII[:, None]
            ).reshape(len(sites), -1, 3)
            density = energy_density(self._stress(body, points), 0.5, self._poisson_ratio)
            inside = np.isfinite(density) * _AREAS
            energy = np.sqrt(
                (np.nan_to_num(density) * inside).sum(axis=1)
                / np.maximum(inside.sum(axis=1), 1e-30)
            )
            # The energy has no sign, so it counts only where the stress sought is the larger.
            value = np.where(
                principal[:, 2] >= -0.7 * principal[:, 0], energy, np.minimum(value, energy)
            )
        # Under mode II a crack turns, and finds about the largest principal stress.
        elif sites.sharp.any():
            value = np.where(
                sites.sharp & (principal[:, 0] > -1.5 * principal[:, 2]),
                np.maximum(value, self._turned(mean, inward, opening)),
                value,
            )
        return np.maximum(value * scale, 0), opening

    def _turned(self, tensors: Array, inward: Array, opening: Array) -> Array:
        pull, shear = (np.einsum("ni,nij,nj->n", opening, tensors, v) for v in (opening, inward))
        turned = pull / 2 + np.hypot(pull / 2, shear)
        return np.asarray(np.where(pull > -0.2 * np.abs(shear), turned, pull))

    def read(self, sites: Sites, probe: Probe) -> Readings:
        if not probe.length:
            value, opening = _across(self.sign * sites.stress, sites.inward, sites, self.surface)
            beside = self._belongs_elsewhere(sites, sites.inward, np.zeros(len(sites)), probe)
            return Readings(
                np.where(sites.sharp | beside, 0, np.maximum(value, 0)),
                sites.inward,
                opening,
                np.ones(len(sites), dtype=bool),
            )
        inward, share = self._paths(sites, probe.extent)
        lengths = probe.length * np.where(share < 1, share / 2, 1)
        value, opening = self.values(self.body, sites, inward, lengths, probe.kind)
        value[self._belongs_elsewhere(sites, inward, lengths, probe) | (share == 0)] = 0
        return Readings(value, inward, opening, share == 1)

    def change(self, probe: Probe, sites: Sites, readings: Readings) -> Array:
        """How much readings differ from the rough solution's."""
        lengths = np.where(probe.length > 0, probe.length, 1e-6 * sites.size)
        rough, _ = self.values(
            self.surface.solved.rough, sites, readings.inward, lengths, probe.kind
        )
        return np.where(readings.assessed & (rough > 0), readings.value - rough, 0)
