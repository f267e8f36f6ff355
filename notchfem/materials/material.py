"""A linear-elastic material and its fracture properties."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

from notchfem.base.errors import InputError, choose
from notchfem.base.notices import restored, stored
from notchfem.base.quantities import SQRT_MM_PER_SQRT_M, between, positive
from notchfem.materials.fatigue import checked_constants

STIFFEST = 1.3e6  # MPa; a little above diamond's modulus
CONSTRAINTS = ("plane_strain", "plane_stress", "thickness")
FRACTURE_PROPERTIES = ("toughness", "strength", "critical_distance")


def toughness_from(strength: Any, critical_distance: Any) -> Any:
    """K_c = strength * sqrt(pi L), in MPa*m^0.5 from MPa and mm."""
    return strength * (math.pi * critical_distance) ** 0.5 / SQRT_MM_PER_SQRT_M


def _code_of_old_note(text: str) -> str:
    """Release 0.1.0 saved a material's warnings without their codes, in these words."""
    wording = {
        "fix L": "distance_not_fixed",
        "If that is in percent": "strain_implausible",
        "The curve stops at its highest stress": "curve_ends_at_peak",
        "The curve's own slope": "modulus_replaced",
        "If that is the crosshead": "strain_from_crosshead",
        "jumps back after row": "extensometer_lost",
        "has no unit, and was taken as": "unit_assumed",
    }
    return next((code for words, code in wording.items() if words in text), "material_note")


@dataclass(frozen=True, kw_only=True)
class Material:
    """An isotropic material, in MPa and mm, with toughness in MPa*m^0.5.

    Any two of `toughness`, `strength` and `critical_distance` (Taylor's L) give the third.
    `control_radius` is ASED's R0; without it, R0 follows from L under `constraint`:
    "plane_strain", "plane_stress", "thickness" (between the two), or None to follow the model.
    With `yield_strength` and `ultimate_strength`, predictions check plastic collapse too.
    `calibrated_with`, `calibration` and `notes` are set by `calibrate`, so that its doubt and its
    limits reach predictions.

    The fatigue constants hold at the load ratio `fatigue_ratio`. The limit needs `threshold_range`
    and either `fatigue_limit_amplitude` or `fatigue_limit_range`. At a life of N cycles, the plain
    stress amplitude is `basquin_amplitude` N^`basquin_exponent`, and L is `distance_coefficient`
    N^`distance_exponent`. `life_scatter` is the standard deviation of log10 N. `mean_stress` is
    "walker" (the default with a `walker_exponent`), "swt" (without one) or "goodman".
    """

    youngs_modulus: float
    poisson_ratio: float
    toughness: float | None = None
    strength: float | None = None
    critical_distance: float | None = None
    control_radius: float | None = None
    yield_strength: float | None = None
    ultimate_strength: float | None = None
    constraint: str | None = None
    name: str = ""
    calibrated_with: str = ""
    calibration: str = field(default="", repr=False)
    notes: tuple[str, ...] = ()
    fatigue_ratio: float | None = None
    fatigue_limit_amplitude: float | None = None
    fatigue_limit_range: float | None = None
    threshold_range: float | None = None
    basquin_amplitude: float | None = None
    basquin_exponent: float | None = None
    distance_coefficient: float | None = None
    distance_exponent: float | None = None
    walker_exponent: float | None = None
    life_scatter: float | None = None
    mean_stress: str | None = None
    fatigue_calibration: str = field(default="", repr=False)
    _derived: str | None = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        put = object.__setattr__
        put(self, "youngs_modulus", positive("youngs_modulus", self.youngs_modulus))
        put(self, "poisson_ratio", between("poisson_ratio", self.poisson_ratio, -1, 0.5))
        for name in (*FRACTURE_PROPERTIES, "control_radius", "yield_strength", "ultimate_strength"):
            if getattr(self, name) is not None:
                put(self, name, positive(name, getattr(self, name)))
        if (self.ultimate_strength or math.inf) < (self.yield_strength or 0):
            raise InputError(
                f"ultimate_strength = {self.ultimate_strength:g} MPa is below yield_strength = "
                f"{self.yield_strength:g} MPa. Check whether they were exchanged."
            )
        if self.constraint is not None:
            choose("constraint", self.constraint, CONSTRAINTS)
        if not isinstance(self.notes, list | tuple):
            raise InputError("notes must be a list of texts.")
        put(self, "notes", tuple(self.notes))
        if not all(
            isinstance(t, str)
            for t in (
                self.name,
                self.calibrated_with,
                self.calibration,
                self.fatigue_calibration,
                *self.notes,
            )
        ):
            raise InputError(
                "name, calibrated_with, calibration and notes must be text; put them in quotes."
            )
        put(self, "notes", tuple(restored(text, _code_of_old_note(text)) for text in self.notes))
        for name, value in checked_constants(vars(self)).items():
            put(self, name, value)
        self._complete()

    def _complete(self) -> None:
        toughness, strength, distance = self.toughness, self.strength, self.critical_distance
        if toughness and strength and distance:
            implied = toughness_from(strength, distance)
            if abs(implied / toughness - 1) > 0.005:
                raise InputError(
                    f"toughness, strength and critical_distance disagree: the last two imply a "
                    f"toughness of {implied:.4g} MPa*m^0.5, not {toughness:g}. Give only two."
                )
            return
        if strength and distance:
            name, value = "toughness", toughness_from(strength, distance)
        elif toughness and distance:
            name, value = "strength", toughness / toughness_from(1.0, distance)
        elif toughness and strength:
            name, value = "critical_distance", (toughness / toughness_from(strength, 1.0)) ** 2
        else:
            return
        object.__setattr__(self, name, value)
        object.__setattr__(self, "_derived", name)


