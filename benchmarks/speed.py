"""The time from dimensions to three readings within tolerance, beside other solvers.

The readings are the point and line methods' stresses and the root of the averaged energy, over a
seeded family of shapes. Each peer is credited with its fastest single setting that is accurate on
the whole family; it is handed the points to read, and estimates no error. The second figure is for
the peak alone, with a setting picked for each shape. Needs the `benchmark` extra, and `ccx`.

Usage: python benchmarks/speed.py [plane] [solid] [peak] [slow] [command]
"""

import itertools
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial

import numpy as np
import peers

import notchfem as nf
from notchfem.base.arrays import gauss
from notchfem.criteria.energy import control_volume, energy_density
from notchfem.fields.specimen.solver import unit_field

MATERIAL = nf.Material(
    youngs_modulus=3200, poisson_ratio=0.36, strength=160, critical_distance=0.05
)
TOLERANCES = {"plane_strain": 1e-3, "solid": 5e-3}
RADIUS_PER_DISTANCE = 0.72  # R0 / L in plane strain, at this Poisson ratio


def family(count):
    """Shapes of all five flat kinds, each with a critical distance."""
    rng, found = np.random.default_rng(0), []
    for number in range(count):
        size = {"width": 40, "thickness": 40 * rng.uniform(0.1, 0.5)}
        size["notch_radius"], depth = (
            40 * 10 ** rng.uniform(-2.7, -1.3),
            40 * rng.uniform(0.25, 0.65),
        )
        kind, more = [
            (nf.CompactTension, {"notch_depth": depth}),
            (nf.SingleEdgeBend, {"notch_depth": depth}),
            (nf.CentreNotchedPlate, {"height": 120, "notch_length": depth}),
            (nf.EdgeNotchedPlate, {"height": 120, "notch_depth": depth}),
            (nf.DoubleNotchedPlate, {"height": 120, "notch_depth": depth / 2}),
        ][number % 5]
        found.append((kind(**size, **more), 40 * 10 ** rng.uniform(-3, -1.7)))
    return found


def ours(specimen, distance, model, tolerance=None):
    unit_field.cache_clear()
    field = nf.solve(specimen, MATERIAL, model=model, tolerance=tolerance)
    path, energy = nf.stress_path(field), nf.averaged_sed(field, RADIUS_PER_DISTANCE * distance)
    return np.array([path.at(distance / 2), path.mean(2 * distance), energy**0.5]), field


def their_reader(field, distance):
    """The points that a peer is asked for, and what makes the three readings of its stresses
    there.
    """
    x, y, areas, _ = control_volume(field, np.array([RADIUS_PER_DISTANCE * distance]))
    t, w = gauss(24)
    along = np.outer([distance / 2, *(2 * distance * t**2)], [1, 0, 0])

    def readings(tensors):
        energy = energy_density(tensors[25:], 3200, 0.36) @ areas / areas.sum()
        return np.array([tensors[0, 1, 1], tensors[1:25, 1, 1] @ (2 * t * w), energy**0.5])

    return np.vstack([along, np.column_stack([x, y, 0 * x])]), readings


def settings(model):
    """For each peer, its function and ladders of settings from coarse to fine."""
    if model == "solid":
        layers = [(3, (0.75,)), (3, (0.6, 0.9)), (4, (0.75,))]
        ladders = [
            [(p, size, g, z) for size in (0.4, 0.3, 0.22, 0.16)]
            for p, z in layers
            for g in (0.6, 0.45)
        ]
        return {
            "NGSolve": (peers.ngsolve, ladders),
            "CalculiX": (peers.calculix, [[(g,) for g in (0.3, 0.22, 0.17)]]),
        }
    sizes = (0.8, 0.5, 0.4, 0.3, 0.2, 0.14)
    gradings = [[(g,) for g in (0.16, 0.12, 0.09, 0.07, 0.05, 0.04, 0.03)]]
    return {
        "NGSolve": (
            peers.ngsolve,
            [[(p, size, g) for size in sizes] for p in (4, 5, 6, 7) for g in (0.7, 0.6, 0.5, 0.3)],
        ),
        "CalculiX": (peers.calculix, gradings),
        "stock scikit-fem": (peers.stock_skfem, gradings),
    }


