"""Predict each of Susmel and Taylor's En3B notches from the other three, and their bars in torsion.

    python benchmarks/fatigue.py PLATES.csv [BARS.csv]
    python benchmarks/fatigue.py coverage    # of the 90 % bounds, on synthetic campaigns

The tables are not shipped. The plates' has the columns shape, notch_depth_mm, notch_radius_mm,
opening_angle_deg, R, cycles and gross_stress_amplitude_MPa. The bars' has series, R, cycles and
net_shear_amplitude_MPa.
"""

import sys
import warnings
from dataclasses import replace

import numpy as np

import notchfem as nf
from notchfem.base.display import text_table
from notchfem.workflows.fatigue.calibration import scores_of

STEEL = nf.Material(youngs_modulus=208_500, poisson_ratio=0.3)
PLATE = {"width": 25, "thickness": 6, "height": 150, "notch_radius": 1}
EDGE = nf.EdgeNotchedPlate(**PLATE, notch_depth=4)
SHAPES = {
    "centre_hole": nf.CentreNotchedPlate(**PLATE, notch_length=2),
    "single_edge_U": EDGE,
    "single_edge_V": EDGE,
}
BAR = nf.NotchedBar(
    diameter=8, notch_depth=1.5, notch_radius=0.2, opening_angle=60, loading="torsion"
)


def coverage(campaigns=200):
    """Sixteen tests on two notches. The bounds are for the life of a third, between them."""
    line = {"basquin_amplitude": 1200, "basquin_exponent": -0.1}
    truth = replace(
        STEEL,
        fatigue_ratio=-1,
        distance_coefficient=8,
        distance_exponent=-0.25,
        life_scatter=0.2,
        **line,
    )
    sharp, third, blunt = (replace(EDGE, notch_radius=radius) for radius in (0.1, 0.7, 3))
    planned = [
        (plate, nf.fatigue_strength(plate, truth, cycles=n, load_ratio=-1).amplitude, n)
        for plate in (sharp, blunt)
        for n in np.geomspace(2e4, 3e6, 8)
    ]
    asked = {
        "amplitude": nf.fatigue_strength(third, truth, cycles=2e5, load_ratio=-1).amplitude,
        "load_ratio": -1,
    }
    lives = {p: nf.fatigue_life(third, truth, probability=p, **asked).cycles for p in (0.5, 0.05)}
    for stop in (np.inf, 1e6):
        rng, hits = np.random.default_rng(1), []
        for _ in range(campaigns):
            drawn = [(plate, load, n * 10 ** (0.2 * rng.normal())) for plate, load, n in planned]
            tests = [
                nf.FatigueTest(
                    specimen=plate,
                    amplitude=load,
                    load_ratio=-1,
                    cycles=min(n, stop),
                    censored=n > stop,
                )
                for plate, load, n in drawn
            ]
            fitted = nf.calibrate_fatigue(tests, STEEL).material
            found = (nf.fatigue_life(third, fitted, probability=p, **asked) for p in lives)
            hits.append(
                [f.cycles_interval[0] < lives[f.probability] < f.cycles_interval[1] for f in found]
            )
        print(f"stopped at {stop:g}:", dict(zip(lives, np.mean(hits, axis=0).tolist())))


def main(plates, bars=None):
    tests = nf.read_fatigue_tests(plates, SHAPES)
    for criterion in ("lm", "pm"):
        fit = nf.calibrate_fatigue(tests, STEEL, criterion, model="plane_stress")
        print(fit, text_table(fit.scores), sep="\n")
        by_notch = {}
        for row in fit.tests:
            name = f"{row['specimen']['kind']} {row['specimen']['notch_radius']:g}"
            by_notch.setdefault(name, []).append(row["holdout_life"] / row["cycles"])
        rows = [s for name, ratios in by_notch.items() for s in scores_of(name, np.log(ratios))]
        print(text_table(rows), end="\n\n")
        if bars:
            twisted = nf.read_fatigue_tests(bars, BAR, where={"series": "Torsion_V_notch_02_R_-1"})
            rows = []
            for test in twisted:
                life = nf.fatigue_life(
                    test.specimen, fit.material, amplitude=test.amplitude, load_ratio=-1
                )
                rows.append(
                    {
                        "net_stress_amplitude": life.net_stress_amplitude,
                        "cycles": test.cycles,
                        "life": life.cycles,
                        "ratio": round(life.cycles / test.cycles, 2),
                        "warnings": " ".join(note.code for note in life.warnings),
                    }
                )
            print(text_table(rows), end="\n\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore", nf.NotchfemWarning)
    coverage() if sys.argv[1:] == ["coverage"] else main(*sys.argv[1:])
