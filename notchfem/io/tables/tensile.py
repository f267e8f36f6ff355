"""A testing machine's export of a tensile or compression test."""

import math
import re
from dataclasses import replace

from notchfem.base.arrays import Array
from notchfem.base.errors import InputError, announced, choose, located
from notchfem.base.notices import Notice
from notchfem.base.quantities import positive
from notchfem.io.tables.blocks import numeric_tables
from notchfem.io.tables.sheet import is_number, read_sheet
from notchfem.io.tables.table import Column, Table, key_of
from notchfem.io.text import FilePath
from notchfem.io.units import NUMBER_AND_UNIT, convert, measures, parse_unit
from notchfem.materials.tensile import EquivalentMaterial, StrainSignalError, from_curve

# Stems of headings in English, German, Spanish and Polish exports.
_HEADINGS = {
    "stress": "stress|spannung|tensi[oó]n|napr|σ|sigma",
    "force": "load|force|kraft|carga|fuerza|obci",
    "strain": "strain|dehnung|deformaci|odkszta|ε|epsilon",
    "extension": "exten|displ|travel|elong|stroke|position|crosshead|weg|desplaz|przemiesz",
}
_CROSSHEAD = re.compile("crosshead|stroke|position|travers|displ|desplaz|przemiesz|extension$")
_PREAMBLE = {
    "area": "area|crosssection|querschnitt|przekr",
    "diameter": "diamet|durchmesser|rednica",
    "width": "width|breite|anch|szeroko",
    "thickness": "thickness|dicke|espesor|grubo",
    "gauge_length": "gau?gelength|guagelength|messl.nge|pomiarow|^l0$",
}


def _kind(column: Column) -> str | None:
    if column.unit and parse_unit(column.unit) not in (None, "dimensionless"):
        kind = next((name for name in _HEADINGS if measures(column.unit, name)), None)
        return (
            None
            if kind == "strain"
            and "/" not in column.unit
            and not re.search(_HEADINGS[kind] + "|elong", column.key)
            else kind
        )
    return next((name for name, stems in _HEADINGS.items() if re.search(stems, column.key)), None)


def _stated(table: Table, name: str) -> list[tuple[str, float]]:
    """The preamble's values for a quantity, with their labels."""
    found = []
    for line in table.preamble:
        label, *rest = line.cells
        if not rest and isinstance(label, str):
            label, *rest = (part.strip() for part in re.split("[:=]", label))
        column = Column.of(0, str(label))
        if (
            not rest
            or not re.search(_PREAMBLE[name], column.key)
            or re.search("final|grip|reduc|after", column.key)
        ):
            continue
        number, unit = rest[0], (str(rest[1]) if len(rest) > 1 else "") or column.unit
        if not is_number(number) and (match := NUMBER_AND_UNIT.fullmatch(str(number))):
            number, unit = match[1].strip(), match[2]
        if is_number(number) and unit and measures(unit, name):
            with located(f"{table.sheet.path}, row {line.number}"):
                found.append((column.key, convert(table.number(number), unit, name)))
    return [(label, value) for label, value in found if value > 0]


def _area(table: Table) -> float:
    first = {name: found[0][1] for name in _PREAMBLE if (found := _stated(table, name))}
    if "area" in first:
        return first["area"]
    if "width" in first and "thickness" in first:
        return first["width"] * first["thickness"]
    if "diameter" in first:
        return math.pi * first["diameter"] ** 2 / 4
    raise InputError(f"{table.sheet.path} holds loads but no cross-section. Give --area, in mm^2.")


def _strain(table: Table, column: Column, gauge_length: float | None, unit: str | None) -> Array:
    if _kind(column) != "extension":
        return table.numbers(column, "strain", unit=unit)
    stated = _stated(table, "gauge_length")
    own = [value for label, value in stated if column.key in label]
    # An extensometer's gauge length does not apply to the crosshead.
    general = [
        v
        for label, v in stated
        if not (_CROSSHEAD.search(column.key) and re.search("extensom|travel", label))
    ]
    length = gauge_length or next(iter(own + general), None)
    if length is None:
        raise InputError(
            f"{table.sheet.path} gives no gauge length for {column.heading!r}. Give "
            "--gauge-length, in mm."
        )
    return table.numbers(column, "extension", unit=unit) / length


