"""The one table reader: headings, units and numbers on top of a sheet's cells."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from notchfem.base.arrays import Array
from notchfem.base.errors import InputError, located
from notchfem.base.notices import Notice
from notchfem.io.tables.numbers import decimal_mark, marks_shown, to_number
from notchfem.io.tables.sheet import Cell, Line, Sheet, is_number, is_value
from notchfem.io.units import NUMBER_AND_UNIT, convert, parse_unit

_SUMMARY = re.compile(
    r"(?i)(mean|average|avg|median|total|sum|std|stdev|sd|standard deviation)\b\W*"
)


def key_of(text: str) -> str:
    """A name without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", text.casefold().replace("ϱ", "ρ"))


def bare(unit: Cell) -> str:
    text = str(unit).strip()
    return text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]", "{}") else text


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    key: str
    unit: str | None

    @classmethod
    def of(cls, index: int, heading: str) -> "Column":
        """Split "Max. Load [kN]", "load / kN" or "notch_radius_mm" into a name and a unit."""
        heading = " ".join(heading.split())
        for cut in re.finditer(r"(?<=\S)(?: in |\s*[\[({]|\s*[/,]\s*|[_ ])", heading[:200]):
            name, rest = heading[: cut.start()], heading[cut.end() :]
            bracketed = cut[0][-1] in "[({"
            unit = bare(cut[0][-1] + rest) if bracketed else bare(rest)
            # In "K_c" and "Strain 1" the ending is no unit.
            index_like = not bracketed and (
                unit in ("1", "-", "c", "f", "k", "s", "n", "min")
                or (len(name) == 1 and unit in "CF")
            )
            if parse_unit(unit) and not index_like:
                return cls(index, heading, key_of(name), unit)
        return cls(index, heading, key_of(heading), None)


@dataclass(frozen=True)
class Table:
    """Rows under headings. `preamble` holds the lines above them."""

    sheet: Sheet
    columns: list[Column]
    lines: list[Line]
    preamble: list[Line]
    decimal: str | None = None
    notes: tuple[Notice, ...] = ()

    def where(self, line: Line, column: Column) -> str:
        return (
            f"{self.sheet.path}, row {line.number}, column {column.heading or column.index + 1!r}"
        )

    def cells(self, column: Column) -> list[Cell]:
        return [
            line.cells[column.index] if column.index < len(line.cells) else ""
            for line in self.lines
        ]

    @property
    def headings(self) -> str:
        return ", ".join(repr(column.heading) for column in self.columns if column.heading)

    @cached_property
    def _marks(self) -> set[str]:
        return marks_shown(c for line in self.lines[:2000] for c in line.cells if is_number(c))

    def number(self, cell: Cell) -> float:
        """A number from the preamble."""
        if isinstance(cell, float):
            return cell
        return to_number(
            cell, decimal_mark([cell], self._marks, self.sheet.delimiter, self.decimal)
        )

    def numbers(
        self, column: Column, name: str, *, unit: str | None = None, gaps: bool = False
    ) -> Array:
        """A column in the project's unit for the quantity `name`.

        `unit` stands in where the file gives none. With `gaps`, "nan" and the empty cells at
        the column's end become NaN.
        """
        cells, values = self.cells(column), np.full(len(self.lines), np.nan)
        marks = decimal_mark(cells[:2000], self._marks, self.sheet.delimiter, self.decimal)
        last = max((i for i, cell in enumerate(cells) if cell != ""), default=-1)
        units = [column.unit or unit] * len(cells)
        i = 0
        try:
            for i, cell in enumerate(cells):
                if gaps and (i > last or str(cell).lower().lstrip("-+") == "nan"):
                    continue
                values[i], own = _value(cell, marks)
                if own:
                    values[i], units[i] = convert(float(values[i]), own, name), None
        except InputError as error:
            raise InputError(f"{self.where(self.lines[i], column)}: {error}") from None
        if stated := column.unit or unit:
            with located(f"{self.sheet.path}, column {column.heading!r}"):
                values = np.where(
                    [u is not None for u in units], convert(values, stated, name), values
                )
        return values


