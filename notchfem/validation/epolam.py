"""EPOLAM 2025: apparent toughness, its Weibull field, and the FE corroboration."""

import statistics
from collections.abc import Iterator

import numpy as np

import notchfem as nf
from notchfem.validation.check import Check, Curves, Series, Study, table

SOURCE = "Álvarez-Vázquez et al., Polymers 2021, 13, 1857 (CC BY 4.0)"
DEPTH = "notch depth 12 mm, fitted to Table 2"
EPOXY = nf.Material(youngs_modulus=3200, poisson_ratio=0.36)
TABLE_2_SUMMARY = {0.25: (3.03, 0.62), 0.5: (3.73, 0.64), 1.0: (4.95, 1.55), 2.0: (6.81, 0.25)}
EQ_15 = nf.NotchField(weibull=nf.Weibull(0.556, 1.483, 4.344), critical_distance=0.1728 / 4)
UNSTATED = (
    "The paper does not name its estimator, and 20 tests hardly fix three parameters. Ours is "
    "probability paper; amended, the product of spacings. Neither returns the paper's, so the "
    "exact cause is unknown."
)


def specimen(radius: float) -> nf.CompactTension:
    return nf.CompactTension(width=40, thickness=10, notch_depth=12, notch_radius=radius)


def table_2() -> Iterator[Check]:
    rows = table("epolam_ct_tests")
    ours = [nf.apparent_toughness(specimen(row["notch_radius_mm"]), row["load_N"]) for row in rows]
    for row, toughness in zip(rows, ours):
        printed = row["published_toughness_MPa_sqrt_m"]
        yield Check(
            f"Table 2, K of {row['specimen']}",
            printed,
            toughness,
            0.01 / printed,
            DEPTH,
            independent=False,
        )
    for radius, (mean, deviation) in TABLE_2_SUMMARY.items():
        group = [k for row, k in zip(rows, ours) if row["notch_radius_mm"] == radius]
        printed = [
            row["published_toughness_MPa_sqrt_m"]
            for row in rows
            if row["notch_radius_mm"] == radius
        ]
        yield Check(
            f"Table 2, mean K, rho {radius:g}",
            mean,
            statistics.mean(group),
            0.01 / mean,
            DEPTH,
            independent=False,
        )
        yield Check(
            f"Table 2, standard deviation, rho {radius:g}",
            deviation,
            statistics.stdev(group),
            0.01 / deviation,
            DEPTH,
            independent=False,
            cause="It does not follow from the paper's own five values (amended).",
            amended=statistics.stdev(printed),
        )


def weibull_field() -> Iterator[Check]:
    tests = [
        nf.FractureTest(
            toughness=row["published_toughness_MPa_sqrt_m"], notch_radius=row["notch_radius_mm"]
        )
        for row in table("epolam_ct_tests")
    ]
    fit, spacings = (nf.assess(tests, estimator=name, resamples=0) for name in ("paper", "mps"))
    assert fit.critical_distance and fit.field and spacings.field
    yield Check("Eq. 12, K_c", 1.913, fit.toughness, 0.001)
    yield Check(
        "Eq. 12, L/2",
        0.0432,
        fit.critical_distance / 2,
        0.002,
        cause="The printed number is L (amended), as Eq. 15 uses it.",
        amended=fit.critical_distance,
    )
    yield Check("Eq. 15, 4L", 0.1728, 4 * fit.critical_distance, 0.002)
    for name in ("location", "scale", "shape"):
        printed, ours, other = (
            getattr(w, name) for w in (EQ_15.weibull, fit.weibull, spacings.weibull)
        )
        yield Check(f"Eq. 14, Weibull {name}", printed, ours, 0.05, cause=UNSTATED, amended=other)
    for radius in (0, 2):
        for p in (0.05, 0.5, 0.95):
            printed, ours, other = (
                f.quantile(p, radius) for f in (EQ_15, fit.field, spacings.field)
            )
            yield Check(
                f"Eq. 15, K at {p:.0%}, rho {radius}",
                printed,
                ours,
                0.05,
                cause=UNSTATED,
                amended=other,
            )


def corroboration(tests: list[tuple[nf.CompactTension, float]]) -> Iterator[Check]:
    for model in ("solid", "plane_strain"):
        # The curves are nearly parallel, so their crossings need the solid as fine as the plane.
        result = nf.calibrate(
            tests, EPOXY, "pm", model=model, method="crossing", tolerance=1e-3, resamples=0
        )
        for pair in result.crossings:
            names = " and ".join(
                pair[end].removeprefix("notch_radius ") for end in ("first", "second")
            )
            yield Check(
                f"Fig. 11, crossing of rho {names} below 0.07 mm, {model}",
                0.07,
                pair["distance"],
                assumed=DEPTH,
                upper_bound=True,
            )
        yield Check(
            f"Fig. 11, mean of the {len(result.crossings)} crossings against Eq. 12, {model}",
            0.0432,
            result.critical_distance / 2,
            0.1,
            DEPTH,
            cause="The paper says only that the mean corroborates Eq. 12. A crossing is the point "
            "method's L/2 on the FE field, and 0.0432 mm the line method's L on the closed form.",
        )


def figures() -> Iterator[Curves]:
    rows, radii = table("epolam_ct_tests"), np.linspace(0, 2.1, 80)
    tests = [(specimen(row["notch_radius_mm"]), row["load_N"]) for row in rows]
    field = nf.assess(tests, resamples=0).field
    assert field is not None
    yield Curves(
        "The percentiles of the apparent toughness, and the tests.",
        "notch radius [mm]",
        "apparent toughness [MPa*m^0.5]",
        {f"{p:.0%}": (radii, field.quantile(p, radii)) for p in (0.95, 0.5, 0.05)},
        {"tests": ([s.notch_radius for s, _ in tests], [nf.apparent_toughness(*t) for t in tests])},
    )
    x, lines = np.linspace(0, 0.12, 60), {}
    for radius in TABLE_2_SUMMARY:
        mean = statistics.fmean(load for shape, load in tests if shape.notch_radius == radius)
        path = nf.stress_path(nf.solve(specimen(radius), EPOXY, model="solid"))
        lines[f"ρ = {radius:g} mm"] = x, mean * path.at(x)
    caption = "Fig. 11: the stress at each mean failure load, at mid-thickness."
    yield Curves(caption, "distance from the root [mm]", "opening stress [MPa]", lines, {})


def run() -> Study:
    tests = [(specimen(row["notch_radius_mm"]), row["load_N"]) for row in table("epolam_ct_tests")]
    checks = [*table_2(), *weibull_field(), *corroboration(tests)]
    return Study(SOURCE, checks, [Series("EPOLAM 2025", "plane_strain", EPOXY, tests)], figures)
