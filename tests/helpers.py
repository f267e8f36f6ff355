"""Inputs that several test modules share."""

import os
import shutil
import subprocess
from pathlib import Path

import gmsh
import pytest

import notchfem as nf
from notchfem.validation import epolam
from notchfem.validation.check import table

ROOT = Path(__file__).parents[1]
EPOXY = nf.Material(youngs_modulus=3200, poisson_ratio=0.36, toughness=1.913, strength=164.2)
ELASTIC = nf.Material(youngs_modulus=3200, poisson_ratio=0.36)
ct = epolam.specimen
EPOLAM = table("epolam_ct_tests")
EPOLAM_LOADS = [(ct(row["notch_radius_mm"]), row["load_N"]) for row in EPOLAM]
EPOLAM_TOUGHNESS = [
    nf.FractureTest(
        toughness=row["published_toughness_MPa_sqrt_m"], notch_radius=row["notch_radius_mm"]
    )
    for row in EPOLAM
]
CASE = """
[specimen]
kind = "ct"
width = 40
thickness = 10
notch_depth = 12
notch_radius = 0.5

[material]
youngs_modulus = "3.2 GPa"
poisson_ratio = 0.36
toughness = 1.913
strength = 164.2
"""


def needs(program):
    """Skip without a program, except in CI, which installs it."""
    missing = shutil.which(program) is None and not os.environ.get("CI")
    return pytest.mark.skipif(missing, reason=f"{program} is not installed")


def write(path, text, encoding="utf-8"):
    Path(path).write_bytes(text.encode(encoding))
    return Path(path)


def warned(result, words):
    return any(words in note for note in result.warnings)


def run_calculix(folder, specimen, material, model, load=100):
    nf.write_deck(specimen, material, folder / "job.inp", model=model, load=load)
    subprocess.run(["ccx", "job"], cwd=folder, check=True, capture_output=True)
    return nf.read_result(folder / "job.frd", material, load=load)


def converted(file, suffix, dimension=2):
    gmsh.initialize(interruptible=False, readConfigFiles=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.open(str(write(file.with_name("whole.geo"), file.read_text() + "\n")))
        if suffix == ".msh":
            gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", 20)
            gmsh.model.mesh.generate(dimension)
            gmsh.model.mesh.setOrder(dimension - 1)
        gmsh.write(str(file.with_suffix(suffix)))
    finally:
        gmsh.finalize()
    return file.with_suffix(suffix)


def codes(result):
    return {note.code for note in result.warnings}
