"""Whether an imported stress can be one. No list of dialects is complete, but the physics is."""

import math
from typing import NamedTuple

import numpy as np

from notchfem.base.arrays import Array
from notchfem.base.errors import InputError
from notchfem.base.notices import Notice
from notchfem.criteria.field import Notch
from notchfem.fem.grid import Grid, blocks_of
from notchfem.fields.hot_spots.skin import Skin

NEAREST = 40  # cells, at least, around the hot spot


class Misfits(NamedTuple):
    """Each is 0 for a perfect field, and about 1 for a senseless one.

    `shear` and `pull` are on the surface, `equilibrium` the divergence of the stress, and
    `hooke` the part of it that the displacements do not give. `stiffness` is the in-plane bulk
    modulus over the shear modulus.
    """

    shear: float
    pull: float
    equilibrium: float
    hooke: float | None = None
    stiffness: float | None = None


def _deviator(tensors: Array) -> Array:
    size = tensors.shape[-1]
    return np.asarray(tensors - np.einsum("nii->n", tensors)[:, None, None] * np.eye(size) / size)


def _surface_misfits(skin: Skin, notch: Notch, inside: float) -> tuple[float, float]:
    """The shear and the pull on a notch's surface, over its stress or the stress `inside` it."""
    gap = np.linalg.norm(skin.position - notch.root, axis=1)
    size = skin.size[gap.argmin()]
    near = gap <= max(min(1.5 * notch.radius, notch.ligament / 2), 2 * size)
    if not notch.radius:
        near = (gap > 2 * size) & (gap < 20 * size)
    if not near.any():
        return 0.0, 0.0
    stress, normal = skin.stress[near], skin.normal[near]
    traction = np.einsum("nij,nj->ni", stress, normal)
    pull = (traction * normal).sum(axis=1)
    scale = max(float(np.linalg.norm(stress)), inside * math.sqrt(len(pull)))
    # A pressure is a real load on a notch; shear and pull hardly are.
    shear = traction - pull[:, None] * normal
    return float(np.linalg.norm(shear) / scale), float(np.linalg.norm(np.maximum(pull, 0)) / scale)


def misfits(grid: Grid, skin: Skin, notch: Notch) -> Misfits:
    """The misfits around a hot spot. None depends on the units or the elastic constants."""
    blocks, root = blocks_of(grid.points, grid.cells), np.array(notch.root)
    d = blocks[0].points.shape[1]
    gaps = [np.linalg.norm(b.points[b.nodes].mean(axis=1) - root[:d], axis=1) for b in blocks]
    ordered = np.sort(np.concatenate(gaps))
    reach = max(1.5 * min(notch.radius, notch.ligament), ordered[: NEAREST * d].max())
    # The cells at a sharp root cannot follow its stress.
    inner = 0 if notch.radius else ordered[: NEAREST // 2].max()
    stress, slopes, strain, sizes = [], [], [], []
    for cells, gap in zip(blocks, gaps):
        cell = np.flatnonzero((gap <= reach) & (gap >= inner))
        values, gradients = cells.functions(cell, np.tile(cells.shape.centre, (len(cell), 1)))
        nodal = grid.stress[cells.nodes[cell]][..., :d, :d]
        stress.append(np.einsum("nk,nkij->nij", values, nodal))
        slopes.append(np.einsum("nlk,nkij->nlij", gradients, nodal))
        sizes.append(gap[cell] + min(notch.radius, notch.ligament))
        if grid.displacement is not None:
            strain.append(gradients @ grid.displacement[cells.nodes[cell]][..., :d])
    # Scaled by the distance, gradients weigh alike on a graded mesh.
    rates = np.concatenate(slopes) * np.concatenate(sizes)[:, None, None, None]
    sigma = np.concatenate(stress)
    floor = 0.1 * np.linalg.norm(sigma)  # a uniform stress has nothing to balance
    balance = np.linalg.norm(np.einsum("njij->ni", rates)) / max(
        np.linalg.norm(np.einsum("njij->nij", rates)), floor
    )
    inside = float(np.linalg.norm(sigma)) / math.sqrt(len(sigma))
    found = Misfits(*_surface_misfits(skin, notch, inside), float(balance))
    epsilon = np.concatenate(strain) if strain else np.zeros(1)
    if (
        grid.displacement is None
        or np.abs(epsilon).max() * reach <= 1e-9 * np.abs(grid.displacement).max()
    ):
        return found
    epsilon = (epsilon + epsilon.transpose(0, 2, 1)) / 2
    a, b = _deviator(sigma).ravel(), _deviator(epsilon).ravel()
    shear = max(a @ b / (b @ b), 1e-300)
    traces = np.einsum("nii->n", sigma), np.einsum("nii->n", epsilon)
    bulk = traces[0] @ traces[1] / max(traces[1] @ traces[1], 1e-300)
    return found._replace(
        hooke=float(np.linalg.norm(a - shear * b) / np.linalg.norm(a)),
        stiffness=float(bulk) / shear,
    )


def plane_model(found: Misfits, poisson_ratio: float) -> str | None:
    """Which plane model the displacements show, if they clearly show one."""
    nu = poisson_ratio
    expected = {"plane_stress": (1 + nu) / (1 - nu), "plane_strain": 1 / (1 - 2 * nu)}
    if found.stiffness is None or found.hooke is None or found.hooke > 0.1:
        return None
    fitting = [name for name, value in expected.items() if abs(found.stiffness / value - 1) < 0.06]
    return fitting[0] if len(fitting) == 1 else None


def verdict(found: Misfits, where: str) -> list[Notice]:
    """Refuse a stress that no coarse mesh would give, and warn of a doubtful one.

    The limits are from CalculiX runs. Very coarse linear meshes reached 0.22 on the surface, 0.8
    in equilibrium and 0.33 in Hooke's law; wrong orders and axes started at 0.24 on the surface.
    """
    if found.hooke is not None and found.hooke < 0.1:
        return []
    # A surface that really is loaded leaves the material in equilibrium.
    traction = math.hypot(found.shear, found.pull) * (found.equilibrium > 0.25)
    faults = {
        "leave a traction on the free surface": traction > 0.19,
        "are not in equilibrium": found.equilibrium > 0.92,
        "do not follow from the displacements": (found.hooke or 0) > 0.4,
    }
    text = (
        f"near {where}, the stresses "
        f"{' and '.join(fault for fault, seen in faults.items() if seen)}."
    )
    if traction > 0.23 or found.equilibrium > 0.92:
        raise InputError(
            f"{text} They may be in local axes, or in another order than xx, yy, zz, xy, yz, xz. "
            "Export them in global axes, with their components named. If they are, refine the "
            "mesh."
        )
    remedy = "Check that they are in global axes, from a linear-elastic and isotropic analysis."
    return [Notice("stresses_inconsistent", f"N{text[1:]} {remedy}")] * any(faults.values())
