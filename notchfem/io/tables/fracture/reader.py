"""A table of fracture tests, read into `FractureTest`s with a record of how."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np

from notchfem.base.arrays import Array
from notchfem.base.boundary import announced
from notchfem.base.errors import InputError, choose, distinct, located
from notchfem.base.notices import Notice
from notchfem.base.quantities import UNITS, name_in
from notchfem.base.reading import Reading, row_names
from notchfem.geometry.description import KINDS, build, describe, unit_in
from notchfem.geometry.parts.part import Part
from notchfem.geometry.specimens.specimen import Specimen
from notchfem.io.tables.fracture.columns import (
    MEASURES,
    Roles,
    assign,
    heading_score,
    suggested_columns,
    warn_of_unused,
)
from notchfem.io.tables.fracture.dimensions import INDIRECT, row_values
from notchfem.io.tables.fracture.names import QUANTITIES, statements
from notchfem.io.tables.fracture.rows import (
    filled_down,
    filtered,
    flags,
    has_no_result,
    is_crack,
    with_cells,
    without_summary_columns,
    without_summary_rows,
    without_void,
)
from notchfem.io.tables.headings import Column
from notchfem.io.tables.named import named_table
from notchfem.io.tables.sheet import Sheet, is_value
from notchfem.io.tables.source import on_first_sheet, read_sheets
from notchfem.io.tables.table import Table, in_unit
from notchfem.workflows.fracture_tests import FractureTest

_VERDICTS = {"censored", "failed", "valid", "void"}
_OPTIONS = ("where", "columns", "units", "decimal", "sheet", "encoding")


class TestsRead(list[FractureTest]):
    """A list of tests, with the `reading` of their table and its `warnings`."""

    reading: Reading
    warnings: tuple[Notice, ...]


def _prepared(table: Table, roles: Roles, where: Mapping[str, Any]) -> tuple[Table, list[Column]]:
    """The rows and the columns that are tests."""
    sizes = {name: column for name, column in roles.others.items() if name not in _VERDICTS}
    keys = [
        sizes[name] for name in ("notch_radius", "notch_diameter", "temperature") if name in sizes
    ]
    table = without_summary_rows(table, roles.tests, keys)
    for name, column in sizes.items():
        if name in ("notch_radius", "notch_diameter") and any(map(is_crack, table.cells(column))):
            table = with_cells(
                table, column, [0.0 if is_crack(c) else c for c in table.cells(column)]
            )
            table.ledger.remarks.append("a crack is a notch_radius of 0")
        table = filled_down(table, column)
    table = without_void(filtered(table, where), roles.tests, roles.others)
    return table, without_summary_columns(table, roles.tests)


def _measures(table: Table, tests: Sequence[Column], name: str, pulled: bool) -> Array:
    """The load or toughness in each row and column of tests; NaN where there is no test."""
    values = np.full((len(table.lines), len(tests)), np.nan)
    for j, column in enumerate(tests):
        cells = table.cells(column)
        rows = [
            i for i, c in enumerate(cells) if len(tests) == 1 or not (c == "" or has_no_result(c))
        ]
        if void := [line.number for line, c in zip(table.lines, cells) if has_no_result(c)]:
            table.ledger.warn(
                "rows_skipped", f"the column {column.label!r} has no result in {row_names(void)}."
            )
        if rows:
            values[rows, j] = replace(table, lines=[table.lines[i] for i in rows]).numbers(
                column, name
            )
    table.ledger.skip_rows(
        [line.number for line, row in zip(table.lines, values) if np.isnan(row).all()],
        "no result",
        "rows_skipped",
    )
    if name != "toughness" and (values < 0).any() and not (values >= 0).any():
        values = -values
        table.ledger.remarks.append("the loads are all negative, and were taken as magnitudes")
        if pulled:
            table.ledger.warn(
                "loads_negative",
                "the loads are all negative, but the specimen is in tension. Check its loading.",
            )
    for i, j in np.argwhere(values <= 0):
        raise InputError(
            f"{table.where(table.lines[i], tests[j])}: the {name} is {values[i, j]:g}, but must "
            "be positive. Give magnitudes, also in compression."
        )
    return values


def _censored(table: Table, found: Mapping[str, Column]) -> list[bool]:
    if "censored" in found:
        return flags(table, found["censored"], "censored", False)
    if "failed" in found:
        return [not broke for broke in flags(table, found["failed"], "failed", None)]
    return [False] * len(table.lines)


def _require_columns(
    table: Table, given: set[str], base: Mapping[str, Any], shape: set[str]
) -> None:
    open_ended = (
        [k for k, v in base.items() if isinstance(v, list) and k in UNITS]
        if base
        else ["notch_radius"]
    )
    for name in (name for name in open_ended if name not in given):
        raise InputError(
            f"{table.sheet.path} has no column for {name}. Its columns are {table.headings}. "
            f'Add one, or name it with columns = {{ {name} = "..." }}.'
        )
    ledger = table.ledger
    unused = [
        c
        for c in table.columns
        if c.index not in (*ledger.taken, *ledger.left) and all(map(is_value, table.cells(c)))
    ]
    if "notch_radius" in shape - given and unused:
        ledger.left |= dict.fromkeys((c.index for c in unused), "not recognised")
        ledger.warn(
            "column_unused",
            "there is no column for notch_radius, so every test gets the specimen's. These "
            f"columns were not used: {', '.join(repr(c.label) for c in unused)}. Name the right "
            "one under `columns`.",
        )


def _tests_on(sheet: Sheet, base: Mapping[str, Any], options: Mapping[str, Any]) -> TestsRead:
    named, units = options.get("columns") or {}, options.get("units") or {}
    table = named_table(
        sheet, partial(heading_score, named=named), suggested_columns, options.get("decimal")
    )
    kind = KINDS[choose("kind", base.get("kind"), KINDS)] if base else None
    shape = {f.name for f in fields(kind)} & set(QUANTITIES) if kind else {"notch_radius"}
    usable = {
        *shape,
        *MEASURES,
        *_VERDICTS,
        "temperature",
        *(() if base else ("thickness",)),
        *(k for k, v in INDIRECT.items() if v in shape),
    }
    measure, tests, found = assign(table, named, usable, bool(base))
    optional = found.get("thickness") if not base and "notch_radius" in found else None
    if optional and not all(map(is_value, table.cells(optional))):
        del found["thickness"]  # only the size effect needs it
        table.ledger.left[optional.index] = "incomplete"
    for name in units:
        choose("quantity under units", name, [measure, *found])
    found = {name: in_unit(column, units.get(name)) for name, column in found.items()}
    tests = [in_unit(column, units.get(measure)) for column in tests]
    if not base and measure == "load":
        raise InputError(
            f"{sheet.path} holds loads, which need a specimen. Describe it; in Python, use "
            "read_tests(table, specimen)."
        )
    table, tests = _prepared(table, Roles(measure, tests, found), options.get("where") or {})
    pulled = base.get("kind") not in ("senb", "part") and base.get("loading") != "compression"
    pulled &= unit_in(base) == "N"
    measured, censored = (
        _measures(table, tests, name_in(measure, unit_in(base)), pulled),
        _censored(table, found),
    )
    values = row_values(table, found, shape if base else {*shape, "thickness"}, base, named)
    numeric = [c for c in table.columns if all(map(is_value, table.cells(c)))]
    if (
        not base
        and set(values) & {"thickness", "notch_radius"} == {"thickness"}
        and all(c.index in table.ledger.taken for c in numeric)
    ):
        values["notch_radius"] = 0 * values["thickness"]
        table.ledger.remarks.append("there is no notch_radius, so the toughness is that of cracks")
    headed = [statements(table, column.heading) if len(tests) > 1 else {} for column in tests]
    given = {*values, *headed[0]}
    _require_columns(table, given, base, shape)
    warn_of_unused(table, (shape | {"temperature"}) - given)

    result = TestsRead()
    for i, j in np.argwhere(np.isfinite(measured)):
        numbers = (
            {name: column[i] for name, column in values.items()}
            | headed[j]
            | {measure: measured[i, j]}
        )
        row: dict[str, Any] = {name: float(f"{value:.13g}") for name, value in numbers.items()}
        with located(f"{sheet.path}, row {table.lines[i].number}"):
            if base:
                row["specimen"] = build(
                    {**base, **{name: row.pop(name) for name in shape & set(row)}}
                )
            result.append(FractureTest(**row, censored=censored[i]))
    if (spread := np.nanmax(measured) / np.nanmin(measured)) > 200 and len(
        given - {"notch_radius"}
    ) == 0:
        table.ledger.warn(
            "implausible_loads",
            f"the largest {measure} is {spread:.0f} times the smallest. Check that all have one "
            "unit and one decimal mark.",
        )
    result.reading = table.reading(f"{len(result)} test{'s' * (len(result) > 1)}")
    result.warnings = distinct(table.ledger.notes)
    return result


def load_tests(source: object, base: Mapping[str, Any] | None, **options: Any) -> TestsRead:
    """Tests on the specimen that `base` describes. A list there stands for a column."""
    for key, value in options.items():
        wanted = Mapping if choose("option", key, _OPTIONS) in _OPTIONS[:3] else str
        if not isinstance(value, wanted | None):
            raise InputError(
                f"{key} must be {'text' if wanted is str else 'a dictionary'}, not {value!r}."
            )
    sheets = read_sheets(source, options.get("sheet"), options.get("encoding"))
    tests, notes = on_first_sheet(
        sheets,
        "sheet" in options and bool(options["sheet"]),
        lambda sheet: _tests_on(sheet, base or {}, options),
    )
    tests.warnings += tuple(notes)
    return tests


@announced
def read_tests(file: Any, specimen: Specimen | Part | None = None, **options: Any) -> TestsRead:
    """Tests from a text table, a workbook or a pandas DataFrame, as a list with a `reading`.

    The table's columns override the dimensions of `specimen`. The `options` are those of a case
    file's [tests]: `where`, `columns`, `units`, `decimal`, `sheet` and `encoding`.
    """
    if not isinstance(specimen, Specimen | Part | None):
        raise InputError(f"Expected a specimen or a Part, not {type(specimen).__name__}.")
    return load_tests(file, describe(specimen) if specimen else None, **options)
