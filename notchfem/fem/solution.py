"""Solved displacements, and the stresses that they give at any point."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from notchfem.base.arrays import Array
from notchfem.fem.elements.cells import Cells

# A point on the true boundary may lie this far, in cell sizes, outside the mesh's boundary.
SLACK = 5e-3


def hooke(gradients: Array, first: float, shear: float) -> Array:
    """Stress tensors from displacement gradients (n, 3, 3)."""
    trace = np.einsum("nii->n", gradients)[:, None, None]
    return np.asarray(
        shear * (gradients + gradients.transpose(0, 2, 1)) + first * trace * np.eye(3)
    )


@dataclass(frozen=True, eq=False)
class Solution(ABC):
    """A solution for a Young's modulus of 1, on the part of the body that was meshed.

    `twin` is the same mesh at another order, whose search for points then serves both.
    """

    cells: Cells
    twin: Cells | None = field(default=None, kw_only=True)

    @property
    @abstractmethod
    def dofs(self) -> int: ...

    @abstractmethod
    def evaluate(self, cell: Array, xi: Array, z: Array) -> tuple[Array, Array]:
        """Displacements (n, 3) and stresses (n, 3, 3) at located points."""

    def on_mesh(self, points: Array) -> Array:
        """Where points (n, 3) of the body lie in the coordinates of its cells."""
        return points[:, : self.cells.points.shape[1]]

    def read(self, points: Array) -> tuple[Array, Array]:
        """Displacements and stresses at points (n, 3); NaN outside the mesh."""
        cell, xi, outside = (self.twin or self.cells).locate(self.on_mesh(points))
        displacement, stress = self.evaluate(cell, xi, points[:, 2])
        if (lost := outside > SLACK).any():
            displacement[lost] = stress[lost] = np.nan
        return displacement, stress
