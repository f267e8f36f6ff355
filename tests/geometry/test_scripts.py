"""A .geo script gives the same load however it would mesh, save or end."""

from dataclasses import replace

import gmsh
import pytest
from helpers import EPOXY, ct, write

import notchfem as nf

QUARTER = """DefineConstant[r = 2];
Point(1) = {0, 0, 0}; Point(2) = {r, 0, 0}; Point(3) = {20, 0, 0};
Point(4) = {20, 40, 0}; Point(5) = {0, 40, 0}; Point(6) = {0, r, 0};
Line(1) = {2, 3}; Line(2) = {3, 4}; Line(3) = {4, 5}; Line(4) = {5, 6}; Circle(5) = {6, 1, 2};
Curve Loop(1) = {1:5}; Plane Surface(1) = {1};
"""
PLATE = nf.CentreNotchedPlate(width=40, height=80, thickness=1, notch_length=4, notch_radius=2)


def quarter(file):
    supports = [nf.Support(x=0, fix="symmetry"), nf.Support(y=0, fix="symmetry")]
    return nf.Part(
        file=file,
        thickness=1,
        supports=supports,
        loads=[nf.Load(y=40, force=(0, 1))],
        reference_load=2,
    )


def assert_like_the_plate(file):
    result = nf.predict(quarter(file), EPOXY)
    assert (result.load, result.warnings) == (
        pytest.approx(nf.predict(PLATE, EPOXY).load, rel=1e-3),
        (),
    )


@pytest.mark.parametrize(
    "ending",
    [
        'Mesh 2; Save "FOLDER/out.msh";\nExit;\nDelete{Surface{1};}',
        "Transfinite Curve{1:4} = 6; Transfinite Curve{5} = 11;\nTransfinite Surface{1}\n = {2, 3, 5, 6}; Recombine Surface{1};",
        "Field[1] = BoundaryLayer; Field[1].CurvesList = {5}; Field[1].Size = 0.01; Field[1].Quads = 1;\nField[1].Thickness = 0.5; BoundaryLayer Field = 1;",
        "Mesh.RecombineAll = 1; Mesh.MeshOnlyVisible = 1; Hide{Surface{1};} // Exit;",
    ],
)
def test_what_a_script_does_with_its_shape_is_ignored(tmp_path, ending):
    assert_like_the_plate(
        write(tmp_path / "a.geo", QUARTER + ending.replace("FOLDER", tmp_path.as_posix()))
    )
    assert not (tmp_path / "out.msh").exists()


@pytest.mark.parametrize(
    "line",
    [
        'Include StrCat(CurrentDirectory, "b.geo");',
        'here = CurrentDirectory; Include StrCat(here, "b.geo");',
    ],
)
def test_a_script_finds_its_neighbours(tmp_path, line):
    write(tmp_path / "b.geo", QUARTER)
    assert_like_the_plate(write(tmp_path / "a.geo", line))


def test_a_script_that_ends_gmsh_all_the_same_is_an_error(tmp_path):
    write(tmp_path / "b1.geo", QUARTER + "Exit;\n")
    file = write(tmp_path / "a.geo", 'Include StrCat(CurrentDirectory, Sprintf("b%g.geo", 1));')
    with pytest.raises(nf.NotchfemError, match="gmsh ended"):
        nf.solve(quarter(file), EPOXY)


def test_a_users_own_gmsh_and_ours_leave_each_other_alone(tmp_path):
    gmsh.initialize(interruptible=False, readConfigFiles=False)
    try:
        gmsh.parser.setNumber("r", [0.1])
        gmsh.option.setNumber("Mesh.MeshOnlyVisible", 1)
        gmsh.option.setNumber("Mesh.MaxNumThreads2D", 2)
        gmsh.option.setNumber("Mesh.MeshSizeMax", 7)
        assert_like_the_plate(write(tmp_path / "a.geo", QUARTER + "Mesh.MeshSizeMax = 3;"))
        assert nf.solve(
            replace(ct(2), thickness=5), EPOXY, tolerance=9e-4
        ).peak_stress == pytest.approx(2 * 0.0770689, rel=1e-3)  # tests/data/plane.csv
        assert (gmsh.parser.getNumber("r"), gmsh.option.getNumber("Mesh.MeshSizeMax")) == ([0.1], 7)
    finally:
        gmsh.finalize()
