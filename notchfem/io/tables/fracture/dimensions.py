"""Each row's dimensions: from its own columns, from ratios and diameters, or from its group."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from notchfem.base.arrays import Array
from notchfem.base.errors import InputError
from notchfem.base.quantities import shown
from notchfem.base.reading import row_names
from notchfem.io.tables.fracture.names import statements
from notchfem.io.tables.headings import Column
from notchfem.io.tables.table import Table, skip_remarks

# Columns that give a dimension indirectly, and the dimension that each gives.
INDIRECT = {
    "notch_diameter": "notch_radius",
    "net_diameter": "notch_depth",
    "depth_ratio": "notch_depth",
    "ligament": "notch_depth",
    "length_ratio": "notch_length",
}
_READ_AS = {
    "notch_diameter": "notch_radius",
    "ligament": "ligament",
    "net_diameter": "diameter",
    "depth_ratio": "strain",
    "length_ratio": "strain",
}
_ONE_NOTCH = ("ct", "senb", "edge_plate")


def _close(a: Any, b: Any, share: float) -> bool:
    return bool(np.all(np.abs(a - b) <= share * np.abs(b)))


def _settle_b(
    table: Table, values: dict[str, Array], column: Column, base: Mapping[str, Any]
) -> None:
    """A small b is the ligament in the standards, and the thickness to many others."""
    known = {k: v for k, v in base.items() if isinstance(v, float)} | values
    b, measured = values["thickness"], "notch_depth" in values
    if not {"width", "notch_depth"} <= set(known) or _close(
        b, base.get("thickness") if isinstance(base.get("thickness"), float) else b, 0.1
    ):
        return
    is_ligament = _close(b, known["width"] - known["notch_depth"], 0.02)
    if is_ligament and any(c.name == "W" for c in table.columns):
        del values["thickness"]
        table.ledger.describe(column, "the ligament W - a, not the thickness")
    elif is_ligament or (
        not measured and np.all(b < known["width"]) and any(c.name == "W" for c in table.columns)
    ):
        raise InputError(
            f"{table.sheet.path}: the column {column.heading!r} could be the thickness or the "
            f'ligament. Say which with columns = {{ thickness = "{column.heading}" }}, or the '
            "same for ligament."
        )


def _add_indirect(
    table: Table, values: dict[str, Array], name: str, column: Column, base: Mapping[str, Any]
) -> None:
    target, kind = INDIRECT[name], base.get("kind")
    read, width = table.numbers(column, _READ_AS[name]), values.get("width", base.get("width"))
    if name == "notch_diameter":
        result, role = read / 2, "twice the notch_radius"
    elif name == "net_diameter":
        gross = values.get("diameter", base.get("diameter"))
        if not isinstance(gross, float | np.ndarray):
            raise InputError(
                f"{table.sheet.path}: {column.heading!r} needs the gross diameter too."
            )
        result, role = (gross - read) / 2, "the net diameter, diameter - 2 notch_depth"
    elif not isinstance(width, float | np.ndarray) or (
        target == "notch_depth" and kind not in _ONE_NOTCH
    ):
        if target in values:
            return table.ledger.describe(column, "nothing, since the dimension has its own column")
        raise InputError(
            f"{table.sheet.path}: {column.heading!r} could refer to the whole width or to half of "
            f"it. Give the {target} itself."
        )
    elif name == "ligament":
        result, role = width - read, "the ligament, width - notch_depth"
    else:
        result, role = width * read, f"{target} / width"
    table.ledger.describe(column, role)
    if target not in values:
        values[target] = result
    elif not _close(result, values[target], 0.03):
        table.ledger.describe(column, "nothing, since the dimension has its own column")
        table.ledger.warn(
            "column_unused",
            f"the column {column.heading!r} disagrees with that of the {target}, and was not used.",
        )
    is_hole = "hole" in column.key or (
        isinstance(base.get("notch_radius"), float)
        and base.get("notch_length") == 2 * base["notch_radius"]
    )
    if name == "notch_diameter" and kind == "centre_plate" and is_hole:
        values.setdefault("notch_length", read)


def _from_remarks(
    table: Table, values: dict[str, Array], shape: set[str], base: Mapping[str, Any]
) -> None:
    """Lines such as "ρ = 0.5 mm" that head a group of rows, or the whole table."""
    stated = [(line, statements(table, line.text)) for line in (*table.preamble, *table.remarks)]
    numbers, used = np.array([line.number for line in table.lines]), set()
    for name in dict.fromkeys(
        name for _, found in stated for name in found if name in shape - set(values)
    ):
        marks = [(line.number, found[name]) for line, found in stated if name in found]
        at = np.searchsorted([number for number, _ in marks], numbers) - 1
        if len(marks) > 1 or name not in base or not isinstance(base[name], float):
            if at.min() < 0:
                raise InputError(
                    f"{table.sheet.path}: the {name} in row {marks[0][0]} could hold for the rows "
                    "above it or below it. Give it a column."
                )
            values[name] = np.array([value for _, value in marks])[at]
            used |= {number for number, _ in marks}
            table.ledger.remarks.append(
                f"{name} is from {row_names(n for n, _ in marks)}, for the tests below"
            )
        elif not _close(marks[0][1], base[name], 0.005):
            table.ledger.warn(
                "column_unused",
                f"row {marks[0][0]} states {shown(name, marks[0][1])}, but the specimen's "
                f"{base[name]:g} is used. Correct the specimen, or give the table a column for it.",
            )
    skip_remarks(table, [line for line in table.remarks if line.number not in used])


def row_values(
    table: Table,
    found: Mapping[str, Column],
    shape: set[str],
    base: Mapping[str, Any],
    chosen: Iterable[str],
) -> dict[str, Array]:
    """For each dimension that the table gives, and the temperature: its value in every row."""
    direct = shape | {"temperature"}
    values = {name: table.numbers(column, name) for name, column in found.items() if name in direct}
    for name in (name for name in INDIRECT if name in found):
        _add_indirect(table, values, name, found[name], base)
    if "thickness" in values and found["thickness"].name == "b" and "thickness" not in chosen:
        _settle_b(table, values, found["thickness"], base)
    _from_remarks(table, values, direct, base)
    return values
