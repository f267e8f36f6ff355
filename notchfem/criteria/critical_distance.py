"""The point and line methods."""

from typing import ClassVar

import numpy as np

from notchfem.base.arrays import Array
from notchfem.base.errors import InputError
from notchfem.base.notices import Notice
from notchfem.criteria.criterion import Criterion
from notchfem.criteria.field import Field, StressField
from notchfem.criteria.path import hoop_stress, mean_hoop_stress
from notchfem.materials.material import Material


class PointMethod(Criterion):
    """The opening stress at L / 2."""

    name: ClassVar[str] = "pm"
    family: ClassVar[str] = "point"
    equation: ClassVar[str] = "σ(L/2) = σ₀, with L = (K_c/σ₀)²/π"
    source: ClassVar[str] = "Álvarez-Vázquez et al., Polymers 2021, 13, 1857, Eqs. 3 and 4"
    extent_per_length: ClassVar[float] = 4.0

    def length_per_distance(self, material: Material, field: Field) -> float:
        return 0.5

    def along(self, field: StressField, lengths: Array, angles: Array, depth: float) -> Array:
        """The reading for each ray (rows) and length (columns)."""
        return hoop_stress(field, lengths, angles[:, None], depth)

    def effective(self, field: StressField, lengths: Array, depth: float | str = 0.0) -> Array:
        return np.asarray(field.notch.sign * self.along(field, lengths, np.zeros(1), one(depth))[0])

    def notes(self, field: StressField, length: float) -> list[Notice]:
        if field.notch.radius or field.notch.mode_one:
            return []
        ahead, across = np.array(field.notch.bisector), np.array(field.notch.opening)
        traction = field.stress(np.array(field.notch.root) + length * ahead) @ across
        if abs(traction @ ahead) < 0.05 * abs(traction @ across):
            return []
        return [
            Notice(
                "mode_two_missed",
                f'At a sharp root, "{self.name}" looks straight ahead and misses the mode II part '
                'of the loading, so this load is too high. Use "mts" or "ms".',
            )
        ]


class LineMethod(PointMethod):
    """The mean opening stress over 2 L."""

    name: ClassVar[str] = "lm"
    family: ClassVar[str] = "line"
    equation: ClassVar[str] = "mean of σ over 2L = σ₀, with L = (K_c/σ₀)²/π"
    source: ClassVar[str] = "Álvarez-Vázquez et al., Polymers 2021, 13, 1857, Eqs. 4 and 5"
    extent_per_length: ClassVar[float] = 1.0

    def length_per_distance(self, material: Material, field: Field) -> float:
        return 2.0

    def along(self, field: StressField, lengths: Array, angles: Array, depth: float) -> Array:
        return mean_hoop_stress(field, lengths, angles, depth)


def one(depth: float | str) -> float:
    """A single depth; only the energy can be averaged over the thickness."""
    if isinstance(depth, str):
        raise InputError(f'depth = "{depth}" is for the criterion "ased" only. Give a depth in mm.')
    return depth
