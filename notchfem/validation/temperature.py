"""The notch-temperature field of S355J2. Its tests are not given, so little can be redone."""

import math
from collections.abc import Iterator

import numpy as np

import notchfem as nf
from notchfem.validation.check import Check, Curves, Study, table

SOURCE = (
    "Álvarez-Vázquez et al., A geometry and temperature dependent regression model for "
    "statistical analysis of fracture toughness in notched specimens"
)
PARAMETERS = {"B": 7.047, "C": 2.2e-14, "lambda": 6.85, "delta": 2.76, "beta": 7.55}
NO_TESTS = "The 102 tests are not given."
OWN = "K_min 1 MPa*m^0.5 and T_0 1 K, so this checks the equation and not the steel"


def equations() -> Iterator[Check]:
    """The paper's equations with its parameters, against our field with the same."""
    b, c, location, scale, shape = PARAMETERS.values()
    rows = table("s355j2_tcd_parameters")
    field = nf.NotchField(
        weibull=nf.Weibull(location, scale, shape, "maxima"),
        transition=nf.Transition(b, c, "log", k_min=1, t_0=1 - 273.15),
        temperatures=[row["temperature_C"] for row in rows],
        critical_distance=[row["critical_distance_mm"] for row in rows],
    )
    for row in rows:
        t, distance = row["temperature_C"], row["critical_distance_mm"]
        eq_8 = math.exp(
            (location - scale * math.log(2) ** (1 / shape)) / (b - math.log(t + 273.15)) + c
        )
        yield Check(
            f"Eq. 8, median K at {t:g} C",
            eq_8,
            field.quantile(0.5, 0, t),
            1e-9,
            OWN,
            independent=False,
        )
        eq_10 = row["toughness_MPa_sqrt_m"] * math.sqrt(1 + 2 / (4 * distance))
        ours = field.convert(row["toughness_MPa_sqrt_m"], 0, 2, t)
        yield Check(
            f"Eq. 10 with Table 1, K at rho 2 and {t:g} C", eq_10, ours, 1e-9, independent=False
        )


def figures() -> Iterator[Curves]:
    radii, lines = np.linspace(0, 2, 60), {}
    for row in table("s355j2_tcd_parameters"):
        field = nf.NotchField(
            weibull=nf.Weibull(0, 1, 1), critical_distance=row["critical_distance_mm"]
        )
        toughness = [field.convert(row["toughness_MPa_sqrt_m"], 0, radius) for radius in radii]
        lines[f"{row['temperature_C']:g} °C"] = radii, toughness
    caption = "The notch effect at each temperature, from Table 1."
    yield Curves(caption, "notch radius [mm]", "apparent toughness [MPa*m^0.5]", lines, {})


def run() -> Study:
    checks = list(equations())
    for row in table("s355j2_tcd_parameters"):
        for label, column in (("K_c", "toughness_MPa_sqrt_m"), ("L [mm]", "critical_distance_mm")):
            checks.append(
                Check(
                    f"Table 1, {label} at {row['temperature_C']:g} C",
                    row[column],
                    None,
                    cause=NO_TESTS,
                )
            )
    cause = f"{NO_TESTS} Nor are K_min and T_0, so the parameters have no physical scale."
    checks += [
        Check(f"Eqs. 24 and 25, {name}", value, None, cause=cause)
        for name, value in PARAMETERS.items()
    ]
    return Study(SOURCE, checks, [], figures)
