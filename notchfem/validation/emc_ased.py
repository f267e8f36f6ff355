"""EMC-ASED: polymers, composites and metals, by the paper's closed form and by FE."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import notchfem as nf
from notchfem.validation.check import (
    Check,
    Curves,
    Series,
    Study,
    amended_check,
    in_the_h_table,
    loads_against_radius,
    table,
)

SOURCE = (
    "Cicero, Fuentes and Torabi, Using the Equivalent Material Concept and the Average Strain "
    "Energy Density... (2020)"
)
POISSON = {
    "PA6": 0.39,
    "SGFR-PA6 5 ": 0.39,
    "SGFR-PA6 50": 0.35,
    "PMMA": 0.40,
    "Al7075": 0.33,
    "S275JR": 0.30,
}
TOLERANCE = 0.02
HELD = "The paper holds H at R0/rho = 1."
THICKER = "The paper's loads follow from a thickness of 5 mm, not the stated 4 mm."
WEAKER = (
    "The paper's loads follow from an ultimate strength near 620 MPa, not Table 1's 928.2, "
    "with H at R0/rho = 1 for every radius."
)
ON_FE = "The paper takes the peak from Creager-Paris, which is lower than the FE peak."
FITTED = (
    "Fitted: R0 for plane stress (plane strain for SGFR 5 wt%), H read linearly in the "
    "table, and a Poisson ratio of 0.3 for the metals and 0.4 for the polymers. The paper states "
    "none of these."
)
UNKNOWN = "What remains is of unknown cause."


def poisson_ratio(row: dict[str, Any]) -> float:
    return next(nu for start, nu in POISSON.items() if row["material"].startswith(start))


def material(row: dict[str, Any], strength: float) -> nf.Material:
    return nf.Material(
        youngs_modulus=row["youngs_modulus_MPa"],
        poisson_ratio=poisson_ratio(row),
        toughness=row["toughness_MPa_sqrt_m"],
        strength=strength,
        yield_strength=row["yield_strength_MPa"],
    )


def specimen(row: dict[str, Any], radius: float, thickness: float | None = None) -> Any:
    kind = nf.CompactTension if row["specimen"] == "ct" else nf.SingleEdgeBend
    return kind(
        width=row["width_mm"],
        thickness=thickness or row["thickness_mm"],
        notch_depth=row["inferred_notch_depth_mm"],
        notch_radius=radius,
    )


def load_kn(
    row: dict[str, Any],
    radius: float,
    strength: str,
    model: str,
    *,
    held: bool = False,
    thicker: bool = False,
    weaker: bool = False,
    fitted: bool = False,
    closed_form: bool = False,
) -> float:
    """The paper's route. Each flag departs from what it states, toward what it did."""
    shape = specimen(row, radius, 5 if thicker else None)
    stuff = (
        replace(material(row, 620), control_radius=radius)
        if weaker
        else material(row, row[strength])
    )
    model, correction = "creager_paris" if closed_form else model, 1.0
    if fitted and not weaker:
        nu = 0.3 if row["specimen"] == "ct" else 0.4
        constraint = "plane_strain" if " 5 wt" in row["material"] else "plane_stress"
        stuff = replace(stuff, poisson_ratio=nu, constraint=constraint)
        length = nf.predict(shape, stuff, "ased_peak", model=model).length
        stuff = replace(stuff, constraint="plane_strain", control_radius=length)
        if radius and length <= radius:
            correction = math.sqrt(
                nf.lazzarin_h(length / radius, nu) / in_the_h_table(length / radius, nu)
            )
    return correction * nf.predict(shape, stuff, "ased_peak", model=model, hold_h=held).load / 1e3


def table_2(row: dict[str, Any], test: dict[str, Any]) -> Iterator[Check]:
    name, radius = row["material"], test["notch_radius_mm"]
    assumed = (
        f"a/W 0.5, {'span 4W, ' * (row['specimen'] == 'senb')}Poisson ratio {poisson_ratio(row):g}"
    )
    for route, strength, column in (
        ("ASED", "ultimate_strength_MPa", "published_ased_kN"),
        ("EMC-ASED", "equivalent_strength_MPa", "published_emc_ased_kN"),
    ):
        amendments = {"held": HELD} | (
            {"thicker": THICKER} if name == "PMMA" else {"fitted": FITTED}
        )
        amendments |= {"weaker": WEAKER} if "-120" in name and route == "ASED" else {}
        for model, label, more in (
            ("creager_paris", "closed form", {}),
            ("plane_strain", "FE", {"closed_form": ON_FE}),
        ):
            compute = partial(load_kn, row, radius, strength, model)
            quantity = f"Table 2, {route} load [kN], {name}, rho {radius:g}, {label}"
            yield amended_check(
                quantity,
                test[column],
                compute,
                amendments | more,
                TOLERANCE,
                UNKNOWN,
                assumed=assumed,
                finding=bool(more),
            )


def run() -> Study:
    checks, series, loads = [], [], table("emc_ased_loads")
    for row in table("emc_ased_materials"):
        own = [test for test in loads if test["material"] == row["material"]]
        checks += [check for test in own for check in table_2(row, test)]
        cause = "Hollomon's K and n, and the tensile curves, are not given."
        checks.append(
            Check(
                f"Table 1, equivalent strength, {row['material']}",
                row["equivalent_strength_MPa"],
                None,
                cause=cause,
            )
        )
        tests = [
            (specimen(row, test["notch_radius_mm"]), 1e3 * test["mean_load_kN"]) for test in own
        ]
        equivalent = material(row, row["equivalent_strength_MPa"])
        series.append(
            Series(row["material"], "plane_strain", equivalent, tests, row["ultimate_strength_MPa"])
        )

    def figures() -> Iterator[Curves]:
        def load(series: Series, shape: Any) -> float:
            return nf.predict(
                shape, series.material, "ased_peak", model="creager_paris", hold_h=True
            ).load

        for name, part in (("polymers", series[:4]), ("metals", series[4:])):
            yield loads_against_radius(
                f"EMC-ASED for the {name}, with H held, and the tests.", part, load
            )

    return Study(SOURCE, checks, series, figures)
