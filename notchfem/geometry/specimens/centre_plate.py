"""The plate with a central slot or hole."""

import cmath
import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from notchfem.base.arrays import Array
from notchfem.geometry.conditions import Mirror, Traction
from notchfem.geometry.specimens.blueprint import Blueprint, Loop, Pen, Point
from notchfem.geometry.specimens.specimen import THINNEST, Flat, Specimen, short_plate


def _point(z: complex) -> Point:
    return z.real, z.imag


@dataclass(frozen=True, kw_only=True)
class CentreNotchedPlate(Specimen, Flat):
    """A plate of full `width` in uniform tension, with a slot of `notch_length` from root to root.

    A length of twice the radius is a hole. `inclination` turns the slot anticlockwise from the
    width's direction, which adds mode II; x and y turn with the slot.
    """

    kind: ClassVar[str] = "centre_plate"

    height: float
    notch_length: float
    inclination: float = 0.0

    @property
    def _depth(self) -> float:
        return self.notch_length / 2

    @property
    def _core(self) -> float:
        """Half the length of the slot's straight flanks."""
        core = self._depth - self.notch_radius
        return core if core > 1e-6 * self.notch_radius else 0.0

    @property
    def _across(self) -> complex:
        """The direction of the plate's width, in the slot's axes."""
        return cmath.rect(1, -math.radians(self.inclination))

    @property
    def _mode_one(self) -> bool:
        return self.inclination == 0

    @property
    def ligament(self) -> float:
        cos, sin = self._across.real, abs(self._across.imag)
        return 0.5 / max(cos / self.width, sin / self.height) - self._depth

    def _check(self) -> None:
        if abs(self.inclination) >= 90:
            self._refuse("inclination", "must lie between -90 and 90")
        if self.notch_length < 2 * self.notch_radius * (1 - 1e-9):
            self._refuse(
                "notch_length",
                f"is less than twice notch_radius. It runs from root to root, so it must be at "
                f"least {2 * self.notch_radius:g} mm (a round hole)",
            )
        margin = self.notch_radius + THINNEST * self.width
        if self._core * self._across.real + margin > self.width / 2:
            self._refuse("notch_length", f"does not fit in width = {self.width:g} mm. Reduce it")
        if self._core * abs(self._across.imag) + margin > self.height / 2:
            self._refuse(
                "height", "is too small for the notch. Increase it, or reduce notch_radius"
            )

    @property
    def _net_stress(self) -> float:
        cut = 2 * (self._core * self._across.real + self.notch_radius)
        return 1 / ((self.width - cut) * self.thickness)

    def _blueprint(self) -> Blueprint:
        if not self._mode_one:
            return self._inclined()
        top, middle, rho = self.height / 2, -self._depth, self.notch_radius
        pen = Pen((0.0, 0.0)).to((self.ligament, 0.0), "ligament").to((self.ligament, top))
        pen.to((middle, top), "top").to((middle, rho), "axis")
        pen.to((middle + self._core, rho), "notch").to((0.0, 0.0), "notch", (-rho, 0.0))
        return Blueprint(
            faces=((pen.close(),),),
            tractions=(Traction("top", (0.0, 0.5)),),
            fixed={"axis": (0,)},
            mirrors=(Mirror((middle, 0.0), (1.0, 0.0)),),
        ).halved()

    def _inclined(self) -> Blueprint:
        pull, end = 1j * self._across, (self.ligament, 0.0)
        other_end = (-self.notch_length - self.ligament, 0.0)
        other_root = (-self.notch_length, 0.0)
        return Blueprint(
            faces=((self._inclined_half(1),), (self._inclined_half(-1),)),
            tractions=(Traction("top", _point(pull)), Traction("bottom", _point(-pull))),
            anchors=((end, 0), (end, 1), (other_end, 1)),
            other_root=other_root,
        )

    def _inclined_half(self, side: int) -> Loop:
        """The plate on one side of the slot's axis, drawn anticlockwise about its centre."""

        def place(z: complex) -> Point:
            return _point(side * z - self._depth)

        def label(start: complex, end: complex) -> str:
            y = side * ((start + end) / 2 / self._across).imag / (self.height / 2)
            return "top" if y > 1 - 1e-9 else "bottom" if y < 1e-9 - 1 else ""

        reach, rho, core = self._depth + self.ligament, self.notch_radius, self._core
        corners = [
            complex(i * self.width, j * self.height) / 2 * self._across
            for i in (1, -1)
            for j in (1, -1)
        ]
        rim = [
            reach,
            *sorted((c for c in corners if c.imag > 1e-9 * reach), key=cmath.phase),
            -reach,
        ]
        pen = Pen(place(self._depth)).to(place(reach), "ligament")
        for start, end in zip(rim, rim[1:]):  # noqa: RUF007
            pen.to(place(end), label(start, end))
        pen.to(place(-self._depth), "ligament")
        if rho:
            pen.to(place(complex(-core, rho)), "notch", place(-core))
        pen.to(place(complex(core, rho)), "notch")
        if rho:
            pen.to(place(self._depth), "notch", place(core))
        return pen.close()

    def _contains(self, x: Array, y: Array) -> Array:
        x = x + self._depth
        plate = (x + 1j * y) / self._across * (1 - 1e-12)
        inside = (np.abs(plate.real) <= self.width / 2) & (np.abs(plate.imag) <= self.height / 2)
        from_core = np.hypot(np.maximum(np.abs(x) - self._core, 0), y)
        return np.asarray(inside & (from_core >= self.notch_radius * (1 - 1e-9)))

    def _handbook(self) -> tuple[float, list[str]]:
        """The secant formula with Tada's correction, for a long strip."""
        x = self.notch_length / self.width
        shape = (1 - 0.025 * x**2 + 0.06 * x**4) / math.sqrt(math.cos(math.pi * x / 2))
        stress = 1 / (self.width * self.thickness)
        notes = short_plate(self.height, self.width)
        return shape * stress * math.sqrt(math.pi * self._depth), notes
