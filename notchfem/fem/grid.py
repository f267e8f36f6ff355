"""Nodal results on standard cells: what is drawn, saved, and read from other solvers."""

from dataclasses import dataclass

import numpy as np

from notchfem.base.arrays import Array
from notchfem.geometry.conditions import Mirror


@dataclass(frozen=True, eq=False)
class Grid:
    """Linear or quadratic cells in VTK's node order, with nodal results per newton.

    It covers the part that was meshed; `mirrors` complete the body.
    """

    points: Array
    cells: list[tuple[str, Array]]
    stress: Array
    displacement: Array | None = None
    mirrors: tuple[Mirror, ...] = ()

    @property
    def point_data(self) -> dict[str, Array]:
        """Named arrays, with the stress in ParaView's order: xx, yy, zz, xy, yz, xz."""
        principal = np.linalg.eigvalsh(self.stress)
        data = {
            "stress": self.stress[:, [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]],
            "max_principal_stress": principal[:, 2],
            "min_principal_stress": principal[:, 0],
        }
        return data if self.displacement is None else data | {"displacement": self.displacement}
