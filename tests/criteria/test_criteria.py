import math
from dataclasses import dataclass, replace

import numpy as np
import pytest
from helpers import EPOXY, ct
from hypothesis import given
from hypothesis import strategies as st

import notchfem as nf
from notchfem.criteria import criterion_named
from notchfem.validation.check import table


def test_h_matches_lazzarins_table():
    for row in table("h_table"):  # Sanchez et al. 2021, Table 1
        ratio = row.pop("r0_over_rho")
        for heading, printed in row.items():
            misprint = (ratio, heading) == (0.005, "nu_0.15")
            assert (abs(nf.lazzarin_h(ratio, float(heading[3:])) - printed) > 5e-4) == misprint


def test_h_has_the_right_limits():
    # At the root the stress is uniaxial; far from it the notch is a crack.
    assert nf.lazzarin_h(1e-7, 0.3) == pytest.approx(2 / math.pi * (1 - 0.3**2), rel=1e-4)
    assert nf.lazzarin_h(1e5, 0.3) * 1e5 == pytest.approx(1.3 * (5 - 2.4) / (8 * math.pi), rel=1e-3)


@given(radius=st.floats(0.001, 3) | st.just(0.0), distance=st.floats(0.002, 2))
def test_line_and_point_methods_on_creager_paris_have_their_closed_forms(radius, distance):
    material = nf.Material(
        youngs_modulus=1, poisson_ratio=0.3, toughness=2, critical_distance=distance
    )
    line, point = (
        nf.apparent_toughness(
            ct(radius), nf.predict(ct(radius), material, c, model="creager_paris").load
        )
        for c in ("lm", "pm")
    )
    assert line == pytest.approx(2 * math.sqrt(1 + radius / (4 * distance)), rel=1e-8)
    assert point == pytest.approx(
        2 * (1 + radius / distance) ** 1.5 / (1 + 2 * radius / distance), rel=1e-8
    )


@pytest.mark.parametrize("model", ["plane_strain", "plane_stress", "creager_paris"])
@pytest.mark.parametrize("criterion", ["pm", "lm", "mts", "ms", "ased"])
def test_every_criterion_breaks_a_crack_at_its_toughness(criterion, model):
    crack, material = (
        replace(ct(0), notch_depth=20),
        replace(EPOXY, strength=None, critical_distance=1e-4),
    )
    load = nf.predict(crack, material, criterion, model=model).load
    assert nf.apparent_toughness(crack, load) == pytest.approx(1.913, rel=0.01)


def test_the_ased_routes_agree_on_creager_paris_unless_h_is_held():
    material = replace(EPOXY, control_radius=1.0)

    def load(criterion, radius=0.25, **options):
        return nf.predict(ct(radius), material, criterion, model="creager_paris", **options).load

    assert load("ased_peak") == pytest.approx(load("ased"), rel=1e-6)
    ratio = math.sqrt(nf.lazzarin_h(4, 0.36) / nf.lazzarin_h(1, 0.36))
    assert load("ased_peak", hold_h=True) == pytest.approx(ratio * load("ased"), rel=1e-6)
    assert load("ased_peak", 2, hold_h=True) == load("ased_peak", 2)


@pytest.mark.parametrize("options", [{"model": "creager_paris"}, {"criterion": "ased_peak"}])
def test_u_notch_routes_refuse_a_v_notch(options):
    with pytest.raises(nf.InputError, match="U-notches"):
        nf.predict(replace(ct(0.5), opening_angle=20), EPOXY, **options)


@dataclass
class ModeTwo:
    """Williams' singular field for K_II = 1, as a user's own implementation of the protocol."""

    notch = nf.Notch(radius=0, ligament=10, mode_one=False)
    youngs_modulus, poisson_ratio, model = 1, 0.3, "plane_stress"

    def contains(self, points):
        return np.ones(points.shape[:-1], dtype=bool)

    def stress(self, points):
        z = points[..., 0] + 1j * points[..., 1]
        half, tensors = np.angle(z) / 2, np.zeros((*z.shape, 3, 3))
        cos, sin = np.cos(half), np.sin(half)
        tensors[..., 0, 0] = -sin * (2 + cos * np.cos(3 * half))
        tensors[..., 1, 1] = sin * cos * np.cos(3 * half)
        tensors[..., 0, 1] = tensors[..., 1, 0] = cos * (1 - sin * np.sin(3 * half))
        return tensors / np.sqrt(2 * math.pi * abs(z))[..., None, None]


@pytest.mark.parametrize(("name", "factor"), [("mts", 1), ("ms", 2)])
def test_a_crack_in_pure_mode_two_kinks_by_70_5_degrees(name, factor):
    criterion = criterion_named(name)
    assert criterion.direction(ModeTwo(), 0.1, 0) == pytest.approx(
        -math.degrees(math.acos(1 / 3)), abs=0.05
    )
    expected = factor * 2 / math.sqrt(3) / math.sqrt(2 * math.pi * 0.1)
    assert criterion.effective(ModeTwo(), np.array([0.1])) == pytest.approx(expected, rel=1e-5)


def test_an_inclined_crack_follows_the_maximum_hoop_stress_solution():
    # At 45 degrees in a large plate K_I = K_II = sqrt(pi a) / 2, so the kink is -2 atan(1/2).
    plate = nf.CentreNotchedPlate(
        width=100, height=100, thickness=0.01, notch_length=2, notch_radius=0, inclination=45
    )
    stiff = replace(EPOXY, youngs_modulus=4e5, strength=None, critical_distance=1e-4)
    prediction = nf.predict(plate, stiff, "mts", tolerance=3e-3)
    assert prediction.initiation_angle == pytest.approx(-53.13, abs=0.5)
    assert not prediction.warnings
    assert "mode II" in nf.predict(plate, EPOXY, "pm", tolerance=3e-3).warnings[0]
    assert prediction.load == pytest.approx(
        1.913 * math.sqrt(1000) / (4 / math.sqrt(5) * math.sqrt(math.pi) / 2), rel=4e-3
    )


@pytest.mark.parametrize("criterion", ["pm", "lm", "mts", "ms", "ased"])
def test_mixed_mode_tends_to_mode_one_and_is_symmetric(criterion):
    bar = nf.SingleEdgeBend(width=20, thickness=5, notch_depth=8, notch_radius=1)
    centred, nearly, up, down = (
        nf.predict(replace(bar, notch_offset=y), EPOXY, criterion) for y in (0, 1e-3, 25, -25)
    )
    assert centred.initiation_angle == 0
    assert nearly.load == pytest.approx(centred.load, rel=1e-3)
    assert up.load == pytest.approx(down.load, rel=1e-3)
    assert up.initiation_angle == pytest.approx(-down.initiation_angle, abs=0.3)
    assert up.initiation_angle < -10  # it turns toward the load at mid-span
