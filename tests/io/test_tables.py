import math
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from helpers import ct, warned, write
from hypothesis import given
from hypothesis import strategies as st

import notchfem as nf
from notchfem.io.units import quantity

EXPECTED = [(0.25, 956.5), (1.0, 1462.0)]


def read(file, **options):
    return [
        (test.specimen.notch_radius, test.load) for test in nf.read_tests(file, ct(2), **options)
    ]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("notch_radius_mm,load_N\n0.25,956.5\n1,1462\n", "utf-8-sig"),
        ("ρ (mm)\tMax. Load [kN]\r\n0.25\t0.9565\r\n1\t1.462\r\n", "utf-16"),
        ("RHO,LOAD\r0.25,956.5\r1,1462", "utf-16-le"),
        ("Prüfung;;\n\nProbe;Radius [µm];Force\nä;250;956,5\n;;\nö;1000;1.462,0\n", "cp1252"),
        ("sep=;\nradius;peak load\nmm;kN\n0,25;0,9565\n1;1,462\n", "ascii"),
        ('id,r / cm,P,note\nA,0.025,956.5,"a, b"\nB,0.1,"1,462.0",\n', "ascii"),
        ("rho  load\n0.25 956.5\n1    1.462E3\n", "ascii"),
        ("rho,load\n0.25 mm,956.5 N\n1 mm,1.462 kN\n", "ascii"),
    ],
)
def test_files_as_people_save_them(tmp_path, text, encoding):
    assert read(write(tmp_path / "t.csv", text, encoding)) == EXPECTED


def test_a_workbook_with_a_title_and_merged_cells(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Tests"],
        [],
        ["Notch radius", "Load"],
        ["mm", "kN"],
        [0.25, 0.9565],
        [1, "1.462"],
        [None, 2],
    ):
        book.active.append(row)
    book.active.merge_cells("A6:A7")
    book.save(tmp_path / "t.xlsx")
    assert read(tmp_path / "t.xlsx") == [*EXPECTED, (1, 2000)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("rho;load\n1;1,462\n2;2,504\n", "row 2, column 'load'.*ambiguous"),
        ("rho;load\n0,5;1.462\n", "row 2, column 'load'.*ambiguous"),
        ("rho,load\n1,900\n2,\n", "row 3, column 'load'.*empty"),
        ("rho,load\n1,900\n\n2,-5\n", "row 4, column 'load'.*positive"),
        ("rho,load\n1,n/a\n", "row 2, column 'load'.*not a number"),
        ("rho,load\n0.5,900\n0,25,956,5\n", "row 3 has more cells"),
        ("id,rho,load\na,1,900\nMean,1,900\n", "row 3 is a summary"),
        ('id,rho,load\n"a,1,900\nb,2,950\n"c",2,990\n', "quotation mark"),
        ("rho,load [mm]\n1,900\n", "not a unit for load"),
        ("rho,load,force\n1,900,800\n", "could be the load"),
        ("rho,load\n9,900\n", "row 2: notch_radius"),
        ("material,rho,load\nA,1,900\nB,1,800\n", "2 materials"),
    ],
)
def test_bad_tables_name_the_file_row_and_column(tmp_path, text, words):
    with pytest.raises(nf.InputError, match=rf"t\.csv.*{words}"):
        read(write(tmp_path / "t.csv", text))


def test_options_resolve_what_the_file_leaves_open(tmp_path):
    file = write(tmp_path / "t.csv", "Material;rho;Kraft\nA;1;1,462\nB;2;2,504\n")
    assert read(file, decimal=".", where={"material": "b"}, columns={"load": "Kraft"}) == [
        (2, 2504)
    ]


def test_skipped_rows_and_unrecognised_radii_are_reported(tmp_path):
    with pytest.warns(nf.NotchfemWarning, match="row 3 was skipped"):
        read(write(tmp_path / "t.csv", "rho,load\n1,900\n# 2,950\n"))
    with pytest.warns(nf.NotchfemWarning, match="no column for notch_radius"):
        read(write(tmp_path / "t.csv", "Kerbe,load\n1,900\n"))


def test_an_oversized_file_is_refused_unread(tmp_path):
    with Path(tmp_path / "t.csv").open("wb") as stream:
        stream.truncate(10**9)
    with pytest.raises(nf.InputError, match="limit"):
        read(tmp_path / "t.csv")


# The factors follow from 1 in = 25.4 mm and 1 lbf = 4.4482216152605 N.
KSI = 4448.2216152605 / 25.4**2


@pytest.mark.parametrize(
    ("name", "unit", "factor"),
    [
        ("width", "in", 25.4),
        ("width", "mil", 0.0254),
        ("width", "MM", 1),
        ("strength", "N/mm²", 1),
        ("strength", "ksi", KSI),
        ("load", "kip", 4448.2216152605),
        ("opening_angle", "rad", 180 / math.pi),
    ]
    + [
        ("toughness", unit, 1)
        for unit in ("MPa√m", "MPa m^0.5", "MPa·m^(1/2)", "MPa sqrt(m)", "MPa.m1/2")
    ]
    + [
        ("toughness", "MPa*mm^0.5", 1000**-0.5),
        ("toughness", "MNm-3/2", 1),
        ("toughness", "MPa(m)^0.5", 1),
    ]
    + [
        ("toughness", unit, KSI * 0.0254**0.5)
        for unit in ("ksi√in", "ksi-√in", "ksi-in1/2", "ksi in.^0.5")
    ]
    + [("strength", "Nmm-2", 1), ("strength", "kg/mm2", 9.80665), ("width", "in.", 25.4)],
)
@given(value=st.floats(1e-3, 1e6))
def test_units(name, unit, factor, value):
    assert quantity(name, f"{value!r} {unit}") == pytest.approx(value * factor, rel=1e-11)


