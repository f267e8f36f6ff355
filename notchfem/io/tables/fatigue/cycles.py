"""Each row's cycle: its amplitude, its load ratio, and how many there were."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from notchfem.base.arrays import Array
from notchfem.base.errors import InputError, choose
from notchfem.base.quantities import load_unit, name_for
from notchfem.geometry.specimens.nominal import SECTIONS, nominal_stresses
from notchfem.io.tables.fatigue.columns import Measure
from notchfem.io.tables.fracture.rows import filled_down, flags, with_cells
from notchfem.io.tables.headings import Column
from notchfem.io.tables.sheet import text_of
from notchfem.io.tables.table import Table

AGREE = 0.03  # between two columns that state one load, each rounded
_RUN_OUT = (
    r"run[ -]?outs?|r\.?o\.?|unbroken|survived|stopped|suspended|dnf|"
    "(no|not|did not) (fail(ure|ed)?|break|broken)"
)
_BEYOND = re.compile(rf"(?i)[>≥]=? *(.+)|(.+?) *(?:\+|→|->|\(?(?:{_RUN_OUT})\)?)")


def counts_in(table: Table, roles: Mapping[str, Column]) -> tuple[Array, list[bool]]:
    """The cycles, and whether each is a run-out: by its own column, a remark, or a ">"."""
    role = "cycles" if "cycles" in roles else "reversals"
    column = roles[role]
    marks = [_BEYOND.fullmatch(c) if isinstance(c, str) else None for c in table.cells(column)]
    cells = [(m[1] or m[2]) if m else c for m, c in zip(marks, table.cells(column))]
    plain = replace(
        column, name=re.sub(r"(?i)[\[(](cycles|reversals|2?n_?f?)[\])]", "", column.name)
    )
    counts = with_cells(table, column, cells).numbers(plain, "cycles")
    if role == "reversals":
        counts = counts / 2
        table.ledger.describe(column, "reversals, two to a cycle")
    stopped = [bool(mark) for mark in marks]
    if "censored" in roles:
        words = [
            re.sub(f"(?i)^({_RUN_OUT})$", "yes", text_of(c)) for c in table.cells(roles["censored"])
        ]
        said = flags(
            with_cells(table, roles["censored"], words), roles["censored"], "run-outs", False
        )
        stopped = [a or b for a, b in zip(stopped, said)]
    if "failed" in roles:
        stopped = [
            a or not b for a, b in zip(stopped, flags(table, roles["failed"], "failed", None))
        ]
    for other in (c for c in table.columns if c.index not in table.ledger.taken):
        said = [bool(re.search(rf"(?i)\b({_RUN_OUT})(?!\w)", str(c))) for c in table.cells(other)]
        if any(said):
            stopped = [a or b for a, b in zip(stopped, said)]
            table.ledger.take(other, "run-outs")
    return counts, stopped


def _values(table: Table, column: Column, name: str, rows: Array) -> Array:
    """A column's numbers in some of the rows; NaN in the others, and where a cell is empty."""
    rows = rows & np.array([cell not in ("", "-") for cell in table.cells(column)])
    values = np.full(len(rows), np.nan)
    if rows.any():
        lines = [line for line, own in zip(table.lines, rows) if own]
        values[rows] = replace(table, lines=lines).numbers(column, name)
    return values


def _as_loads(
    table: Table, measure: Measure, subjects: Sequence[object], section: str | None
) -> Array:
    """A column in each row's own unit of load, which for a plain specimen is its stress."""
    column, plain = measure.column, np.array([subject is None for subject in subjects])
    where = f"{table.sheet.path}, column {column.label!r}"
    if measure.kind == "load":
        names = np.array([name_for("load", subject) for subject in subjects])
        values = np.full(len(subjects), np.nan)
        for name in map(str, set(names[~plain])):
            # Forces and moments may each have a column, with the other's cells left empty.
            values = np.fmax(values, _values(table, column, name, ~plain & (names == name)))
        if column.index in table.ledger.taken:
            table.ledger.describe(column, f"the load's {measure.part}")
        return values
    values = _values(table, column, "stress", np.ones(len(subjects), dtype=bool))
    if section and measure.section not in (None, section):
        raise InputError(f'{where} says {measure.section}, but section = "{section}". Correct one.')
    section = measure.section or section
    table.ledger.describe(column, f"the {section or 'plain'} stress's {measure.part}")
    for i in np.flatnonzero(np.nan_to_num(values)).tolist():
        if measure.kind == "shear" and getattr(subjects[i], "loading", "") != "torsion":
            raise InputError(
                f"{table.where(table.lines[i], column)}: a shear stress needs a round bar with "
                'loading = "torsion". For torsion with tension, give a Part both loads.'
            )
        if plain[i]:
            continue
        if not (nominal := nominal_stresses(subjects[i])):
            raise InputError(
                f"{where}: this shape has no one nominal stress. Give its load in "
                f"{load_unit(subjects[i])}."
            )
        if section is None:
            raise InputError(
                f"{where} could be the gross or the net stress. Say which in its heading, or with "
                'section = "gross" or "net".'
            )
        values[i] /= nominal[choose("section", section, SECTIONS)]
    return values


