"""The finite-element field of a built-in specimen."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from notchfem.base.arrays import Array
from notchfem.base.notices import Notice
from notchfem.criteria.field import Field
from notchfem.fem.elements.cells import Cells
from notchfem.fem.grid import Grid
from notchfem.fem.resample import resample
from notchfem.fields.meshed import SolvedField, SolvedSource
from notchfem.geometry.conditions import Mirror
from notchfem.geometry.specimens.specimen import Mechanics, Specimen, mechanics_of

_NOT_FREE = ("ligament", "axis", "base", "punch", "roller")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SpecimenField(SolvedField):
    """The field of a `specimen`, with its root at the origin."""

    specimen: Specimen


@dataclass(frozen=True, kw_only=True, eq=False)
class SpecimenSource(SolvedSource):
    """A solution for unit width, modulus and force per thickness, scaled to a specimen."""

    specimen: Specimen

    @cached_property
    def _mechanics(self) -> Mechanics:
        return mechanics_of(self.specimen)

    def net_stress(self, field: Field) -> float:
        return self._mechanics.net_stress

    def _between_faces(self, points: Array) -> Array:
        """Whether points lie between the two faces, if there are any."""
        half = (self._mechanics.thickness or math.inf) / 2
        return np.asarray(np.abs(points[:, 2]) <= half * (1 + 1e-12))

    def contains(self, points: Array) -> Array:
        x, y, z = points.T
        if self._mechanics.thickness is None:
            axis = self.specimen.ligament
            x = np.where(z == 0, x, axis - np.hypot(axis - x, z))
        return np.asarray(self._between_faces(points) & self._mechanics.contains(x, y))

    def stress(self, points: Array) -> Array:
        tensors = self.body.stress(points / self._mechanics.size) / self._mechanics.section
        tensors[~self._between_faces(points)] = np.nan
        return tensors

    def _compliance(self, field: Field) -> float:
        """What turns the solution's displacements into mm per unit load."""
        return self._mechanics.size / (field.youngs_modulus * self._mechanics.section)

    def notes(self, field: Field, extent: float, effective: float) -> list[Notice]:
        """A shallow notch or a thin wall can put the highest stress away from the root."""
        edges = [e for e in self._mechanics.blueprint().edges if e.label not in _NOT_FREE]
        line = np.array([edge.sample(19) @ [1, 1j] for edge in edges])
        along = line[:, 2::2] - line[:, :-2:2]
        inward = 1j * extent / 4 * along / np.abs(along)
        places = np.ravel([line[:, 1::2] + inward, line[:, 1::2] - inward])
        points = np.column_stack([places.real, places.imag, np.zeros(len(places))])
        points = points[self.contains(points)]
        points = np.vstack([field.notch.place(np.array(extent / 4), np.array(0.0)), points])
        tensors = np.nan_to_num(field.notch.sign * self.stress(points))
        values = np.linalg.eigvalsh(tensors)[:, 2]
        if values.max() <= 1.03 * max(values[0], effective):
            return []
        x, y, _ = points[values.argmax()]
        return [
            Notice(
                "stress_higher_elsewhere",
                f"The stress near ({x:.4g}, {y:.4g}) mm is higher than at the notch root, so the "
                "specimen may break there first, at a lower load. A Part is searched everywhere.",
            )
        ]

    def closing_load(self, field: Field) -> float:
        size, flank = self._mechanics.size, self._mechanics.flank
        if self._mechanics.sign > 0 or not flank:
            return math.inf
        if flank[-1][1] == 0:
            return 0.0
        # The faces turn about the root as they close, so they meet first at one end of a flank.
        upper = np.pad(flank, ((0, 0), (0, 1)))
        upper = upper[upper[:, 1] > 0]
        above, below = (self.body.displacement(p / size) for p in (upper, upper * [1, -1, 1]))
        closure = (below - above)[:, 1] * self._compliance(field)
        return float((2 * upper[:, 1] / np.maximum(closure, 1e-300)).min())

    def grid(self, field: Field) -> Grid:
        grid = resample(self.body.solution)
        assert grid.displacement is not None
        return replace(
            grid,
            points=grid.points * self._mechanics.size,
            stress=grid.stress / self._mechanics.section,
            displacement=grid.displacement * self._compliance(field),
            mirrors=self.mesh()[1],
        )

    def mesh(self) -> tuple[list[Cells], tuple[Mirror, ...]]:
        cells, width = self.body.solution.cells, self._mechanics.size
        mirrors = (Mirror(tuple(width * c for c in m.point), m.normal) for m in self.body.mirrors)
        return [replace(cells, points=width * cells.points)], tuple(mirrors)