def seconds_of(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def fastest(peer, ladders, jobs, model):
    """The quickest setting that meets the tolerance in every job, and a function that runs them."""
    best, least = None, np.inf
    for ladder in ladders:
        for setting in ladder:
            spent = 0.0
            for specimen, points, readings, truth in jobs:
                start = time.perf_counter()
                found = readings(peer(specimen, MATERIAL, model, points, *setting))
                spent += time.perf_counter() - start
                if spent > least or not np.abs(found / truth - 1).max() <= TOLERANCES[model]:
                    break
            else:
                best, least = setting, spent
            if spent >= least:
                break  # finer settings are slower still
    return best, lambda: [peer(job[0], MATERIAL, model, job[1], *best) for job in jobs]


def side_by_side(own, theirs, repeats):
    """The least time of each. They take turns, since the machine's own speed drifts."""
    return np.min([[seconds_of(own), seconds_of(theirs)] for _ in range(repeats)], axis=0)


def equal_work(model, count, repeats):
    shapes, jobs, errors = family(count), [], []
    for specimen, distance in shapes:
        truth, field = ours(specimen, distance, model, TOLERANCES[model] / 6)
        jobs.append((specimen, *their_reader(field, distance), truth))
        errors.append(np.abs(ours(specimen, distance, model)[0] / truth - 1).max())
    print(f"{model}, {count} shapes: our largest true error is {max(errors):.3%}")
    for name, (peer, ladders) in settings(model).items():
        if name == "CalculiX" and not shutil.which("ccx"):
            continue
        # The slow peers get one shape of each kind in the plane, and one in all in the solid.
        some = count if name == "NGSolve" else 1 if model == "solid" else 5
        setting, run = fastest(peer, ladders, jobs[:some], model)
        if setting is None:
            print(f"    {name}: never accurate", flush=True)
            continue
        mine = lambda: [ours(*shape, model) for shape in shapes[:some]]  # noqa: B023, E731
        own, theirs = side_by_side(mine, run, repeats if name == "NGSolve" else 1) / some
        print(
            f"    {name} at {setting}, {some} shapes: {1e3 * theirs:.0f} ms, we {1e3 * own:.0f} "
            f"ms; ratio {own / theirs:.2f}",
            flush=True,
        )


def peak_alone():
    for model, count in (("plane_strain", 5), ("solid", 2)):
        times = []
        for specimen, _ in family(count):
            truth = nf.solve(
                specimen, MATERIAL, model=model, tolerance=TOLERANCES[model] / 6
            ).peak_stress
            job = specimen, np.zeros((1, 3)), lambda tensors: tensors[0, 1, 1], truth
            run = fastest(*settings(model)["NGSolve"], [job], model)[1]
            times.append(side_by_side(partial(solved, specimen, model), run, 3))
        own, theirs = np.mean(times, axis=0)
        print(
            f"{model}, the peak alone: NGSolve {1e3 * theirs:.0f} ms, we {1e3 * own:.0f} ms; "
            f"ratio {own / theirs:.2f}",
            flush=True,
        )


def solved(specimen, model, **options):
    unit_field.cache_clear()
    return nf.solve(specimen, MATERIAL, model=model, **options)


def slow_cases():
    ct = nf.CompactTension(width=40, thickness=10, notch_depth=12, notch_radius=0.5)
    slot = nf.CentreNotchedPlate(
        width=60, height=150, thickness=5, notch_length=16, notch_radius=0.5, inclination=30
    )
    cases = [
        *(
            (
                f"crack at {a} degrees",
                replace(slot, notch_radius=0, inclination=a),
                "plane_strain",
                {},
            )
            for a in (15, 45, 75, 88)
        ),
        ("solid CT crack", replace(ct, notch_radius=0), "solid", {}),
        ("solid slot at 30 degrees", slot, "solid", {}),
        *(
            (f"CT, {m}, {e}", ct, m, {"elements": e})
            for m, e in itertools.product(TOLERANCES, ("quartic", "quadratic"))
        ),
    ]
    for name, specimen, model, options in cases:
        seconds = min(seconds_of(partial(solved, specimen, model, **options)) for _ in range(2))
        print(
            f"{name}: {seconds:.2f} s, "
            f"{nf.solve(specimen, MATERIAL, model=model, **options).dofs:,} unknowns",
            flush=True,
        )


def command():
    with tempfile.TemporaryDirectory() as folder:
        # As installed by pip, with its bytecode compiled.
        environment = os.environ | {"PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}
        run = partial(subprocess.run, cwd=folder, check=True, capture_output=True, env=environment)
        run([sys.executable, "-m", "notchfem", "example", "epolam"])
        for line in (["-m", "notchfem", "predict", "epolam.toml"], ["-c", "import gmsh, skfem"]):
            seconds = min(seconds_of(partial(run, [sys.executable, *line])) for _ in range(8))
            print(f"python {' '.join(line)}: {seconds:.2f} s")


if __name__ == "__main__":
    parts = {
        "plane": partial(equal_work, "plane_strain", 15, 7),
        "solid": partial(equal_work, "solid", 5, 2),
        "peak": peak_alone,
        "slow": slow_cases,
        "command": command,
    }
    for part in sys.argv[1:] or parts:
        parts[part]()
