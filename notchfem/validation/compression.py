"""Notched polymers in compression: MTS and MS, calibrated on two radii and with EMC."""

import statistics
from collections.abc import Iterator
from functools import partial
from typing import Any

import notchfem as nf
from notchfem.validation.check import Check, Curves, Series, Study, loads_against_radius, table

SOURCE = "Torabi et al., Applied Sciences 2021, 11, 2104 (CC BY 4.0)"
GEOMETRY = "a 35 mm square with a 9 mm notch, fitted to PMMA's Table 3"
MODULUS = {"PMMA": 1700, "GPPS": 2140}
EQUIVALENT_STRENGTH = {"PMMA": 175.1, "GPPS": 90.2}
# Table 3: the distance that each criterion reads, in mm, and the critical stress.
TABLE_3 = {
    ("PMMA", "mts"): (0.25, 171.9),
    ("PMMA", "ms"): (0.79, 164.4),
    ("GPPS", "mts"): (0.52, 82.7),
    ("GPPS", "ms"): (1.65, 81.7),
}
TABLE_4_MEANS = {"PMMA": (6678, 7298, 8681, 9266), "GPPS": (3996, 4365, 5173, 6125)}
RADII, PER_DISTANCE = (0.5, 1.0, 2.0, 4.0), {"mts": 0.5, "ms": 2.0}
TOLERANCE = 0.03
IMPOSSIBLE = (
    "GPPS's Table 3 cannot follow from Table 2: its loads rise faster with the radius than PMMA's, "
    "so on one geometry its curves must cross nearer the root, not farther."
)
UNKNOWN = "The cause is unknown; the paper's dimensions are only in a figure."
INCONSISTENT = (
    "By linearity, Table 5 should be Table 4 times the ratio of the strengths (amended), and it is "
    "not. The cause is unknown."
)


def specimen(radius: float) -> nf.EdgeNotchedPlate:
    return nf.EdgeNotchedPlate(
        width=35,
        height=35,
        thickness=8,
        notch_depth=9,
        notch_radius=radius,
        loading="compression",
        base="clamped",
    )


def tables(series: Series, criterion: str) -> Iterator[Check]:
    name, label = series.name, criterion.upper()
    result = nf.calibrate(
        series.tests, series.material, criterion, model="plane_stress", radii=[0.5, 4], resamples=0
    )
    distance, stress = TABLE_3[name, criterion]
    cause, fitted = (UNKNOWN, True) if name == "PMMA" else (IMPOSSIBLE, False)
    for quantity, printed, ours in (
        ("distance [mm]", distance, result.crossings[0]["distance"]),
        ("stress [MPa]", stress, result.strength),
    ):
        yield Check(
            f"Table 3, {label} {quantity}, {name}",
            printed,
            ours,
            TOLERANCE,
            GEOMETRY,
            not fitted,
            cause,
        )

    published = {
        (r["criterion"], r["notch_radius_mm"]): r["load_N"]
        for r in table("compression_published")
        if r["material"] == name
    }
    equivalent = nf.Material(
        youngs_modulus=MODULUS[name],
        poisson_ratio=0.34,
        strength=EQUIVALENT_STRENGTH[name],
        critical_distance=distance / PER_DISTANCE[criterion],
    )
    assert result.material is not None
    for radius in RADII:
        ours, with_emc = (
            nf.predict(specimen(radius), m, criterion, model="plane_stress").load
            for m in (result.material, equivalent)
        )
        predicted = radius in (1, 2)  # the other two are the calibration's own
        yield Check(
            f"Table 4, {label} load [N], {name}, rho {radius:g}",
            published[label, radius],
            ours,
            TOLERANCE,
            GEOMETRY,
            predicted,
            UNKNOWN,
        )
        scaled = published[label, radius] * EQUIVALENT_STRENGTH[name] / stress
        yield Check(
            f"Table 5, EMC-{label} load [N], {name}, rho {radius:g}",
            published[f"EMC-{label}", radius],
            with_emc,
            TOLERANCE,
            GEOMETRY,
            predicted or not fitted,
            INCONSISTENT if fitted else f"It uses Table 3's distance. {IMPOSSIBLE}",
            scaled if fitted else None,
        )


def run() -> Study:
    checks: list[Check] = []
    every = []
    for name, modulus in MODULUS.items():
        tests = [
            (specimen(r["notch_radius_mm"]), r["load_N"])
            for r in table("compression_tests")
            if r["material"] == name
        ]
        series = Series(
            f"{name} in compression",
            "plane_stress",
            nf.Material(youngs_modulus=modulus, poisson_ratio=0.34),
            tests,
        )
        every.append(series)
        for criterion in PER_DISTANCE:
            checks += tables(series._replace(name=name), criterion)
        for radius, printed in zip(RADII, TABLE_4_MEANS[name]):
            loads = [load for shape, load in tests if shape.notch_radius == radius]
            cause = "The printed value is the highest of the three tests (amended), not their mean."
            checks.append(
                Check(
                    f"Tables 4 and 5, mean load [N], {name}, rho {radius:g}",
                    printed,
                    statistics.mean(loads),
                    1 / printed,
                    cause=cause,
                    amended=max(loads),
                )
            )
        checks.append(
            Check(
                f"Equivalent strength [MPa], {name}",
                EQUIVALENT_STRENGTH[name],
                None,
                cause="The curves are only in a figure.",
            )
        )

    def figures() -> Iterator[Curves]:
        def load(criterion: str, series: Series, shape: Any) -> float:
            fit = nf.calibrate(
                series.tests,
                series.material,
                criterion,
                model=series.model,
                radii=[0.5, 4],
                resamples=0,
            )
            assert fit.material is not None
            return nf.predict(shape, fit.material, criterion, model=series.model).load

        for name in PER_DISTANCE:
            caption = f"{name.upper()}, calibrated at 0.5 and 4 mm, and the tests."
            yield loads_against_radius(caption, every, partial(load, name))

    return Study(SOURCE, checks, every, figures)
