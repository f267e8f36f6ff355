"""A table of fracture tests."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

from notchfem.base.errors import InputError, announce, choose, located
from notchfem.base.notices import Notice
from notchfem.base.quantities import UNITS
from notchfem.geometry.description import KINDS, build, describe
from notchfem.geometry.parts.part import Part
from notchfem.geometry.specimens.specimen import Specimen
from notchfem.io.tables.sheet import is_value, read_sheet
from notchfem.io.tables.table import Column, Table, key_of, named_table
from notchfem.io.text import FilePath
from notchfem.io.units import measures
from notchfem.workflows.campaign import FractureTest

_LOADS = [
    f"{before}{load}{after}"
    for load in ("load", "force", "p", "f")
    for before in (
        "",
        "max",
        "maximum",
        "peak",
        "failure",
        "fracture",
        "critical",
        "ultimate",
        "mean",
        "measured",
        "breaking",
    )
    for after in ("", "max", "c", "cr", "crit", "exp", "u", "atfailure", "atbreak", "atfracture")
]
ALIASES = {
    "notch_radius": (
        "rho ρ r radius rootradius notchrootradius tipradius notchtipradius notchradiusrho "
        "notchradiusρ notchrho"
    ),
    "load": " ".join(_LOADS),
    "toughness": (
        "k kc kic kcn knc kq kmat kapp apparenttoughness fracturetoughness "
        "apparentfracturetoughness"
    ),
    "notch_depth": "a a0 depth cracklength",
    "notch_length": "2a slotlength",
    "width": "w specimenwidth",
    "thickness": "b specimenthickness",
    "height": "h",
    "span": "",
    "length": "",
    "opening_angle": "notchangle notchopeningangle 2α",
    "inclination": "",
    "notch_offset": "",
    "temperature": "temp testtemperature",
    "censored": "runout survived unbroken suspended",
    "failed": "broken fractured",
}
_NAMES = {
    alias: name for name, aliases in ALIASES.items() for alias in (key_of(name), *aliases.split())
}
_YES, _NO = ("1", "true", "yes", "y", "x"), ("0", "false", "no", "n")


def quantity_in(column: Column) -> str | None:
    """The quantity that a heading names."""
    if column.key == "t":
        return "thickness" if column.unit and measures(column.unit, "thickness") else "temperature"
    return _NAMES.get(column.key)


def _assign(
    table: Table, named: Mapping[str, str], usable: set[str]
) -> tuple[dict[str, Column], list[Notice]]:
    """The column of each quantity, and notes on headings that nearly name one."""
    path, notes = table.sheet.path, []
    headings = {column.heading: column for column in table.columns}
    found = {
        choose("quantity", k, ALIASES): headings[choose("column", v, headings)]
        for k, v in named.items()
    }
    for column in (c for c in table.columns if c not in found.values()):
        name = quantity_in(column)
        if name is None:
            long = [
                alias
                for alias, n in _NAMES.items()
                if len(alias) > 4 and n in usable and n != "load"
            ]
            near = difflib.get_close_matches(column.key, long, 1, 0.85) or [
                a for a in long if column.key.startswith(a)
            ]
            if (
                near
                and _NAMES[near[0]] not in map(quantity_in, table.columns)
                and _NAMES[near[0]] not in named
            ):
                notes.append(
                    Notice(
                        "column_unused",
                        f"{path}: the column {column.heading!r} was not used. If it is "
                        f"{_NAMES[near[0]]}, rename it.",
                    )
                )
        elif column.key == "t" and column.unit is None:
            raise InputError(
                f"{path}: the column {column.heading!r} could be a temperature or a thickness. "
                "Give it a unit."
            )
        elif name not in usable:
            notes.append(
                Notice(
                    "column_unused",
                    f"{path}: the column {column.heading!r} was not used, since this specimen has "
                    f"no {name}.",
                )
            )
        elif name in found and name not in named:
            raise InputError(
                f"{path}: both {found[name].heading!r} and {column.heading!r} could be the {name}. "
                f'Remove one, or choose with columns = {{ {name} = "..." }}.'
            )
        else:
            found.setdefault(name, column)
    return found, notes


def _filtered(table: Table, where: Mapping[str, Any]) -> Table:
    by_name = {(quantity_in(c) or c.key): c for c in table.columns}
    for key, wanted in where.items():
        name = _NAMES.get(key_of(key), key_of(key))
        column = (
            next((c for c in table.columns if c.heading == key), None)
            or by_name[choose("column", name, by_name)]
        )
        cells = table.cells(column)
        if isinstance(wanted, str):
            keep = [
                (f"{c:g}" if isinstance(c, float) else c).casefold() == wanted.casefold()
                for c in cells
            ]
        elif isinstance(wanted, int | float):
            values = table.numbers(column, name if name in UNITS else "strain")
            keep = (abs(values - wanted) <= 1e-9 * max(1, abs(wanted))).tolist()
        else:
            raise InputError(f"where needs one text or number for {key}, not {wanted!r}.")
        if not any(keep):
            seen = ", ".join(map(str, list(dict.fromkeys(cells))[:12]))
            raise InputError(
                f"{table.sheet.path}: no row has {key} = {wanted!r}. The column holds: {seen}."
            )
        table = replace(table, lines=[line for line, kept in zip(table.lines, keep) if kept])
    if (
        "material" in by_name
        and len(
            names := {str(c).casefold(): c for c in table.cells(by_name["material"]) if c != ""}
        )
        > 1
    ):
        raise InputError(
            f"{table.sheet.path} holds {len(names)} materials. Choose one with "
            f"where = {{ material = {next(iter(names.values()))!r} }}."
        )
    return table


def _flags(table: Table, column: Column, empty_means_no: bool) -> list[bool]:
    flags = []
    for line, cell in zip(table.lines, table.cells(column)):
        word = f"{cell:g}" if isinstance(cell, float) else cell.casefold()
        if word not in (*_YES, *_NO) and not (word == "" and empty_means_no):
            raise InputError(
                f"{table.where(line, column)}: {cell!r} is neither yes nor no. Write one of them."
            )
        flags.append(word in _YES)
    return flags


def load_tests(
    file: FilePath,
    base: Mapping[str, Any] | None,
    *,
    where: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> tuple[list[FractureTest], Sequence[Notice]]:
    """Tests on the specimen that `base` describes, and notes on the file.

    A dimension that is a list in `base` must have a column.
    """
    named = columns or {}
    table = named_table(
        read_sheet(file, sheet=sheet, encoding=encoding),
        lambda column: quantity_in(column) is not None or column.heading in named.values(),
        'the loads, such as "notch_radius [mm]" and "load [N]"',
        decimal,
    )
    table = _filtered(table, where or {})
    kind = KINDS[choose("kind", base.get("kind"), KINDS)] if base else None
    shape = {f.name for f in fields(kind)} & set(ALIASES) if kind else {"notch_radius"}
    found, notes = _assign(
        table, named, shape | {"load", "toughness", "temperature", "censored", "failed"}
    )
    measure = "load" if "load" in found and (base or "toughness" not in found) else "toughness"
    if measure not in found:
        raise InputError(
            f"{table.sheet.path} has no load column. Its columns are {table.headings}. Name one "
            '"load [N]", or choose with columns = { load = "..." }.'
        )
    if base is None and measure == "load":
        raise InputError(f"{table.sheet.path} holds loads, which need a specimen. Describe it.")
    open_ended = (
        [k for k, v in base.items() if isinstance(v, list) and k in UNITS]
        if base
        else ["notch_radius"]
    )
    if missing := [name for name in open_ended if name not in found]:
        raise InputError(
            f"{table.sheet.path} has no column for {missing[0]}. Its columns are "
            f"{table.headings}. Add or rename one."
        )

    unused = [
        c for c in table.columns if c not in found.values() and all(map(is_value, table.cells(c)))
    ]
    if base and "notch_radius" in shape - set(found) and unused:
        notes.append(
            Notice(
                "column_unused",
                f"{table.sheet.path} has no column for notch_radius, so every test gets the "
                "specimen's. "
                f"These columns were not used: {', '.join(repr(c.heading) for c in unused)}.",
            )
        )
    wanted = [name for name in found if name in shape or name in (measure, "temperature")]
    values = {
        name: [float(f"{v:.13g}") for v in table.numbers(found[name], name)] for name in wanted
    }
    censored = [False] * len(table.lines)
    if "censored" in found:
        censored = _flags(table, found["censored"], True)
    elif "failed" in found:
        censored = [not broke for broke in _flags(table, found["failed"], False)]
    tests = []
    for i, line in enumerate(table.lines):
        row: dict[str, Any] = {name: column[i] for name, column in values.items()}
        if row[measure] <= 0:
            raise InputError(
                f"{table.where(line, found[measure])}: the {measure} is {row[measure]:g}, but "
                "must be positive. Give magnitudes, also in compression."
            )
        with located(f"{table.sheet.path}, row {line.number}"):
            if base:
                row["specimen"] = build(
                    {**base, **{name: row.pop(name) for name in shape & set(row)}}
                )
            tests.append(FractureTest(**row, censored=censored[i]))
    return tests, (*table.notes, *notes)


def read_tests(
    file: FilePath, specimen: Specimen | Part | None = None, **options: Any
) -> list[FractureTest]:
    """Tests from a CSV, TSV or .xlsx table. Its columns override the dimensions of `specimen`.

    The `options` are those of a case file's [tests]: `where`, `columns`, `decimal`, `sheet`
    and `encoding`.
    """
    tests, notes = load_tests(file, describe(specimen) if specimen else None, **options)
    announce(notes)
    return tests
