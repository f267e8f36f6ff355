import copy
import csv
import pickle
import re
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import CASE, EPOLAM_LOADS, EPOXY, ROOT, ct, write

import notchfem as nf
from notchfem.base.notices import SEVERITIES, Notice
from notchfem.report.document import gathered

SOFT = replace(EPOXY, yield_strength=10, notes=["Batch 7 only."])


def kinds(warnings):
    return {(w.code, w.severity) for w in warnings}


def test_a_warning_is_text_with_a_code_that_survives_copies():
    with pytest.warns(nf.NotchfemWarning) as issued:
        result = nf.predict(ct(0.5), SOFT)
    expected = {("net_section_yields", "unsafe"), ("material_note", "caution")}
    assert kinds(w.message for w in issued) == expected
    assert result.warnings[0].startswith("The net section yields")
    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert twin.warnings == result.warnings
        assert kinds(twin.warnings) == expected


def test_codes_survive_a_saved_material_and_a_study_folder(tmp_path):
    material = nf.calibrate(EPOLAM_LOADS, SOFT).material
    nf.save_material(material, tmp_path / "m.toml")
    again = nf.load_material(tmp_path / "m.toml")
    assert again.notes == material.notes
    assert kinds(again.notes) == {("distance_not_fixed", "caution")}
    for reused in (0, 1):
        study = nf.sweep([replace(ct(0.5), width=20, notch_depth=10)], again, out=tmp_path)
        assert study.reused == reused
        assert (
            study.rows[0]["warning_codes"]
            == "net_section_yields calibrated_on_yielded distance_not_fixed"
        )
        assert "[" not in study.rows[0]["warnings"]
        assert ("cases_unsafe", "unsafe") in kinds(study.warnings)


def test_a_material_of_the_first_release_gets_its_codes():
    old = nf.load_material(ROOT / "tests/data/format_1/material_lm.toml")
    assert kinds(nf.predict(ct(0.5), old).warnings) == {("distance_not_fixed", "caution")}


@pytest.mark.parametrize("name", ["predict", "sweep"])
def test_the_command_shows_unsafe_warnings_first_and_can_fail_on_them(command, name):
    write("case.toml", CASE + 'notes = ["Batch 7 only."]\n')
    command(f"{name} case.toml --strict")
    write("case.toml", CASE + 'notes = ["Batch 7 only."]\nyield_strength = 10\n')
    headings = re.findall(r"(?m)^(UNSAFE|Warning|Note):", command(f"{name} case.toml"))
    assert headings[0] == "UNSAFE"
    assert "UNSAFE" not in headings[headings.index("Warning") :]
    command(f"{name} case.toml --strict --out out", status=3)
    page = Path(f"out/{name}.html").read_text(encoding="utf-8")
    assert page.index('class="warning unsafe"') < page.index('class="warning caution"')
    (row,) = csv.DictReader(Path(f"out/{name}.csv").read_text().splitlines())
    assert row["warning_codes"] == "net_section_yields material_note"
    printed = command(f"{name} case.toml --json")
    for level in (printed, printed["results"][0]):
        assert [d["message"] for d in level["warning_details"]] == level["warnings"]
        assert {"code": "net_section_yields", "severity": "unsafe"}.items() <= next(
            d for d in level["warning_details"] if "yields" in d["message"]
        ).items()


def test_a_shortened_list_keeps_its_unsafe_warning():
    rows = [(f"row {i}", [Notice("few_tests", f"{i}")]) for i in range(9)]
    assert gathered([*rows, ("last", [Notice("front_governs", "x")])], 3)[0].code == "front_governs"


def test_the_manual_lists_every_code_under_its_severity_and_each_is_used():
    sections = (ROOT / "docs/warnings.md").read_text(encoding="utf-8").split("\n## ")[1:]
    listed = {
        code: section.split()[0].lower()
        for section in sections
        for code in re.findall(r"(?m)^\| `(\w+)` \|", section)
    }
    assert listed == SEVERITIES
    files = [p for p in (ROOT / "notchfem").rglob("*.py") if p.name != "notices.py"]
    source = "".join(p.read_text(encoding="utf-8") for p in files)
    assert [code for code in SEVERITIES if f'"{code}"' not in source] == []
    assert set(re.findall(r'Notice\(\s*"(\w+)"', source)) <= set(SEVERITIES)
