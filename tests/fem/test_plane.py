import csv
import math
from dataclasses import replace

import numpy as np
import pytest
from helpers import ELASTIC, EPOXY, ROOT, ct, warned
from hypothesis import given
from hypothesis import strategies as st

import notchfem as nf
from notchfem.fields.specimen import solver as specimen_solver

# NGSolve at order 8, good to 0.01 %: see tests/data/README.md.
REFERENCE = list(csv.DictReader((ROOT / "tests/data/plane.csv").read_text().splitlines()))


def reference_specimen(kind, row):
    size = {name: row[name] for name in ("width", "thickness", "notch_radius")}
    if kind == "centre":
        return nf.CentreNotchedPlate(
            **size, height=row["height"], notch_length=2 * row["notch_depth"]
        )
    size |= {name: row[name] for name in ("notch_depth", "opening_angle")}
    if kind == "ct":
        return nf.CompactTension(**size)
    if kind == "senb":
        return nf.SingleEdgeBend(**size, span=row["span"], length=row["height"])
    if kind == "edge_clamped":
        return nf.EdgeNotchedPlate(
            **size, height=row["height"], loading="compression", base="clamped"
        )
    return (nf.DoubleNotchedPlate if kind == "double" else nf.EdgeNotchedPlate)(
        **size, height=row["height"]
    )


@pytest.mark.parametrize(
    "text", REFERENCE, ids=lambda r: f"{r['specimen']}-{r['notch_radius']}-{r['opening_angle']}"
)
def test_matches_an_independent_solver_within_its_own_estimate(text):
    row = {k: float(v) for k, v in text.items() if v and k not in ("specimen", "model")}
    material = nf.Material(youngs_modulus=row["youngs_modulus"], poisson_ratio=row["poisson_ratio"])
    field = nf.solve(reference_specimen(text["specimen"], row), material, model=text["model"])
    path, bound = nf.stress_path(field), min(1e-3, field.estimated_error + 1e-4)
    assert field.estimated_error <= 1e-3
    assert field.peak_stress == pytest.approx(row["peak_stress"], rel=bound)
    assert path.at(row["point_distance"]) == pytest.approx(row["point_stress"], rel=bound)
    assert path.mean(row["line_distance"]) == pytest.approx(row["mean_stress"], rel=bound)
    assert nf.averaged_sed(field, row["control_radius"]) == pytest.approx(
        row["averaged_sed"], rel=bound, abs=0
    )


def kirsch_plate():
    plate = nf.CentreNotchedPlate(
        width=1000, height=1000, thickness=1e-3, notch_length=2, notch_radius=1
    )
    return nf.solve(plate, ELASTIC, model="plane_stress")  # 1 MPa far from the hole


def test_kirschs_hole():
    field, r = kirsch_plate(), np.array([1, 1.1, 1.5, 3, 10])
    assert nf.stress_path(field).at(r - 1) == pytest.approx(1 + 0.5 / r**2 + 1.5 / r**4, rel=5e-4)
    assert field.stress([0.5, 0])[0, 0] == pytest.approx(1.5 / 1.5**2 - 1.5 / 1.5**4, rel=2e-3)


@pytest.mark.parametrize("radius", [0.3, 1.2, 5])
def test_energy_around_kirschs_hole_also_where_the_volume_wraps_round_it(radius):
    # Kirsch's closed form, summed on a fine grid over the disc about r0 = rho / 2 behind the root.
    u = np.linspace(-1, 1, 2001) * (radius + 0.5)
    z = (u + 1j * u[:, None]).ravel()
    z = z[(abs(z) <= radius + 0.5) & (abs(z + 0.5) >= 1)] + 0.5
    a, cos, sin = abs(z) ** -2, np.cos(2 * np.angle(z)), np.sin(2 * np.angle(z))
    radial, hoop = (1 - a - (1 - 4 * a + 3 * a**2) * cos) / 2, (1 + a + (1 + 3 * a**2) * cos) / 2
    shear = (1 + 2 * a - 3 * a**2) * sin / 2
    energy = (radial**2 + hoop**2 - 0.72 * radial * hoop + 2.72 * shear**2) / (2 * 3200)
    assert nf.averaged_sed(kirsch_plate(), radius) == pytest.approx(energy.mean(), rel=1e-3)


