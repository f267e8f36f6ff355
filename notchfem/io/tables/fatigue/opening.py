"""What tables of fatigue tests and of blocks share: their options, rows and record."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

from notchfem.base.errors import InputError, choose, distinct
from notchfem.base.notices import Notice
from notchfem.base.reading import Reading
from notchfem.io.tables.fatigue.columns import Measure, assign, heading_score
from notchfem.io.tables.fracture.columns import warn_of_unused
from notchfem.io.tables.fracture.rows import (
    filtered,
    without_void,
)
from notchfem.io.tables.headings import Column
from notchfem.io.tables.named import named_table
from notchfem.io.tables.sheet import NoTableError, Sheet
from notchfem.io.tables.source import on_first_sheet, read_sheets
from notchfem.io.tables.summaries import is_summary_label
from notchfem.io.tables.table import Table, in_unit
from notchfem.materials.fatigue import checked_ratio

T = TypeVar("T")
_OPTIONS = {
    **dict.fromkeys(("where", "columns", "units"), Mapping),
    **dict.fromkeys(("section", "decimal", "sheet", "encoding"), str),
    "load_ratio": object,
}
_REMEDY = 'Head the columns "cycles", "R" and "load amplitude [kN]", or name them under `columns`.'


class Read(list[T]):
    """A list of what a table held, with the `reading` of that table and its `warnings`."""

    reading: Reading
    warnings: tuple[Notice, ...]


def opened(
    sheet: Sheet, options: Mapping[str, Any]
) -> tuple[Table, dict[str, Column], list[Measure]]:
    """The rows that count, and their columns."""
    named, units = options.get("columns") or {}, options.get("units") or {}
    table = named_table(
        sheet, partial(heading_score, named=named), lambda _: _REMEDY, options.get("decimal")
    )
    table = filtered(table, options.get("where") or {})
    roles, measures = assign(table, named)
    if not (count := roles.get("cycles") or roles.get("reversals")):
        raise NoTableError(
            f"{sheet.path} has no column of cycles. Its columns are {table.headings}. {_REMEDY}"
        )
    for name in units:
        choose("quantity under units", name, ["load", "stress", *roles])
    roles = {name: in_unit(column, units.get(name)) for name, column in roles.items()}
    measures = [
        m._replace(column=in_unit(m.column, units.get("load" if m.kind == "load" else "stress")))
        for m in measures
    ]
    sums = [
        line.number
        for line in table.lines
        if any(
            isinstance(c, str)
            and (is_summary_label(c, sure=True) or c.casefold() in ("total", "sum"))
            for c in line.cells
        )
    ]
    table = table.without(sums, "summaries, by their label", "rows_skipped")
    if not table.lines:
        raise InputError(f"{sheet.path} holds only summaries. List the tests.")
    return without_void(table, [count], roles), roles, measures


def finished(table: Table, items: list[T], what: str) -> Read[T]:
    warn_of_unused(table, ())
    result = Read(items)
    result.reading = table.reading(f"{len(items)} {what}{'s' * (len(items) > 1)}")
    result.warnings = distinct(table.ledger.notes)
    return result


def load_table(
    source: object, read: Callable[[Sheet], Read[T]], options: Mapping[str, Any]
) -> Read[T]:
    for key, value in options.items():
        if (
            not isinstance(value, wanted := _OPTIONS[choose("option", key, _OPTIONS)])
            and value is not None
        ):
            raise InputError(
                f"{key} must be {'text' if wanted is str else 'a dictionary'}, not {value!r}."
            )
    if options.get("load_ratio") is not None:
        checked_ratio("load_ratio", options["load_ratio"])
    sheets = read_sheets(source, options.get("sheet"), options.get("encoding"))
    found, notes = on_first_sheet(sheets, bool(options.get("sheet")), read)
    found.warnings += tuple(notes)
    return found
