"""The equivalent material concept (EMC) and the virtual isotropic material concept (VIMC)."""

import math

from notchfem.base.errors import InputError
from notchfem.base.quantities import between, positive
from notchfem.materials.material import Material

OFFSET_STRAIN = 0.002


def hollomon_strength(
    *,
    youngs_modulus: float,
    yield_strength: float,
    hollomon_coefficient: float,
    hollomon_exponent: float,
    strain_at_peak: float,
) -> float:
    """EMC's equivalent strength, in MPa, for a material with stress = K * plastic_strain^n.

        strength^2 = yield^2 + 2 E K / (n + 1) * (ln(1 + e_u)^(n + 1) - 0.002^(n + 1))

    `strain_at_peak`, e_u, is the engineering plastic strain at the peak load, as a fraction
    (Cicero et al. 2020, Eqs. 9 and 10).
    """
    power = 1 + between("hollomon_exponent", hollomon_exponent, -1e-12, 1)
    strain = math.log1p(strain_at_peak := positive("strain_at_peak", strain_at_peak))
    if not OFFSET_STRAIN <= strain < math.log(2):
        raise InputError(
            f"strain_at_peak = {strain_at_peak:g} must be a fraction between 0.002 and 1: "
            "write 9.9 % as 0.099."
        )
    work = positive("hollomon_coefficient", hollomon_coefficient) / power
    work *= strain**power - OFFSET_STRAIN**power
    modulus = positive("youngs_modulus", youngs_modulus)
    return math.sqrt(positive("yield_strength", yield_strength) ** 2 + 2 * modulus * work)


def virtual_isotropic(
    *,
    youngs_modulus: float,
    poisson_ratio: float,
    strength: float,
    toughness: float,
    name: str = "",
) -> Material:
    """A laminate as an isotropic material (Sanchez et al. 2021).

    `strength` is the laminate's ultimate tensile strength and `toughness` its translaminar
    toughness. R0 then follows the thickness of each specimen.
    """
    return Material(
        youngs_modulus=youngs_modulus,
        poisson_ratio=poisson_ratio,
        strength=strength,
        toughness=toughness,
        constraint="thickness",
        name=name,
    )
