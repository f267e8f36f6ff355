"""Another solver's nodal stresses as a stress field."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from notchfem.base.arrays import Array
from notchfem.base.notices import Notice
from notchfem.criteria.field import Field, Notch
from notchfem.fem.elements.cells import Cells
from notchfem.fem.elements.shapes import vtk_shape
from notchfem.fem.grid import Grid
from notchfem.fem.solution import SLACK
from notchfem.fields.body import Core, fold, with_cores
from notchfem.fields.hot_spots.ranking import SpotSource
from notchfem.fields.meshed import MeshedField
from notchfem.geometry.conditions import Mirror


@dataclass(frozen=True, eq=False)
class Interpolant:
    """Nodal stresses, interpolated by each cell's own shape functions."""

    grid: Grid

    @cached_property
    def blocks(self) -> list[Cells]:
        shapes = [(vtk_shape(kind), nodes) for kind, nodes in self.grid.cells]
        return [Cells(s, self.grid.points[:, : s.nodes.shape[1]], nodes) for s, nodes in shapes]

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
        return turns @ stress @ turns.transpose(0, 2, 1), nearest

    def contains(self, points: Array) -> Array:
        return np.asarray(self.read(points)[1] <= 1e-6)

    def resolution(self, notch: Notch) -> tuple[float, int]:
        """The depth along the bisector, and the order, of the cell at a root."""
        point = fold(np.array([notch.root]) + 1e-9 * np.array(notch.bisector), self.grid.mirrors)[0]
        found = [(c, *c.locate(point[:, : c.points.shape[1]])) for c in self.blocks]
        cells, cell, _, _ = min(found, key=lambda hit: hit[3][0])
        depths = cells.offsets[cell[0]] @ np.array(notch.bisector)[: cells.points.shape[1]]
        return float(np.ptp(depths)), cells.shape.order

    def core(self, notch: Notch) -> Core:
        """Nodal stresses cannot follow a singularity, and would miss much of the mean stress."""
        size, order = self.resolution(notch)
        return Core.at(notch, size * 6 / order)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ImportedField(MeshedField):
    """A result of another solver, scaled to one newton."""

    file: str
    plane_stress: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class ImportedSource(SpotSource):
    """Interpolated nodal stresses, with the singular term in the `cores` of sharp roots."""

    values: Interpolant
    cores: tuple[Core, ...]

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
        wanted = min(extent, gradient / 4) / (1 if order == 2 else 4)
        if size > wanted:
            notes.append(
                Notice(
                    "imported_mesh_coarse",
                    "The imported mesh is too coarse for this critical distance: its "
                    f"{'quadratic' if order == 2 else 'linear'} elements at the root are "
                    f"{size:.3g} mm deep. Refine them to {wanted:.2g} mm or less.",
                )
            )
        return notes
