"""Another solver's nodal stresses as a stress field."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from notchfem.base.arrays import Array
from notchfem.base.errors import InputError, choose
from notchfem.base.notices import Notice
from notchfem.criteria.field import Field, Notch, source_as, with_source
from notchfem.fem.elements.cells import Cells
from notchfem.fem.grid import Grid, blocks_of
from notchfem.fem.solution import SLACK
from notchfem.fields.body import Core, fold, unfolded, with_cores
from notchfem.fields.hot_spots.ranking import SpotSource
from notchfem.fields.meshed import MeshedField
from notchfem.geometry.conditions import Mirror


@dataclass(frozen=True, eq=False)
class Interpolant:
    """Nodal stresses, interpolated by each cell's own shape functions.

    `most_order` is 1 where they were known at the corners only, and 0 at the centres only.
    """

    grid: Grid
    most_order: int = 2

    @cached_property
    def blocks(self) -> list[Cells]:
        return blocks_of(self.grid.points, self.grid.cells)

    def read(self, points: Array) -> tuple[Array, Array]:
        """Stresses, and how far each point is outside the mesh."""
        folded, turns = fold(points, self.grid.mirrors)
        stress, nearest = np.zeros((len(points), 3, 3)), np.full(len(points), np.inf)
        for cells in self.blocks:
            cell, xi, outside = cells.locate(folded[:, : cells.points.shape[1]])
            better = outside < nearest
            nodal = self.grid.stress[cells.nodes[cell[better]]]
            stress[better] = np.einsum("nk,nkij->nij", cells.shape.table(xi[better])[:, 0], nodal)
            nearest[better] = outside[better]
        return unfolded(stress, turns), nearest

    def contains(self, points: Array) -> Array:
        return np.asarray(self.read(points)[1] <= 1e-6)

    def resolution(self, notch: Notch) -> tuple[float, int]:
        """The depth along the bisector, and the order, of the cell at a root."""
        point = fold(np.array([notch.root]) + 1e-9 * np.array(notch.bisector), self.grid.mirrors)[0]
        found = [(c, *c.locate(point[:, : c.points.shape[1]])) for c in self.blocks]
        cells, cell, _, _ = min(found, key=lambda hit: hit[3][0])
        depths = cells.offsets[cell[0]] @ np.array(notch.bisector)[: cells.points.shape[1]]
        return float(np.ptp(depths)), min(cells.shape.order, self.most_order)

    def core(self, notch: Notch) -> Core:
        """Nodal stresses cannot follow a singularity, and would miss much of the mean stress."""
        size, order = self.resolution(notch)
        return Core.at(notch, size * 6 / max(order, 1))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ImportedField(MeshedField):
    """A result of another solver, scaled to one newton."""

    file: str
    plane_stress: bool = False


def _no_other() -> None:
    return None


@dataclass(frozen=True, kw_only=True, eq=False)
class ImportedSource(SpotSource):
    """Interpolated nodal stresses, with the singular term in the `cores` of sharp roots."""

    values: Interpolant
    cores: tuple[Core, ...]
    plane_unknown: bool = False  # zz is 0, which may be plane stress or mere padding
    # The same result as seen from its hot spots of the other sign, if it has any that count.
    opposite: Callable[[], Field | None] = _no_other

    def require_whole_tensor(self) -> None:
        if self.plane_unknown:
            raise InputError(
                "The result is plane and has no stress through the thickness, so it may be plane "
                "stress, or plane strain with that stress left out. The energy depends on which: "
                'give model = "plane_stress" or "plane_strain".'
            )

    def contains(self, points: Array) -> Array:
        return self.values.contains(points)

    def stress(self, points: Array) -> Array:
        def read(places: Array) -> Array:
            stress, outside = self.values.read(places)
            stress[outside > SLACK] = np.nan
            return stress

        return with_cores(read, points, self.cores)

    def mesh(self) -> tuple[list[Cells], tuple[Mirror, ...]]:
        return self.values.blocks, self.values.grid.mirrors

    def grid(self, field: Field) -> Grid:
        return self.values.grid

    def notes(self, field: Field, extent: float, effective: float) -> list[Notice]:
        notch, notes = field.notch, super().notes(field, extent, effective)
        size, order = self.values.resolution(notch)
        gradient = min(notch.radius, notch.ligament / 2) + extent / 4
        wanted = min(extent, gradient / 4) / (8, 4, 1)[order]
        if size > wanted:
            notes.append(
                Notice(
                    "imported_mesh_coarse",
                    "The imported mesh is too coarse for this critical distance: its elements at "
                    f"the root, with {('constant', 'linear', 'quadratic')[order]} stresses, are "
                    f"{size:.3g} mm deep. Refine them to {wanted:.2g} mm or less.",
                )
            )
        return notes


def in_plane_model(field: ImportedField, model: str) -> ImportedField:
    """A plane result, with the stress through its thickness as the model has it."""
    source = source_as(field, ImportedSource)
    grid = source.values.grid
    if not source.plane_unknown:
        actual = (
            "solid"
            if np.ptp(grid.points[:, 2])
            else "plane_stress"
            if field.plane_stress
            else "plane_strain"
        )
        if model != actual:
            raise InputError(
                f"The result in {field.file} is {actual}, not {model}. Leave model out."
            )
        return field
    stress = grid.stress.copy()
    if choose("model of a plane result", model, ("plane_stress", "plane_strain")) == "plane_strain":
        stress[:, 2, 2] = field.poisson_ratio * (stress[:, 0, 0] + stress[:, 1, 1])
    values = replace(source.values, grid=replace(grid, stress=stress))
    return with_source(
        field,
        replace(source, values=values, plane_unknown=False),
        plane_stress=model == "plane_stress",
    )


def is_plane_unknown(field: object) -> bool:
    return isinstance(field, ImportedField) and source_as(field, ImportedSource).plane_unknown
