"""The single-edge-notched bar in three-point bending."""

import math
from dataclasses import dataclass
from typing import ClassVar

from notchfem.base.arrays import Array
from notchfem.geometry.conditions import Traction
from notchfem.geometry.specimens.blueprint import Blueprint, Loop, Pen, flipped
from notchfem.geometry.specimens.edge_notched import EdgeNotched

PATCH = 0.02


@dataclass(frozen=True, kw_only=True)
class SingleEdgeBend(EdgeNotched):
    """A bar along y on two rollers `span` apart (4 W), and `length` long (1.1 span).

    The load acts at mid-span on the face opposite the notch. Each force is spread over 0.02 W.
    `notch_offset` moves the notch from mid-span toward +y, which adds mode II.
    """

    kind: ClassVar[str] = "senb"

    span: float | None = None
    length: float | None = None
    notch_offset: float = 0.0

    @property
    def _span(self) -> float:
        return bar_lengths(self)[0]

    @property
    def _length(self) -> float:
        return bar_lengths(self)[1]

    @property
    def _mode_one(self) -> bool:
        return self.notch_offset == 0

    def _check(self) -> None:
        super()._check()
        patch = PATCH * self.width
        if self._length < (self._span + patch) * (1 - 1e-12):
            self._refuse(
                "length" if self.length else "span",
                f"puts the rollers off the bar. length must be at least {self._span + patch:g} mm",
            )
        room = (self._span - patch) / 2 - abs(self.notch_offset)
        if room <= 0:
            self._refuse("notch_offset", "puts the notch at or past a roller. Reduce it")
        self._check_mouth(room, "the room between the rollers")

    @property
    def _net_stress(self) -> float:
        moment = (self._span / 2 - abs(self.notch_offset)) / 2
        return 6 * moment / (self.thickness * self.ligament**2)

    def _half(self, middle: float) -> Loop:
        """The bar above the bisector, when mid-span is at y = `middle`."""
        back, front, half = self.ligament, -self.notch_depth, PATCH * self.width / 2
        top, roller = middle + self._length / 2, middle + self._span / 2
        pen = Pen((0.0, 0.0)).to((back, 0.0), "ligament")
        pen.to((back, max(0.0, middle - half))).to((back, max(0.0, middle + half)), "punch")
        pen.to((back, top)).to((front, top))
        pen.to((front, roller + half)).to((front, roller - half), "roller")
        return self._draw_notch(pen).close()

    def _blueprint(self) -> Blueprint:
        middle, patch, end = -self.notch_offset, PATCH * self.width, (self.ligament, 0.0)
        punch = ((self.ligament, middle), max(4 * patch, abs(middle)))
        if self._mode_one:
            return Blueprint(
                faces=((self._half(0.0),),),
                tractions=(Traction("punch", (-0.5, 0.0)), Traction("roller", (0.5, 0.0))),
                anchors=((end, 0),),
                details=(punch,),
            ).halved()
        corner = (self.ligament, middle + self._length / 2)
        return Blueprint(
            faces=((self._half(middle),), (flipped(self._half(-middle), {}),)),
            tractions=(Traction("punch", (-1.0, 0.0)), Traction("roller", (1.0, 0.0))),
            anchors=((end, 0), (end, 1), (corner, 0)),
            details=(punch,),
        )

    def _contains(self, x: Array, y: Array) -> Array:
        on_bar = abs(y + self.notch_offset) <= self._length / 2 * (1 + 1e-12)
        return self._in_strip(x, y, math.inf) & on_bar

    def _handbook(self) -> tuple[float, list[str]]:
        """The ASTM expression, as in Eq. 18 of Cicero et al. 2020, scaled by the moment."""
        x, spans = self.notch_depth / self.width, self._span / self.width
        shape = 1.5 * spans * math.sqrt(x) * (1.99 - x * (1 - x) * (2.15 - 3.93 * x + 2.7 * x**2))
        shape /= (1 + 2 * x) * (1 - x) ** 1.5
        notes = [f"it is for a span of 4 W; this is {spans:.3g} W"] if abs(spans - 4) > 0.2 else []
        return shape / (self.thickness * math.sqrt(self.width)), notes


def bar_lengths(bar: SingleEdgeBend) -> tuple[float, float]:
    """The span and the length, with the defaults filled in."""
    span = bar.span or 4 * bar.width
    return span, bar.length or 1.1 * span
