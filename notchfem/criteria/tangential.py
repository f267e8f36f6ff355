"""Maximum tangential stress and mean stress: the point and line methods in the worst direction."""

import math
from typing import ClassVar

import numpy as np

from notchfem.base.arrays import Array
from notchfem.base.notices import Notice
from notchfem.criteria.critical_distance import LineMethod, PointMethod, one
from notchfem.criteria.field import StressField

_STEP = math.radians(5)
_FAN = _STEP * np.arange(-18, 19)
_NEAR = np.linspace(-1, 1, 9)


class MaximumTangentialStress(PointMethod):
    """The largest hoop stress at r_c = L / 2 from the hot spot."""

    name: ClassVar[str] = "mts"
    equation: ClassVar[str] = "max over θ of σ_θθ(r_c, θ) = σ₀, with r_c = L/2"
    source: ClassVar[str] = "Torabi et al., Applied Sciences 2021, 11, 2104, Eq. 4"

    def effective(self, field: StressField, lengths: Array, depth: float | str = 0.0) -> Array:
        if field.notch.mode_one:
            return super().effective(field, lengths, depth)
        return np.array([self._search(field, float(x), one(depth))[1] for x in lengths])

    def direction(self, field: StressField, length: float, depth: float) -> float:
        return 0.0 if field.notch.mode_one else math.degrees(self._search(field, length, depth)[0])

    def notes(self, field: StressField, length: float) -> list[Notice]:
        return []  # the search takes in mode II

    def _search(self, field: StressField, length: float, depth: float) -> tuple[float, float]:
        """The worst direction, in radians, and the reading there."""

        def read(angles: Array) -> Array:
            r = length * np.geomspace(1e-3, 1, 13)
            x, y = r * np.cos(angles[:, None]), r * np.sin(angles[:, None])
            free = field.contains(field.notch.place(x, y, depth)).all(axis=1)
            values = np.full(len(angles), -np.inf)
            if free.any():
                found = self.along(field, np.array([length]), angles[free], depth)
                values[free] = field.notch.sign * found[:, 0]
            return values

        best = float(_FAN[read(_FAN).argmax()])
        values = read(best + _STEP * _NEAR)
        if np.isfinite(values).all():
            # A fitted parabola is not misled by the small jumps between elements.
            curvature, slope, _ = np.polyfit(_NEAR, values, 2)
            if abs(slope) < -2 * curvature:
                best -= _STEP * slope / (2 * curvature)
                return best, float(read(np.array([best]))[0])
        return best + _STEP * float(_NEAR[values.argmax()]), float(values.max())


class MeanStress(MaximumTangentialStress, LineMethod):
    """The largest mean hoop stress over d_c = 2 L from the hot spot."""

    name: ClassVar[str] = "ms"
    equation: ClassVar[str] = "max over θ of the mean of σ_θθ over d_c = σ₀, with d_c = 2L"
    source: ClassVar[str] = "Torabi et al., Applied Sciences 2021, 11, 2104, Eq. 5"
