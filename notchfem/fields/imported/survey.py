"""The planes of symmetry and the hot spots of another solver's result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from notchfem.base.arrays import Array, unit
from notchfem.base.errors import InputError
from notchfem.base.notices import Notice
from notchfem.fem.elements.surface import boundary
from notchfem.fem.grid import Grid
from notchfem.fields.body import fold
from notchfem.fields.hot_spots.ranking import Singular, contenders, position
from notchfem.fields.hot_spots.skin import Skin
from notchfem.fields.hot_spots.surveyor import Surveyor
from notchfem.fields.imported.field import (
    ImportedField,
    ImportedSource,
    Interpolant,
    in_plane_model,
)
from notchfem.fields.imported.physics import misfits, plane_model, verdict
from notchfem.geometry.conditions import Mirror
from notchfem.materials.material import Material

# The cell type and nodes of the first face of a one-layer solid.
_BASES = {
    "wedge": ("triangle", [0, 1, 2], [3, 4, 5]),
    "wedge15": ("triangle6", [0, 1, 2, 6, 7, 8], [3, 4, 5, 9, 10, 11]),
    "hexahedron": ("quad", [0, 1, 2, 3], [4, 5, 6, 7]),
    "hexahedron20": ("quad8", [0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]),
}


def _flattened(grid: Grid) -> Grid:
    """The plane problem behind one layer of solids, which is how CalculiX solves and saves it."""
    if not all(kind in _BASES for kind, _ in grid.cells):
        return grid
    z, scale = grid.points[:, 2], np.abs(grid.stress).max()
    cells = []
    for kind, nodes in grid.cells:
        name, lower, upper = _BASES[kind]
        a, b = nodes[:, lower], nodes[:, upper]
        spans = np.abs(np.abs(z[a] - z[b]) - np.ptp(z)).max() <= 1e-4 * np.ptp(z)
        if not spans or np.abs(grid.stress[a] - grid.stress[b])[..., :2, :2].max() > 0.01 * scale:
            return grid
        cells.append((name, a))
    return replace(grid, points=grid.points * [1, 1, 0], cells=cells)


def _symmetry(
    grid: Grid, skin: Skin, axes: Sequence[int], asked: Sequence[str] | None
) -> tuple[list[Mirror], Array]:
    """The planes of symmetry among the model's outermost planes, and the samples on them.

    With displacements, such a plane slides but does not move along its normal. Without, it
    carries the peak stress across it, and no shear.
    """
    mirrors, on_mirror = [], np.zeros(len(skin.node), dtype=bool)
    slack, stress = 1e-5 * np.ptp(skin.position, axis=0).max(), np.abs(skin.stress)

    def whole_facets(mask: Array) -> Array:
        return np.asarray(np.bincount(skin.facet, ~mask)[skin.facet] == 0)

    for axis in axes:
        for side, end in ((1.0, "min"), (-1.0, "max")):
            level = side * (side * skin.position[:, axis]).min()
            flat = whole_facets(np.abs(skin.position[:, axis] - level) < slack)
            if grid.displacement is not None:
                moved = np.abs(grid.displacement[skin.node])
                flat &= whole_facets(moved[:, axis] <= 1e-9 * moved.max())
                found = flat.any() and moved[flat].max() > 1e-9 * moved.max()
            else:
                across = stress[flat, axis, axis].max(initial=0)
                shear = np.delete(stress[flat, axis], axis, axis=1).max(initial=0)
                found = (
                    across > 0.7 * stress.max()
                    and shear < 0.1 * across
                    and np.ptp(skin.stress[flat, axis, axis]) > 0.1 * across
                )
            if found if asked is None else f"{'xyz'[axis]}_{end}" in asked:
                normal = np.eye(3)[axis]
                mirrors.append(Mirror(tuple(level * normal), tuple(side * normal)))
                on_mirror |= flat
    return mirrors, on_mirror


def import_grid(
    grid: Grid,
    material: Material,
    *,
    file: str,
    sign: int,
    near: Sequence[float] | None,
    symmetry: Sequence[str] | None,
    thickness: float | None,
    most_order: int,
    complete: bool,
) -> ImportedField:
    """Find the hot spots of a result that is already in mm, and in MPa per N.

    `complete` says that a stress of 0 through the thickness is real, and no padding.
    """
    grid = _flattened(grid)
    blocks = Interpolant(grid).blocks
    plane = blocks[0].points.shape[1] == 2
    skin = Skin.of(boundary(blocks), lambda facets: grid.stress[facets.nodes])
    mirrors, on_mirror = _symmetry(grid, skin, range(2 if plane else 3), symmetry)
    if on_mirror.all():
        raise InputError("Every boundary is a plane of symmetry, so there is no hot spot.")
    values, skin = (
        Interpolant(replace(grid, mirrors=tuple(mirrors)), most_order),
        skin.where(~on_mirror),
    )
    kink = 15 if all(cells.shape.order >= 2 for cells in blocks) else 35
    surveyor = Surveyor(skin.mirrored(mirrors), values.contains, mirrors, plane, sign, kink)

    severity = skin.severity(sign)
    vectors = np.einsum("nij,nj->ni", skin.stress, skin.normal)
    if sign > 0:  # a notch under pressure is a hot spot like any other
        vectors -= np.minimum((vectors * skin.normal).sum(axis=1), 0)[:, None] * skin.normal
    traction = np.linalg.norm(vectors, axis=1)
    summits = [s for s in skin.summits(sign, 0.05) if severity[s] > 1e-3 * severity.max()]
    # However many equal peaks there are, a lower but blunter one may govern.
    summits = [
        s for i, s in enumerate(summits) if i < 40 or severity[s] > 0.3 * severity[summits[39]]
    ]
    if not summits:
        raise InputError("No part of the surface has a stress of the sign sought. Check hot_spots.")
    if near is not None:
        target = fold(np.array([[*near, 0.0][:3]]) * [1, 1, not plane], tuple(mirrors))[0]
        summits = [min(summits, key=lambda s: float(np.linalg.norm(skin.position[s] - target)))]
    frames, singular, notes = [], [], []
    for sample in summits:
        here = skin.node == skin.node[sample]
        if traction[here].max() < 0.4 * severity[sample] or surveyor.corner(sample):
            frames.append(surveyor.frame(sample))
        else:
            inward = -unit(skin.normal[here].mean(axis=0) + 1e-9)
            singular.append(
                Singular(
                    "a loaded or supported boundary", tuple(skin.position[sample]), tuple(inward)
                )
            )
    if not frames:
        free = np.flatnonzero(traction < 0.4 * severity)
        if not len(free):
            raise InputError(
                "No stressed part of the surface is free of load, so there is no hot spot."
            )
        frames, singular = [surveyor.frame(int(free[severity[free].argmax()]))], []
        notes.append(
            Notice(
                "no_free_peak",
                "The stress has no peak on a free surface; it is read at "
                f"{position(frames[0].root)}. Its peaks are at supports or loads, or on a plane "
                "of symmetry that was not found, or the mesh is very coarse.",
            )
        )
    root = np.array([frames[0].root])
    across = np.cross(frames[0].bisector, frames[0].opening)
    at_root = values.read(root)[0][0]
    cores = tuple(values.core(notch) for notch in frames if not notch.radius)
    found = misfits(grid, skin, frames[0])
    notes += verdict(found, position(frames[0].root))
    unknown = (
        plane
        and not complete
        and not grid.stress[:, 2, 2].any()
        and abs(material.poisson_ratio) > 0.05
    )
    field = ImportedField(
        ImportedSource(values=values, cores=cores, singular=tuple(singular), plane_unknown=unknown),
        notch=frames[0],
        youngs_modulus=material.youngs_modulus,
        poisson_ratio=material.poisson_ratio,
        model="imported",
        thickness=thickness,
        warnings=tuple(notes),
        file=file,
        plane_stress=bool(plane and abs(across @ at_root @ across) < 0.02 * np.abs(at_root).max()),
    )
    if unknown and (model := plane_model(found, material.poisson_ratio)):
        field = in_plane_model(field, model)
    return contenders(field, frames)
