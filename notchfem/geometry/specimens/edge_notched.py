"""What the specimens with a U- or V-notch in an edge share."""

import math
from dataclasses import dataclass

import numpy as np

from notchfem.base.arrays import Array
from notchfem.geometry.specimens.blueprint import Pen, Point
from notchfem.geometry.specimens.specimen import THINNEST, Flat, Specimen


@dataclass(frozen=True, kw_only=True)
class SideNotched(Specimen):
    """A specimen with a U- or V-notch cut from a side. `notch_depth` runs to the root."""

    notch_depth: float
    opening_angle: float = 0.0

    @property
    def _depth(self) -> float:
        return self.notch_depth

    @property
    def _opening_angle(self) -> float:
        return self.opening_angle

    def _check(self) -> None:
        if self.opening_angle >= 180:
            self._refuse("opening_angle", "leaves no notch. It must be below 180")
        if self.ligament < THINNEST * self._size:
            self._refuse(
                "notch_depth",
                f"cuts through the ligament of a specimen {self._size:g} mm wide. "
                f"Reduce it, or increase {self._size_name}",
            )

    def _check_mouth(self, room: float, name: str) -> None:
        """Refuse a notch whose mouth is wider than the `room` on either side of the bisector."""
        half = self._flank()[-1][1]
        if half > room - THINNEST * self._size:
            self._refuse(
                "opening_angle" if self.opening_angle else "notch_radius",
                f"makes the notch {2 * half:.4g} mm wide at its mouth, more than {name} allows "
                f"({2 * room:.4g} mm). Reduce it"
                + (" or notch_radius" if self.opening_angle else ""),
            )

    def _flank(self) -> tuple[Point, Point]:
        """Where the root's arc ends, and the mouth, on the upper side."""
        rho, depth, half = self.notch_radius, self._depth, math.radians(self.opening_angle / 2)
        x, y = -rho * (1 - math.sin(half)), rho * math.cos(half)
        if depth <= -x * (1 + 1e-6):
            mouth = (-depth, math.sqrt(depth * (2 * rho - depth)))
            return mouth, mouth
        return (x, y), (-depth, y + (depth + x) * math.tan(half))

    def _draw_notch(self, pen: Pen) -> Pen:
        """Continue along the notched edge to the mouth, and down the flank to the root."""
        tangent, mouth = self._flank()
        pen.to(mouth).to(tangent, "notch")
        return pen.to((0.0, 0.0), "notch", (-self.notch_radius, 0.0))

    def _notch_distance(self, x: Array, y: Array) -> Array:
        """The distance from the notch's edge; negative inside the notch."""
        half = math.radians(self.opening_angle / 2)
        x, y = x + self.notch_radius, np.abs(y)
        along, across = (
            y * math.sin(half) - x * math.cos(half),
            y * math.cos(half) + x * math.sin(half),
        )
        return np.asarray(np.where(along > 0, across, np.hypot(x, y)) - self.notch_radius)

    def _in_strip(self, x: Array, y: Array, half_height: float) -> Array:
        slack = 1e-12 * self._size
        inside = (x >= -self._depth - slack) & (x <= self.ligament + slack)
        inside &= np.abs(y) <= half_height + slack
        return np.asarray(inside & (self._notch_distance(x, y) >= -1e-9 * self.notch_radius))


@dataclass(frozen=True, kw_only=True)
class EdgeNotched(SideNotched, Flat):
    """A flat specimen with its notch in an edge."""

    @property
    def ligament(self) -> float:
        return self.width - self.notch_depth

    def _tension_and_bending(self, arm: float) -> float:
        """The net stress under a force that acts `arm` from the middle of the ligament."""
        return (1 + 6 * arm / self.ligament) / (self.thickness * self.ligament)
