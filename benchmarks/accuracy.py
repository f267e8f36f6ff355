"""Is the error estimate honest? Random specimens against a much finer solve.

Usage: python benchmarks/accuracy.py [COUNT] [MODEL] [ELEMENTS] [SEED]
       python benchmarks/accuracy.py parts plane|solid [COUNT] [FILE]

The second form checks random parts against NGSolve, whose values are kept in FILE if one is given.
"""

import json
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import notchfem as nf


def random_specimen(rng):
    def log_uniform(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    width = log_uniform(1, 1000)
    size = {"width": width, "thickness": width * log_uniform(0.02, 1)}
    size["notch_radius"] = 0.0 if rng.random() < 0.15 else width * log_uniform(2e-4, 0.45)
    depth, height = width * rng.uniform(0.02, 0.92), width * log_uniform(0.5, 8)
    edge = size | {
        "notch_depth": depth,
        "opening_angle": rng.uniform(5, 160) * (rng.random() < 0.3),
    }
    mixed = rng.random() < 0.2
    match rng.integers(6):
        case 0:
            return nf.CompactTension(**edge)
        case 1:
            span = width * rng.uniform(2, 8)
            return nf.SingleEdgeBend(
                **edge, span=span, notch_offset=mixed * span * rng.uniform(-0.4, 0.4)
            )
        case 2:
            return nf.EdgeNotchedPlate(
                **edge,
                height=height,
                base=str(rng.choice(["loaded", "clamped"])),
                loading=str(rng.choice(["tension", "compression"])),
            )
        case 3:
            return nf.DoubleNotchedPlate(**edge | {"notch_depth": depth / 2}, height=height)
        case 4:
            return nf.NotchedBar(
                diameter=width,
                notch_depth=depth / 2,
                notch_radius=size["notch_radius"],
                opening_angle=edge["opening_angle"],
                loading=str(rng.choice(["tension", "bending", "torsion"])),
            )
    steep = rng.choice([-1, 1]) * rng.uniform(80, 89)
    inclination = rng.choice([0, rng.uniform(-80, 80), steep], p=[0.5, 0.3, 0.2])
    length = max(depth, 2 * size["notch_radius"])
    return nf.CentreNotchedPlate(
        **size, height=height, notch_length=length, inclination=inclination
    )


def readings(field, x):
    path = nf.stress_path(field)
    peak = [field.peak_stress] if field.notch.radius else []
    return np.array(
        [*peak, *path.at(x), *path.mean(x), *(nf.averaged_sed(field, r) ** 0.5 for r in x[::3])]
    )


def main(count=300, model="plane_strain", elements=None, seed=0):
    warnings.simplefilter("ignore", nf.NotchfemWarning)
    rng, rows = np.random.default_rng(int(seed)), []
    while len(rows) < int(count):
        try:
            specimen = random_specimen(rng)
        except nf.InputError:
            continue
        if model == "solid" and specimen.kind == "round_bar":
            continue
        material = nf.Material(youngs_modulus=1000, poisson_ratio=rng.uniform(0, 0.45))
        start = time.perf_counter()
        field = nf.solve(specimen, material, model=model, elements=elements)
        seconds = time.perf_counter() - start
        fine = nf.solve(specimen, material, model=model, tolerance=field.estimated_error / 5)
        x = field.notch.ligament * np.exp(rng.uniform(np.log(1e-4), np.log(0.2), 9))
        error = np.abs(readings(field, x) / readings(fine, x) - 1).max()
        rows.append((error, field.estimated_error, bool(field.warnings), seconds))
        if error > field.estimated_error or field.warnings or seconds > 10:
            print(
                f"true {error:.1e}, estimated {field.estimated_error:.1e}, {seconds:.1f} s: "
                f"{specimen}",
                flush=True,
            )
    error, estimate, warned, seconds = np.transpose(rows)
    print(
        f"{len(rows)} specimens, {model}, {elements or 'quartic'}: {warned.sum():.0f} did not "
        "meet the tolerance"
    )
    print(f"largest true error {error.max():.3%}; above the estimate in {(error > estimate).sum()}")
    print(
        f"true / estimated: median {np.median(error / estimate):.2f}, largest "
        f"{(error / estimate).max():.2f}"
    )
    print(f"seconds: median {np.median(seconds):.2f}, longest {seconds.max():.1f}")


def parts(kind="plane", count=None, file=None):
    from part_family import POISSON_RATIO, our_part, random_part, their_stress

    warnings.simplefilter("ignore", nf.NotchfemWarning)
    solid, rows = kind == "solid", []
    count = int(count or (40 if solid else 100))
    known = json.loads(Path(file).read_text()) if file and Path(file).exists() else {}
    for number in range(count):
        part, name = random_part(number, solid), f"{kind} {number}"
        material = nf.Material(
            youngs_modulus=1000,
            poisson_ratio=POISSON_RATIO,
            strength=100,
            critical_distance=part.distance,
        )
        with tempfile.TemporaryDirectory() as folder:
            ours, start = our_part(part, Path(folder) / "part.step", solid), time.perf_counter()
            try:
                found = nf.predict(ours, material, "pm", model="solid" if solid else "plane_stress")
            except nf.NotchfemError as error:
                print(f"{name}, {part.kind}: refused. {error}", flush=True)
                continue
            seconds = time.perf_counter() - start
        if name not in known:
            known[name] = their_stress(part, solid)
            if file:
                Path(file).write_text(json.dumps(known))
        error = found.load * known[name] / 100 - 1
        rows.append((error, found.estimated_error, seconds))
        codes = [note.code for note in found.warnings if note.severity != "note"]
        print(
            f"{name}, {part.kind}: {error:+.3%}, estimated {found.estimated_error:.3%}, "
            f"{seconds:.1f} s {' '.join(codes)}",
            flush=True,
        )
    error, estimate, seconds = np.transpose(rows)
    print(f"{len(rows)} of {count} {kind} parts were meshed and answered")
    print(f"worst unsafe error {error.max():+.2%}; worst safe {error.min():+.2%}")
    print(f"the estimate holds in {(np.abs(error) <= estimate).sum()}")
    print(f"seconds: median {np.median(seconds):.1f}, longest {seconds.max():.1f}")


if __name__ == "__main__":
    parts(*sys.argv[2:]) if sys.argv[1:2] == ["parts"] else main(*sys.argv[1:])
