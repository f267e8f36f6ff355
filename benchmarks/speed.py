"""Time from dimensions to the peak stress at a given accuracy, beside the peers.

Each peer runs a ladder of settings, and is credited with its fastest one that is accurate, as is
the next finer. That choice needs the answer, so it flatters them. Needs `ccx` and the
`benchmark` extra. Usage: python benchmarks/speed.py [plane] [solid] [command] [scaling]
"""

import multiprocessing
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import peers

import notchfem as nf
from notchfem.fem.solvers.cholesky import one_thread
from notchfem.fields.specimen.solver import solve_graded, unit_field
from notchfem.geometry.specimens.specimen import mechanics_of

MATERIAL = nf.Material(youngs_modulus=3200, poisson_ratio=0.36)
SPECIMENS = {
    "CT": nf.CompactTension(width=40, thickness=10, notch_depth=12, notch_radius=0.5),
    "SENB": nf.SingleEdgeBend(width=10, thickness=4, notch_depth=5, notch_radius=0.25),
    "centre plate": nf.CentreNotchedPlate(
        width=50, height=160, thickness=2.9, notch_length=25, notch_radius=1
    ),
}


def timed(function, repeats):
    """The result, and the least time of several runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return result, min(times)


def ours(specimen, material, model):
    unit_field.cache_clear()
    return nf.solve(specimen, material, model=model).peak_stress


def ladders(model):
    """For each peer, its function and lists of settings from coarse to fine."""
    if model == "solid":
        layers = [(3, ()), (4, ()), (3, (0.75,)), (3, (0.6, 0.9)), (4, (0.75,))]
        return {
            "NGSolve": (
                peers.ngsolve,
                [
                    [(p, size, g, z) for size in (0.8, 0.55, 0.4, 0.27, 0.18)]
                    for p, z in layers
                    for g in (0.6, 0.4)
                ],
            ),
            "CalculiX": (peers.calculix, [[(g,) for g in (0.45, 0.35, 0.28, 0.22, 0.18, 0.15)]]),
        }
    gradings = [[(g,) for g in (0.3, 0.22, 0.16, 0.12, 0.09, 0.07, 0.05, 0.04, 0.03)]]
    return {
        "NGSolve": (
            peers.ngsolve,
            [
                [(p, size, g) for size in (1.6, 0.8, 0.55, 0.4, 0.27, 0.2, 0.14, 0.1)]
                for p in (3, 4, 5, 6, 7)
                for g in (0.7, 0.5, 0.3)
            ],
        ),
        "CalculiX": (peers.calculix, gradings),
        "stock scikit-fem": (peers.stock_skfem, gradings),
    }


def best_setting(run, ladder_list, truth, tolerance, repeats):
    found = []
    for ladder in ladder_list:
        previous = None
        for setting in ladder:
            accurate = abs(run(*setting) / truth - 1) <= tolerance
            if accurate and previous:
                found.append((timed(partial(run, *previous), repeats)[1], previous))
                break
            previous = setting if accurate else None
    return min(found, default=None)


def compare(model, tolerance, repeats):
    for name, specimen in SPECIMENS.items():
        truth = nf.solve(specimen, MATERIAL, model=model, tolerance=tolerance / 10).peak_stress
        peak, seconds = timed(partial(ours, specimen, MATERIAL, model), repeats)
        print(f"{model}, {name}: notchfem {seconds:.3f} s, true error {abs(peak / truth - 1):.3%}")
        for peer, (function, settings) in ladders(model).items():
            best = best_setting(
                partial(function, specimen, MATERIAL, model), settings, truth, tolerance, repeats
            )
            result = (
                f"{best[0]:.3f} s at {best[1]}; ratio {seconds / best[0]:.2f}"
                if best
                else "never accurate"
            )
            print(f"    {peer}: {result}", flush=True)


def command():
    with tempfile.TemporaryDirectory() as folder:
        run = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
        run([shutil.which("notchfem"), "example", "epolam"])
        seconds = timed(partial(run, [shutil.which("notchfem"), "predict", "epolam.toml"]), 5)[1]
    print(f"notchfem predict epolam.toml: {seconds:.2f} s")


def _one_size(model, grading):
    shape = mechanics_of(SPECIMENS["CT"]).normalised(keep_thickness=True)
    with one_thread():
        field, seconds = timed(partial(solve_graded, shape, 0.36, model, grading), 2)
    return field.dofs, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def scaling():
    for model, gradings in (("plane_strain", (0.29, 0.08)), ("solid", (0.496, 0.165))):
        for grading in gradings:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                dofs, seconds, megabytes = pool.submit(_one_size, model, grading).result()
            print(
                f"{model}: {dofs:,} unknowns, {seconds:.2f} s, {megabytes:.0f} MB for the whole "
                "process"
            )


if __name__ == "__main__":
    jobs = {
        "scaling": scaling,
        "command": command,
        "plane": partial(compare, "plane_strain", 1e-3, 9),
        "solid": partial(compare, "solid", 5e-3, 3),
    }
    for job in sys.argv[1:] or jobs:
        jobs[job]()