def _value(cell: Cell, marks: dict[str, str]) -> tuple[float, str]:
    """A cell's number, and its own unit if it has one."""
    if isinstance(cell, float):
        return cell, ""
    if cell == "":
        raise InputError("the cell is empty. Fill it in, or delete the row.")
    text, unit = cell, ""
    if not is_number(cell):
        match = NUMBER_AND_UNIT.fullmatch(cell)
        if not match or not is_value(cell):
            raise InputError(f"{cell[:40]!r} is not a number. Correct it, or delete the row.")
        text, unit = match[1].strip(), match[2]
    value = to_number(text, marks)
    if not math.isfinite(value):
        raise InputError(f"{cell!r} is too large. Correct it.")
    return value, unit


def is_units_row(line: Line) -> bool:
    filled = [bare(cell) for cell in line.cells if cell != ""]
    units = [cell for cell in filled if parse_unit(cell) and cell != "1"]
    return not any(map(is_value, filled)) and 2 * len(units) >= len(filled) - 1 and bool(units)


def columns_of(heading: Line, units: Line | None) -> list[Column]:
    columns = [
        Column.of(i, f"{c:g}" if isinstance(c, float) else c.lstrip("#% "))
        for i, c in enumerate(heading.cells)
    ]
    for i, cell in enumerate(units.cells[: len(columns)] if units else ()):
        if bare(cell) not in ("", "-"):
            columns[i] = replace(columns[i], unit=bare(cell))
    return columns


def data_rows(
    sheet: Sheet, columns: list[Column], lines: Sequence[Line]
) -> tuple[list[Line], list[Notice]]:
    """The data rows, and a note on each that is a remark instead."""
    body, notes = [], []
    for line in lines:
        filled = [str(cell) for cell in line.cells if cell != ""]
        first = str(line.cells[0])
        remark = (
            len(filled) == 1 < len(columns)
            and len(first.split()) > 1
            and not NUMBER_AND_UNIT.fullmatch(first)
        )
        if remark or re.match(r"#(?![\dA-Z/]+[!?]?$)", first):
            notes.append(
                Notice(
                    "rows_skipped",
                    f"{sheet.path}, row {line.number} was skipped as a remark: "
                    f"{' '.join(filled)[:60]!r}.",
                )
            )
        elif _SUMMARY.fullmatch(filled[0]):
            raise InputError(
                f"{sheet.path}, row {line.number} is a summary ({filled[0]!r}), not data. Delete "
                "it."
            )
        elif sheet.delimiter and any(line.cells[len(columns) :]):
            raise InputError(
                f"{sheet.path}, row {line.number} has more cells than there are headings. If its "
                "numbers hold commas, save the file with semicolons or tabs between the columns."
            )
        else:
            body.append(line)
    return body, notes if len(notes) < 6 else [
        *notes[:5],
        Notice("rows_skipped", f"{len(notes) - 5} more rows were skipped as remarks."),
    ]


def named_table(
    sheet: Sheet, known: Callable[[Column], bool], wanted: str, decimal: str | None
) -> Table:
    """The table under the line that has the most `known` headings."""
    candidates = [
        line for line in sheet.lines[:200] if not all(is_number(c) or c == "" for c in line.cells)
    ]
    scores = [
        sum(map(known, columns_of(line, None))) - sum(map(is_value, line.cells)) / 2
        for line in candidates
    ]
    if not scores or max(scores) <= 0:
        seen = (
            f" Its first row is {[str(c) for c in sheet.lines[0].cells][:8]}."
            if sheet.lines
            else " It is empty."
        )
        raise InputError(f"{sheet.path} has no heading row that names {wanted}.{seen}")
    at = sheet.lines.index(candidates[int(np.argmax(scores))])
    rest = sheet.lines[at + 1 :]
    units = rest[0] if rest and is_units_row(rest[0]) else None
    columns = columns_of(sheet.lines[at], units)
    lines, notes = data_rows(sheet, columns, rest[units is not None :])
    if not lines:
        raise InputError(f"{sheet.path} has headings but no rows under them.")
    return Table(sheet, columns, lines, sheet.lines[:at], decimal, (*sheet.notes, *notes))