def cycles_in(
    table: Table,
    roles: Mapping[str, Column],
    measures: Sequence[Measure],
    subjects: Sequence[object],
    section: str | None,
    ratio: float | None,
) -> tuple[Array, Array]:
    """Each row's load amplitude and load ratio, from any columns that agree on them."""
    path, every = table.sheet.path, np.ones(len(subjects), dtype=bool)
    if not any(measure.part in ("amplitude", "range", "max") for measure in measures):
        unclear = next((m.column.heading for m in measures if m.part is None), None)
        raise InputError(
            f"{path}: {unclear!r} could be an amplitude, a range or a maximum. Say which in its "
            "heading, or with columns = { "
            f'{"amplitude" if measures[0].kind == "load" else "stress_amplitude"} = "{unclear}" '
            "}."
            if unclear
            else (
                f'{path} has no load. Its columns are {table.headings}. Head one "load amplitude '
                '[kN]" or "net stress range [MPa]".'
            )
        )
    if "phase" in roles:
        phases = _values(table, roles["phase"], "inclination", every)
        for i in np.flatnonzero(np.nan_to_num(phases)).tolist():
            raise InputError(
                f"{table.where(table.lines[i], roles['phase'])}: the loads are out of phase, and "
                "these methods need them proportional. Leave such rows out with `where`."
            )
    # A channel that a test does not use is often filled with zeros.
    read = [(m, _as_loads(table, m, subjects, section)) for m in measures if m.part]
    read = [
        (m, np.where((v == 0) & (m.part in ("amplitude", "range")), np.nan, v)) for m, v in read
    ]

    def part(name: str) -> Array:
        return np.asarray(np.fmax.reduce([np.nan * every, *(v for m, v in read if m.part == name)]))

    with np.errstate(divide="ignore", invalid="ignore"):
        swing = np.fmax(part("amplitude"), part("range") / 2)
        top = np.where(
            np.isnan(part("max")),
            np.fmax(part("mean") + swing, part("min") + 2 * swing),
            part("max"),
        )
        implied = (
            np.where(
                np.isnan(part("min")),
                np.where(np.isnan(part("mean")), top - 2 * swing, 2 * part("mean") - top),
                part("min"),
            )
            / top
        )
        ratios = np.full(len(subjects), np.nan)
        if "load_ratio" in roles:
            ratios = _values(
                filled_down(table, roles["load_ratio"]), roles["load_ratio"], "load_ratio", every
            )
        ratios = np.where(np.isnan(ratios), implied if ratio is None else ratio, ratios)
        factors = {
            "amplitude": 1,
            "range": 0.5,
            "max": (1 - ratios) / 2,
            "min": (1 / ratios - 1) / 2,
            "mean": (1 - ratios) / (1 + ratios),
        }
        # Near R = 0 a minimum says nothing of the amplitude, nor a mean near R = -1.
        weak = {"min": np.abs(ratios) < 0.05, "mean": np.abs(1 + ratios) < 0.1}
        stated = np.array(
            [
                np.where(weak.get(m.part or "", False), np.nan, v * factors[m.part or ""])
                for m, v in read
            ]
        )
    order = sorted(range(len(read)), key=lambda k: list(factors).index(read[k][0].part or ""))
    amplitudes = np.empty(len(subjects))
    for i, line in enumerate(table.lines):
        if not np.isfinite(ratios[i]):
            raise InputError(
                f'{path}, row {line.number} has no load ratio. Add a column "R", or give '
                "load_ratio."
            )
        own = [k for k in order if np.isfinite(stated[k, i])]
        if not own:
            what = "a stress, since it is plain" if subjects[i] is None else "a load"
            raise InputError(
                f"{path}, row {line.number} needs {what}. Fill it in, or delete the row."
            )
        amplitudes[i] = stated[own[0], i]
        for k in (
            k
            for k in own
            if not abs(stated[k, i] - amplitudes[i])
            <= AGREE * abs(amplitudes[i]) * (1 + 4 * (read[k][0].part in weak))
        ):
            first, second = (read[j][0].column.label for j in (own[0], k))
            raise InputError(
                f"{path}, row {line.number}: at R = {ratios[i]:.3g}, {first!r} and {second!r} "
                f"mean amplitudes of {amplitudes[i]:.4g} and {stated[k, i]:.4g}. Check the "
                "specimen, and range against amplitude; or choose one under `columns`. Combined "
                "loads need a Part."
            )
    return amplitudes, ratios