def derived_property(material: Material) -> str | None:
    """Which fracture property, if any, followed from the other two."""
    return material._derived  # noqa: SLF001


def given(material: Material) -> dict[str, Any]:
    """The arguments that rebuild a material: what was given, not what was derived."""
    values = {f.name: getattr(material, f.name) for f in fields(material) if f.init}
    values["notes"] = tuple(stored(restored(note)) for note in material.notes)
    return {
        k: v
        for k, v in values.items()
        if v not in (None, "", ()) and k != derived_property(material)
    }


def rests_on_toughness(material: Material) -> bool:
    """Whether the strength or the critical distance was derived from a toughness."""
    return derived_property(material) in ("strength", "critical_distance")


def is_laminate(material: Material) -> bool:
    """VIMC's constraint marks one, unless the material hardens as a metal does."""
    hardens = (material.yield_strength or math.inf) < 0.95 * (material.ultimate_strength or 0)
    return material.constraint == "thickness" and not hardens


def plane_stress_share(material: Material, thickness: float | None) -> float:
    """0 in plane strain, 1 in plane stress, and linear in the toughness between them.

    The limits are K = s sqrt(B / 2.5) and K = s sqrt(pi B), with s the yield strength or else
    the strength (Sanchez et al. 2021, Eqs. 5 and 6).
    """
    stress = material.yield_strength or material.strength
    if thickness is None or material.toughness is None or stress is None:
        raise InputError(
            'constraint = "thickness" needs a toughness, a strength and a specimen with a '
            'thickness. Give them, or choose "plane_strain" or "plane_stress".'
        )
    low, high = (stress * math.sqrt(thickness * factor) for factor in (1 / 2.5, math.pi))
    return min(1.0, max(0.0, (material.toughness * SQRT_MM_PER_SQRT_M - low) / (high - low)))


def radius_per_distance(material: Material, thickness: float | None, plane_stress: bool) -> float:
    """R0 / L: (1 + nu)(5 - 8 nu) / 4 in plane strain, (5 - 3 nu) / 4 in plane stress.

    These are Eqs. 13 and 14 of Cicero et al. 2020, with (K_c / strength)^2 = pi L.
    """
    if material.constraint == "thickness":
        share = plane_stress_share(material, thickness)
    elif material.constraint is None:
        share = float(plane_stress)
    else:
        share = float(material.constraint == "plane_stress")
    nu = material.poisson_ratio
    return ((1 - share) * (1 + nu) * (5 - 8 * nu) + share * (5 - 3 * nu)) / 4