ABAQUS = """
                             S11_Path-1_Step:2  S22_Path-1_Step:2
                  X                  31                 31

                0.                10.               300.
              500.E-03            20.               200.
                1.                15.               150.
"""
COMSOL = "% Model: x\n% Length unit: m\n% cln1x   solid.sx (N/m^2) solid.sy (N/m^2)\n0 1E7 3E8\n5E-4 2E7 2E8\n0.001 1E7 1.5E8\n"
PARAVIEW = '"S:0","S:1","vtkValidPointMask","arc_length","Points:0"\nnan,nan,0,0,1\nnan,nan,0,1,1\n1,300,1,2,1\n2,200,1,2.5,1\n1,150,1,3,1\nnan,nan,0,4,1\n'


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Length_m,MaxPrSt_Pa\n0,3e8\n0.0005,2e8\n0.001,1.5e8\n", {}),
        ("0 300\n0.5 200\n1 150\n", {}),
        ("x;s\n0;300\n0,0005;200\n0,001;150\n", {"distance_unit": "m"}),
        (ABAQUS * 2, {"columns": ["S22_Path-1_Step:231"]}),
        (COMSOL, {"columns": ["solid.sy"]}),
        (PARAVIEW, {"columns": ["S:1"]}),
    ],
)
def test_paths_from_other_programs(tmp_path, text, options):
    (curve,) = nf.read_curves(write(tmp_path / "p.txt", text), **options)
    assert curve.distance == pytest.approx([0, 0.5, 1])
    assert curve.stress == pytest.approx([300, 200, 150])


@pytest.mark.parametrize(
    "text",
    [
        "distance,0.5,2\n0,300,250\n1,100,200\n",
        "sharp,,blunt,\nx [mm],stress [MPa],x [mm],stress [MPa]\n0,300,0,250\n1,100,0.5,225\n,,1,200\n",
        "rho,distance,stress\n0.5,0,300\n0.5,1,100\n2,0,250\n2,1,200\n",
    ],
)
def test_several_curves_in_a_file(tmp_path, text):
    result = nf.calibrate_curves(nf.read_curves(write(tmp_path / "p.csv", text)))
    assert result.critical_distance == pytest.approx(2 / 3, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (ABAQUS, "Pick the opening stress"),
        (COMSOL, "Pick the opening stress"),
        ("x,s\n0,3e8\n0.001,2e8\n", "distance-unit.*stress-unit"),
        ("****\nField Output Report, written\n1 2 3\n", "not a path"),
        ("x,s\nn/a,300\n1,200\n2,100\n", "row 2"),
        ("x,s\n0,300\n1,\n2,100\n", "row 3"),
        ("x,s\n0,300\n2,200\n1,100\n", "must start at the root and grow"),
    ],
)
def test_doubtful_paths_get_a_question(tmp_path, text, words):
    with pytest.raises(nf.InputError, match=words):
        nf.read_curves(write(tmp_path / "p.txt", text))


STRAIN = np.concatenate([np.linspace(0, 0.005, 30), np.linspace(0.006, 0.12, 115)])
STRESS = np.interp(STRAIN, [0, 0.005, 0.1, 0.12], [0, 350, 450, 300])
EQUIVALENT = math.sqrt(2 * 70000 * (0.875 + 38))


def test_a_machines_export_with_a_preamble(tmp_path):
    head = '"Final diameter",3,"mm"\n"Cross-section",12,"mm²"\n"Gage length",20,"mm"\n"Time","Crosshead","Standard force","Standard travel"\n"s","mm","kN","mm"\n'
    rows = "".join(
        f"{i},{99 * e - 7},{12e-3 * s},{20 * e}\n" for i, (e, s) in enumerate(zip(STRAIN, STRESS))
    )
    file = write(tmp_path / "a.TRA", head + rows, "latin-1")
    assert nf.read_tensile_test(file).equivalent_strength == pytest.approx(EQUIVALENT, rel=1e-3)
    assert nf.read_tensile_test(file, area=6).ultimate_strength == pytest.approx(900)
    with pytest.raises(nf.InputError, match="--area"):
        nf.read_tensile_test(write(file, head.replace("Cross-section", "Other") + rows))


def test_an_extensometer_that_is_taken_off(tmp_path):
    head = 'Szerokość;"4,0";mm\nGrubość;"3,0";mm\nDługość pomiarowa;"25,0";mm\n\nPrzemieszczenie;Obciążenie;Odkształcenie 1\n(mm);(N);(%)\n'
    rows = "".join(
        f'"{25 * (e + s / 3e4):.5f}";"{12 * s:.2f}";"{100 * e if e < 0.03 else -13:.5f}"\n'
        for e, s in zip(STRAIN, STRESS)
    )
    result = nf.read_tensile_test(
        write(tmp_path / "a.csv", head + rows.replace(".", ","), "cp1250")
    )
    assert result.equivalent_strength == pytest.approx(EQUIVALENT, rel=2e-3)
    assert warned(result, "jumps back")