@pytest.mark.parametrize("depth", [0.35, 0.5, 0.7])
@pytest.mark.parametrize("kind", ["ct", "senb", "edge", "double", "centre"])
def test_cracks_give_the_handbook_k(kind, depth):
    size = {"width": 50, "thickness": 5, "notch_radius": 0}
    specimen = {
        "ct": nf.CompactTension(**size, notch_depth=50 * depth),
        "senb": nf.SingleEdgeBend(**size, notch_depth=50 * depth),
        "edge": nf.EdgeNotchedPlate(**size, notch_depth=50 * depth, height=200),
        "double": nf.DoubleNotchedPlate(**size, notch_depth=25 * depth, height=200),
        "centre": nf.CentreNotchedPlate(**size, notch_length=50 * depth, height=200),
    }[kind]
    field, x = nf.solve(specimen, ELASTIC), np.array([1e-7, 1e-3])
    path, handbook = nf.stress_path(field), nf.apparent_toughness(specimen, 1) * math.sqrt(1000)
    assert field.peak_stress == math.inf
    assert path.at(x) * np.sqrt(2 * math.pi * x) == pytest.approx(handbook, rel=0.01)
    assert path.mean(x) * np.sqrt(math.pi * x / 2) == pytest.approx(handbook, rel=0.01)


# Williams' eigenvalues: the least roots of sin(2 g x) + x sin(2 g) = 0.
@pytest.mark.parametrize(("angle", "eigenvalue"), [(60, 0.5122), (90, 0.5445), (135, 0.6736)])
def test_williams_exponent_at_a_sharp_v(angle, eigenvalue):
    plate = nf.DoubleNotchedPlate(
        width=100, height=300, thickness=1, notch_depth=20, notch_radius=0, opening_angle=angle
    )
    x = np.array([0.005, 0.05])  # outside the core, so this reads the elements themselves
    near, far = nf.stress_path(nf.solve(plate, ELASTIC)).at(x)
    assert 1 + math.log10(far / near) == pytest.approx(eigenvalue, abs=2e-3)


@given(
    depth=st.floats(0.02, 0.9),
    log_radius=st.floats(-3.7, -0.5),
    angle=st.sampled_from([0, 0, 45, 120]),
    loading=st.sampled_from(["tension", "compression"]),
)
def test_the_ligament_balances_the_load_for_any_notch(depth, log_radius, angle, loading):
    plate = nf.EdgeNotchedPlate(
        width=1,
        height=5,
        thickness=2,
        notch_depth=depth,
        notch_radius=10**log_radius,
        opening_angle=angle,
        loading=loading,
    )
    field = nf.solve(plate, ELASTIC)
    force = nf.stress_path(field).mean(plate.ligament) * plate.ligament * plate.thickness
    assert field.estimated_error <= 1e-3
    assert force == pytest.approx(1 if loading == "tension" else -1, rel=3e-3)


@given(
    scale=st.floats(1e-3, 1e3),
    stiffer=st.floats(0.1, 100),
    criterion=st.sampled_from(["pm", "lm", "ased", "ased_peak"]),
)
def test_load_scales_with_the_square_of_all_lengths_and_not_with_the_modulus(
    scale, stiffer, criterion
):
    scaled = nf.CompactTension(
        width=40 * scale, thickness=10 * scale, notch_depth=12 * scale, notch_radius=0.5 * scale
    )
    material = replace(
        EPOXY, youngs_modulus=3200 * stiffer, toughness=1.913 * scale**0.5, critical_distance=None
    )
    expected = scale**2 * nf.predict(ct(0.5), EPOXY, criterion).load
    assert nf.predict(scaled, material, criterion).load == pytest.approx(expected, rel=1e-7)


def test_a_tighter_tolerance_is_met():
    field = nf.solve(ct(2), ELASTIC, tolerance=2e-5)
    assert field.estimated_error <= 2e-5
    assert field.peak_stress == pytest.approx(0.0770689, rel=1.2e-4)  # tests/data/plane.csv


def test_a_tolerance_that_cannot_be_met_is_reported(monkeypatch):
    monkeypatch.setitem(specimen_solver.MOST_DOFS, "plane", 5000)
    with pytest.warns(nf.NotchfemWarning, match="was not met"):
        prediction = nf.predict(ct(1.9), EPOXY, tolerance=1e-9)
    assert warned(prediction, "was not met")


def test_points_outside_the_material_are_refused():
    field = nf.solve(ct(0.5), ELASTIC)
    with pytest.raises(nf.InputError, match="outside the material"):
        field.stress([-3, 0.1])
    with pytest.raises(nf.InputError, match="off the path"):
        nf.stress_path(field).at(28.1)