def _pick(table: Table, name: str | None, kinds: tuple[str, str], option: str) -> list[Column]:
    """The columns that could serve, best first."""
    if name is not None:
        by_name = {c.heading: c for c in table.columns}
        same = [c for c in table.columns if c.key == key_of(name)]
        return same[:1] or [by_name[choose("column", name, by_name)]]
    found = [
        c
        for kind in kinds
        for c in table.columns
        if _kind(c) == kind and not re.search("true|transv|lateral", c.key)
    ]
    if not found:
        raise InputError(
            f"{table.sheet.path} has no column of engineering {kinds[0]} or {kinds[1]}. Its "
            f"columns are {table.headings or 'unnamed'}. Name the right one with {option}."
        )
    return sorted(found, key=lambda c: kinds[0] == "strain" and bool(_CROSSHEAD.search(c.key)))


def load_tensile_test(
    file: FilePath,
    *,
    area: float | None = None,
    gauge_length: float | None = None,
    youngs_modulus: float | None = None,
    loading: str | None = None,
    stress_column: str | None = None,
    strain_column: str | None = None,
    strain_unit: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> EquivalentMaterial:
    """The equivalent material from a file of stress or load against strain or extension.

    `area` (mm^2) and `gauge_length` (mm) override those in the file's preamble. The other
    options are as for `equivalent_material`.
    """
    tables = numeric_tables(read_sheet(file, sheet=sheet, encoding=encoding), decimal)
    table = max(tables, key=lambda t: len(t.lines))
    for other in tables[tables.index(table) + 1 :] + tables[: tables.index(table)]:
        if len(other.lines) > 5 or other.lines[0].number > table.lines[0].number:
            raise InputError(
                f"{table.sheet.path}: the data are interrupted, or a second table starts, at row "
                f"{max(other.lines[0].number, table.lines[0].number)}. Keep one test in a file."
            )
        table = replace(table, preamble=[*other.preamble, *other.lines, *table.preamble])
    load = _pick(table, stress_column, ("stress", "force"), "--stress-column")[0]
    if _kind(load) == "force":
        stress = table.numbers(load, "force") / (
            positive("area", area) if area is not None else _area(table)
        )
    else:
        stress = table.numbers(load, "stress")
    length = None if gauge_length is None else positive("gauge_length", gauge_length)
    column, *others = _pick(table, strain_column, ("strain", "extension"), "--strain-column")
    strain, notes = _strain(table, column, length, strain_unit), list(table.notes)
    try:
        result = from_curve(strain, stress, youngs_modulus=youngs_modulus, loading=loading)
    except StrainSignalError as error:
        if not others:
            raise InputError(f"{table.sheet.path}: {error}") from None
        early = slice(error.valid + 1)
        youngs_modulus = youngs_modulus or from_curve(strain[early], stress[early]).youngs_modulus
        notes.append(
            Notice(
                "extensometer_lost",
                f"{column.heading!r} jumps back after row {table.lines[error.valid].number}, "
                "before the peak. It gives only the modulus; the rest of the strain is from "
                f"{others[0].heading!r}.",
            )
        )
        column = others[0]
        result = from_curve(
            _strain(table, column, length, None),
            stress,
            youngs_modulus=youngs_modulus,
            loading=loading,
        )
    if _CROSSHEAD.search(column.key) and youngs_modulus is None:
        notes.append(
            Notice(
                "strain_from_crosshead",
                f"The strain is from {column.heading!r}. If that is the crosshead, it includes "
                "the machine's compliance, and the modulus and the strength are too low. Give "
                "--youngs-modulus to remove it.",
            )
        )
    if (
        _kind(column) != "extension"
        and not (column.unit or strain_unit)
        and result.strain_at_peak > 0.5
    ):
        raise InputError(
            f"{table.sheet.path}: {column.heading!r} has no unit and reaches "
            f"{result.strain_at_peak:.3g} at "
            "the peak. Say which it is with --strain-unit % or --strain-unit mm/mm."
        )
    if not load.unit:
        notes.append(
            Notice(
                "unit_assumed",
                f"{load.heading!r} has no unit, and was taken as "
                f"{'N' if _kind(load) == 'force' else 'MPa'}.",
            )
        )
    return replace(result, warnings=(*notes, *result.warnings))


read_tensile_test = announced(load_tensile_test)
