"""Tables of fatigue tests, read with a record of how."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from notchfem.base.boundary import announced
from notchfem.base.errors import InputError, located
from notchfem.geometry.description import describe
from notchfem.geometry.parts.part import Part
from notchfem.geometry.specimens.specimen import Specimen
from notchfem.io.tables.fatigue.cycles import counts_in, cycles_in
from notchfem.io.tables.fatigue.opening import Read, finished, load_table, opened
from notchfem.io.tables.fatigue.specimens import Description, bases_of, specimens_of
from notchfem.io.tables.sheet import Sheet
from notchfem.io.tables.table import skip_remarks
from notchfem.workflows.fatigue.calibration import FatigueTest


def _tests_on(
    base: Description,
    shapes: Mapping[str, Description | None],
    options: Mapping[str, Any],
    sheet: Sheet,
) -> Read[FatigueTest]:
    table, roles, measures = opened(sheet, options)
    bases = bases_of(table, roles, base, shapes)
    subjects: list[Specimen | Part | None] = [None] * len(bases)
    for text, own in {str(own): own for own in bases if own}.items():
        rows = [i for i, other in enumerate(bases) if str(other) == text]
        part = replace(table, lines=[table.lines[i] for i in rows])
        for i, specimen in zip(rows, specimens_of(part, roles, own, options.get("columns") or ())):
            subjects[i] = specimen
    if not any(bases):
        skip_remarks(table, table.remarks)
    amplitudes, ratios = cycles_in(
        table, roles, measures, subjects, options.get("section"), options.get("load_ratio")
    )
    if (shared := options.get("load_ratio")) is not None and abs(ratios - shared).max() > 0.02:
        raise InputError(
            f"{sheet.path} has its own load ratios, which are not all load_ratio = {shared:g}. "
            'Remove that, or choose rows with `where`. If "R" is a radius, give it its unit.'
        )
    tests = []
    for line, subject, amplitude, ratio, count, stopped in zip(
        table.lines, subjects, amplitudes, ratios, *counts_in(table, roles)
    ):
        with located(f"{sheet.path}, row {line.number}"):
            tests.append(
                FatigueTest(
                    specimen=subject,
                    amplitude=amplitude,
                    load_ratio=round(ratio, 6),
                    cycles=count,
                    censored=stopped,
                )
            )
    return finished(table, tests, "fatigue test")


def load_fatigue_tests(
    source: object, base: Description, shapes: Mapping[str, Description | None], **options: Any
) -> Read[FatigueTest]:
    """Tests on the specimen that `base` describes, or on one of `shapes` by a row's label."""
    return load_table(source, partial(_tests_on, base, shapes, options), options)


@announced
def read_fatigue_tests(
    file: Any,
    specimen: Specimen | Part | Mapping[str, Specimen | Part | None] | None = None,
    **options: Any,
) -> Read[FatigueTest]:
    """Fatigue tests from a text table, a workbook or a DataFrame, as a list with a `reading`.

    The table's columns override the dimensions of `specimen`; with none, the tests are plain. For
    several shapes, give a dictionary by the labels in one of the columns. The `options` are those
    of `read_tests`, `section` ("gross" or "net") for a nominal stress, and a shared `load_ratio`.
    """
    shapes = dict(specimen) if isinstance(specimen, Mapping) else {}
    for shape in shapes.values() if shapes else [specimen]:
        if not isinstance(shape, Specimen | Part | None):
            raise InputError(f"Expected a specimen or a Part, not {type(shape).__name__}.")
    base = describe(specimen) if isinstance(specimen, Specimen | Part) else {}
    return load_fatigue_tests(
        file, base, {str(k): describe(s) if s else None for k, s in shapes.items()}, **options
    )
