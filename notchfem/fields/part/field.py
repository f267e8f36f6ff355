"""The finite-element field of a user's part."""

from dataclasses import dataclass, replace

import numpy as np

from notchfem.base.arrays import Array
from notchfem.base.notices import Notice
from notchfem.criteria.field import Field
from notchfem.fem.elements.cells import Cells
from notchfem.fem.grid import Grid
from notchfem.fem.resample import resample
from notchfem.fields.body import Body, fold
from notchfem.fields.hot_spots.ranking import SpotSource
from notchfem.fields.meshed import SolvedField, SolvedSource
from notchfem.geometry.conditions import Mirror
from notchfem.geometry.parts.part import Part


def inside(body: Body, points: Array) -> Array:
    cells = body.solution.cells
    folded = fold(points, body.mirrors)[0][:, : cells.points.shape[1]]
    return np.asarray(cells.locate(folded)[2] <= 1e-6)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PartField(SolvedField):
    """The field of a part, in the coordinates of its file."""

    part: Part


@dataclass(frozen=True, kw_only=True, eq=False)
class PartSource(SpotSource, SolvedSource):
    """A part's solution for a modulus of 1."""

    @property
    def _solid(self) -> bool:
        return self.body.solution.cells.shape.family == "tetra"

    def remainder(self) -> float:
        # Solids are compared across meshes of one order, which gains less than an order does.
        return 1.0 if self._solid else super().remainder()

    def notes(self, field: Field, extent: float, effective: float) -> list[Notice]:
        notes = super().notes(field, extent, effective)
        if self._solid and field.notch.radius == 0:
            notes.append(
                Notice(
                    "solid_sharp_edge",
                    "The hot spot is on a sharp edge of a solid, where tetrahedra converge "
                    "slowly. The load may be several percent too high, beyond its estimated "
                    "error.",
                )
            )
        return notes

    def contains(self, points: Array) -> Array:
        return inside(self.body, points)

    def stress(self, points: Array) -> Array:
        return self.body.stress(points)

    def grid(self, field: Field) -> Grid:
        grid = resample(self.body.solution)
        assert grid.displacement is not None
        moved = grid.displacement / field.youngs_modulus
        return replace(grid, displacement=moved, mirrors=self.body.mirrors)

    def mesh(self) -> tuple[list[Cells], tuple[Mirror, ...]]:
        return [self.body.solution.cells], self.body.mirrors
