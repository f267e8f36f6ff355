"""Stress-distance curves from spreadsheets, Abaqus, COMSOL and ParaView."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from notchfem.base.arrays import Array
from notchfem.base.errors import InputError
from notchfem.base.notices import Notice
from notchfem.io.tables.blocks import numeric_tables
from notchfem.io.tables.sheet import is_value, read_sheet
from notchfem.io.tables.table import Column, Table
from notchfem.io.text import FilePath
from notchfem.io.units import convert, measures
from notchfem.workflows.calibrate.from_curves import StressCurve

_DISTANCE = re.compile(
    r"arclength|(true|path)?(dist(ance)?|length|position|depth).*|[xrd]\d?|cln\d+x?"
)
_NOT_STRESS = re.compile(r"points\d|vtk.*|[yz]|node(id|label)?|index|point(id)?|no|id|")
_LABEL = re.compile(r"rho|ρ|(notch|root)?radius|notch|curve|specimen|name|case")
_COMPONENT = re.compile(
    r"(?i)(?<![a-z])(?:(?:s|l?e|u|σ|sig(?:ma)?|stress)[ _.]?"
    r"(?:[123]{1,2}|[xyz]{1,2}|p[123])(?![a-z\d]|[.,]\d)"
    r"|mises|tresca|principal|strain|displacement)|:\d$"
)


def _layout(table: Table) -> list[tuple[Column, Column]]:
    """Pairs of a distance and a column that may be a stress."""
    empty = [c for c in table.columns if c.heading and set(table.cells(c)) == {""}]
    if stresses := [c for c in empty if c.unit and measures(c.unit, "stress")]:
        raise InputError(
            f"{table.sheet.path}: the column {stresses[0].heading!r} is empty. Fill it in, or "
            "delete it."
        )
    columns = [c for c in table.columns if any(map(is_value, table.cells(c)[:5000]))]
    columns = [c for c in columns if not _LABEL.fullmatch(c.key) or len(columns) < 3]
    lengths = [
        c
        for c in columns
        if _DISTANCE.fullmatch(c.key) and not (c.unit and measures(c.unit, "stress"))
    ]
    lengths = [c for c in lengths if c.key == "arclength"] or lengths
    if any(c.key == "points0" for c in columns) and not lengths:
        raise InputError(
            f"{table.sheet.path} has no arc_length column. Export it from Plot Over Line."
        )
    if (
        any(c.key in ("y", "z") for c in columns)
        and len(columns) > 2
        and all(c.key == "x" for c in lengths)
    ):
        raise InputError(
            f"{table.sheet.path} holds coordinates. Export the distance along the path (arc "
            "length) instead."
        )
    lengths = (
        lengths
        or [c for c in columns if c.unit and measures(c.unit, "distance")][:1]
        or columns[:1]
    )
    # A row of names above repeated pairs of headings names the curves.
    titles = table.preamble[-1].cells if table.preamble and len(lengths) > 1 else []
    pairs = []
    for column in columns:
        if column in lengths or (
            _NOT_STRESS.fullmatch(column.key) and column.heading and len(columns) > 2
        ):
            continue
        distance = ([c for c in lengths if c.index < column.index] or lengths)[-1]
        title = (
            "".join(map(str, titles[distance.index : column.index + 1])) if len(titles) > 1 else ""
        )
        pairs.append(
            (
                distance,
                replace(
                    column,
                    heading=f"{title} {column.heading}".strip() or f"column {column.index + 1}",
                ),
            )
        )
    return pairs


def _select(
    pairs: list[tuple[Table, Column, Column]], wanted: Sequence[str]
) -> list[tuple[Table, Column, Column]]:
    path, names = pairs[0][0].sheet.path, [stress.heading for _, _, stress in pairs]
    listing = ", ".join(map(repr, dict.fromkeys(names)))
    if wanted:
        chosen = []
        for name in wanted:
            exact = [
                p
                for p in pairs
                if name.casefold()
                in (p[2].heading.casefold(), p[2].heading.split(" (")[0].casefold())
            ]
            chosen += exact or [p for p in pairs if name.casefold() in p[2].heading.casefold()]
        if not chosen:
            raise InputError(f"{path} has no column {wanted[0]!r}. Choose from: {listing}.")
        pairs = chosen
    stresses = [p for p in pairs if not p[2].unit or measures(p[2].unit, "stress")] or pairs
    kinds = {tuple(m.casefold() for m in _COMPONENT.findall(p[2].heading)) for p in stresses}
    solver = pairs[0][1].key == "arclength" and not wanted
    if len(stresses) > 1 and len(stresses) > len(wanted) and (len(kinds) > 1 or solver):
        raise InputError(
            f"{path} holds several quantities. Pick the opening stress with --column (in Python, "
            f"columns): {listing}."
        )
    return stresses


def _by_label(table: Table) -> list[tuple[str, Table]]:
    """One table for each value of a column that names the curves, if there is one."""
    column = next((c for c in table.columns if _LABEL.fullmatch(c.key)), None)
    if column is None or len(table.columns) < 3:
        return [("", table)]
    cells = table.cells(column)
    return [
        (
            f"{column.heading} {label} ",
            replace(table, lines=[r for r, c in zip(table.lines, cells) if c == label]),
        )
        for label in dict.fromkeys(cells)
    ]


def _values(table: Table, column: Column, name: str, option: str | None) -> Array:
    if option and column.unit and convert(1.0, option, name) != convert(1.0, column.unit, name):
        raise InputError(
            f"{table.sheet.path} gives {column.heading!r} in {column.unit}, not {option}. Leave "
            "the option out."
        )
    return table.numbers(column, name, unit=option, gaps=True)


def _require_plausible(
    name: str, x: Array, y: Array, distance_unit: str | None, stress_unit: str | None
) -> None:
    peak, reach = np.abs(y).max(), np.abs(x).max()
    in_pascals = stress_unit is not None and convert(1.0, stress_unit, "stress") < 1e-5
    doubts = []
    if distance_unit is None and (in_pascals or not 0.1 < reach < 1000):
        doubts.append(f"distances up to {reach:.4g} may not be mm: give --distance-unit")
    if stress_unit is None and not 1 <= peak < 3e4:
        doubts.append(f"stresses up to {peak:.4g} may not be MPa: give --stress-unit")
    if doubts:
        raise InputError(f"{name}: the file does not state its units, and {'; '.join(doubts)}.")


def _without_gaps(name: str, x: Array, y: Array) -> tuple[Array, Array, list[Notice]]:
    """The first unbroken stretch of a curve. Rows of NaN lie outside the material."""
    rows = np.isfinite(x)
    x, y, notes = x[rows], y[rows], []
    valid = np.flatnonzero(np.isfinite(y))
    if len(valid) < 2:
        raise InputError(f"{name} has fewer than two points with a stress.")
    first = valid[0]
    last = valid[np.append(np.diff(valid) > 1, True).argmax()]
    if last < len(x) - 1:
        notes.append(
            Notice(
                "path_cut",
                f"{name} is cut at {x[last]:.4g} mm; the {len(x) - 1 - last} rows from its first "
                "gap on are not used.",
            )
        )
    if first > 1:
        notes.append(
            Notice(
                "path_cut",
                f"{name}: the first {first} rows have no stress, so the root is taken at "
                f"{x[first]:.5g} mm along the line.",
            )
        )
        x = x - x[first]
    return x[first : last + 1], y[first : last + 1], notes


def read_curves(
    file: FilePath,
    *,
    columns: Sequence[str] = (),
    distance_unit: str | None = None,
    stress_unit: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> list[StressCurve]:
    """The curves in a table, an Abaqus XY report, a COMSOL cut line or ParaView's Plot Over Line.

    `columns` picks stresses by their heading, or part of it. The units stand in where the file
    states none.
    """
    page = read_sheet(file, sheet=sheet, encoding=encoding)
    if "Field Output Report" in page.text[:2000]:
        raise InputError(
            f"{page.path} is an Abaqus field output report, not a path. Create XY data along a "
            "path from the notch root, and write that with Report > XY."
        )
    stated = re.search(r"(?m)^% *Length unit[:,]\s*(\S+)", page.text[:2000])
    pairs = [(table, *pair) for table in numeric_tables(page, decimal) for pair in _layout(table)]
    if not pairs:
        raise InputError(f"{page.path} needs a column of distances and one of stresses.")
    curves: list[StressCurve] = []
    for whole, distance, stress in _select(
        pairs, [columns] if isinstance(columns, str) else columns
    ):
        if stated and not distance.unit:
            distance = replace(distance, unit=stated[1])
        for label, table in _by_label(whole):
            name = f"{page.path.name}: {label}{stress.heading}"
            x, y = (
                _values(table, distance, "distance", distance_unit),
                _values(table, stress, "stress", stress_unit),
            )
            if (np.isnan(x) & np.isfinite(y)).any():
                line = table.lines[int(np.argmax(np.isnan(x) & np.isfinite(y)))]
                raise InputError(
                    f"{table.where(line, distance)}: the distance is missing. Fill it in, or "
                    "delete the row."
                )
            x, y, notes = _without_gaps(name, x, y)
            _require_plausible(
                name, x, y, distance.unit or distance_unit, stress.unit or stress_unit
            )
            # Abaqus appends to a report, so one curve is often in it several times.
            if not any(
                np.array_equal(x, c.distance) and np.array_equal(y, c.stress) for c in curves
            ):
                curves.append(StressCurve(x, y, name, [*table.notes, *notes]))
    return curves
