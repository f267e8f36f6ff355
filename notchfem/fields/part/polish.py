"""The exact top of a summit, between the nodes of the mesh."""

import itertools
import math

import numpy as np

from notchfem.base.arrays import Array
from notchfem.criteria.field import Probe
from notchfem.fields.part.readings import Reader, Readings
from notchfem.fields.part.sites import Sites


def _fitted_top(plane: bool, site: Sites, near: Sites, values: Array) -> int | None:
    """The highest of some sites, if it is above the one they surround.

    A fitted polynomial is not misled by the small jumps between elements.
    """
    axes = [np.cross(site.ridge[0], site.inward[0]), site.ridge[0]][: 1 if plane else 2]
    x = (near.position - site.position) @ np.transpose(axes) / site.size[0]
    powers = [
        p for p in itertools.product(range(4), repeat=len(axes)) if sum(p) <= (3 if plane else 2)
    ]
    basis, squares = (x[:, None] ** np.array(powers)).prod(axis=-1), (x**2).sum(axis=1)
    weights = np.exp(-2 * squares)
    fitted = basis @ np.linalg.lstsq(basis * weights[:, None], values * weights, rcond=1e-6)[0]
    return int(fitted.argmax()) if fitted.max() > fitted[squares.argmin()] * (1 + 2e-5) else None


def polished(
    reader: Reader, probe: Probe, site: Sites, reading: Readings
) -> tuple[Sites, Readings, float]:
    """The top of the map near a site, and how much its surroundings change with the order."""
    near = reader.surface.around(site)
    readings = reader.read(near, probe)
    good = (readings.value > 0.8 * reading.value[0]) & readings.assessed
    near, readings = (near[good], readings.pick(good)) if good.sum() > 12 else (site, reading)
    if (
        len(near) > 1
        and (best := _fitted_top(reader.surface.plane, site, near, readings.value)) is not None
    ):
        site, reading = near[[best]], readings.pick([best])
    close = np.linalg.norm(near.position - site.position, axis=1) <= 0.6 * site.size[0]
    change = np.abs(reader.change(probe, near[close], readings.pick(close)))
    own = abs(reader.change(probe, site, reading)[0])
    return (
        site,
        reading,
        float(change.max() if reader.surface.plane else max(math.sqrt(np.mean(change**2)), own)),
    )


def from_peak(reader: Reader, probe: Probe, site: Sites) -> tuple[Sites, Readings, float]:
    """The path from the peak stress nearest to a site, and the doubt that its place leaves."""
    sign = reader.sign

    def hoop(sites: Sites, stress: Array) -> Array:
        if reader.surface.solved.revolved:
            return np.linalg.eigvalsh(np.nan_to_num(sign * stress))[:, 2]
        tangent = np.cross(sites.ridge, sites.inward)
        return np.asarray(np.nan_to_num(sign * np.einsum("ni,nij,nj->n", tangent, stress, tangent)))

    for _ in range(8):
        near = reader.surface.around(site)
        top = int(hoop(near, near.stress).argmax())
        moved, site = math.dist(near.position[top], site.position[0]), near[[top]]
        if moved < 0.5 * site.size[0]:
            break
    near = reader.surface.around(site)
    stress, values = hoop(near, near.stress), reader.read(near, probe)
    highest, rough = (
        int(stress.argmax()),
        int(hoop(near, reader.surface.solved.rough.stress(near.position)).argmax()),
    )
    fitted = _fitted_top(reader.surface.plane, site, near, stress) or highest
    # At a cusp, as where a pin's pressure ends, a fit leans to the gentler side.
    smooth = abs(values.value[fitted] - values.value[highest]) < 2e-4 * values.value[highest]
    chosen = fitted if smooth else highest
    return (
        near[[chosen]],
        values.pick([chosen]),
        float(np.ptp(values.value[[highest, rough, fitted]])),
    )
