"""Which rows are tests: not summaries, nor void, and with their group's values filled in."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from notchfem.base.errors import InputError, choose
from notchfem.base.quantities import UNITS, plain_value
from notchfem.io.tables.fracture.names import quantity_in
from notchfem.io.tables.headings import Column, key_of
from notchfem.io.tables.sheet import Cell, Line, is_value, text_of
from notchfem.io.tables.summaries import Entry, Findings, find_summaries, is_summary_label
from notchfem.io.tables.table import Table

YES = {"1", "true", "yes", "y", "x", "ja", "j", "oui", "si", "sí", "ok", "✓", "✔"}
NO = {"0", "false", "no", "n", "nein", "non", "nok", "✗", "✘"}
_VOID = re.compile(r"(?i)void(ed)?|invalid|not valid|reject(ed)?|discard(ed)?|excluded?|ungültig")
_NO_RESULT = re.compile(
    r"(?i)#?n[/. ]?a\.?|nan|n\.?d\.?|[-—/x?]+|none|not tested|no (data|result)|lost|missing|slipped"
)
TROUBLE = re.compile(
    r"void|invalid|not valid|reject|discard|exclu|outlier|slip|run.?out|unbroken|(not|no) "
    r"(break|broken|fail|fracture)"
    r"|\b(at|in) (the )?(pin|grip)|premature|defect|not use|ignore|\b(bad|fail)\b"
)
_DITTO = ("", '"', "''", "〃", "ditto")


def _ask(place: str, value: Cell) -> InputError:
    return InputError(
        f"{place}: {text_of(value)} could be a test, or a summary of those before it. If it is a "
        "summary, label it Mean or SD; if it is a test, give every test a numbered name."
    )


def without_summary_rows(table: Table, tests: Sequence[Column], keys: Sequence[Column]) -> Table:
    """`keys` are the columns whose values a group of tests shares."""
    measured = {c.index for c in tests}
    names = [c for c in table.columns if c.index not in measured]
    numeric = [c for c in names if c in keys or (c.unit or quantity_in(c))]
    # A text that every row has, such as a unit or a material, labels nothing.
    names = [
        c
        for c in names
        if len(set(table.cells(c))) > 1 or is_summary_label(str(table.cells(c)[0]), sure=True)
    ]
    entries, group = [], ("",) * len(keys)
    for line, value in zip(table.lines, np.abs(table.magnitudes(tests[0])).tolist()):
        cells = [line.at(c.index) for c in keys]
        group = tuple(
            text_of(c) if is_value(c) or is_crack(c) else old for c, old in zip(cells, group)
        )
        # A summary's label often stands where the tests have their radius.
        labels = [
            ""
            if c in numeric and (is_value(cell) or is_crack(cell) or cell in _DITTO)
            else text_of(cell)
            for c, cell in ((c, line.at(c.index)) for c in names)
        ]
        entries.append(Entry(value, tuple(labels), group if len(tests) == 1 else None))
    found = find_summaries(entries)
    if len(tests) > 1:
        found = Findings(found.proved, [i for i in found.likely if any(entries[i].labels)], [])
    for i in found.doubt:
        raise _ask(table.where(table.lines[i], tests[0]), table.lines[i].at(tests[0].index))
    proved, likely = ([table.lines[i].number for i in part] for part in found[:2])
    if likely and len(table.lines) - len(proved) - len(likely) < 2:
        raise InputError(
            f"{table.sheet.path}, row {likely[0]} is a summary, but not of tests in this table. "
            "List the tests; or, to use it as one, remove its label."
        )
    shown = ", ".join(
        dict.fromkeys(t for i in found.proved for t in entries[i].labels if is_summary_label(t))
    )
    table = table.without(proved, f"summaries of the tests above: {shown}", "summary_skipped")
    return table.without(
        likely, "taken for summaries, by their label or their arithmetic", "rows_skipped"
    )


def without_summary_columns(table: Table, tests: list[Column]) -> list[Column]:
    """The columns that hold a test each, where a row has several."""
    if len(tests) < 2:
        return tests
    values = np.abs([table.magnitudes(column) for column in tests]).T
    cells = [
        (row, j)
        for row in range(len(values))
        for j in np.flatnonzero(np.isfinite(values[row])).tolist()
    ]
    found = find_summaries(
        [
            Entry(values[row, j], (tests[j].heading * bool(tests[-1].heading),), row)
            for row, j in cells
        ]
    )
    gone = {cells[i][1] for i in found.proved + found.likely}
    for row, j in (cells[i] for i in found.doubt if cells[i][1] not in gone):
        raise _ask(table.where(table.lines[row], tests[j]), values[row, j])
    for j, column in enumerate(tests):
        ratios = values[:, j] / np.where(values[:, 0] > 0, values[:, 0], np.nan)
        ratios = ratios[np.isfinite(ratios)]
        if j in gone:
            table.ledger.left[column.index] = "a summary"
            table.ledger.warn(
                "summary_skipped",
                f"the column {column.label!r} summarises the tests beside it, and was skipped.",
            )
        elif not column.heading and len(ratios) and not 1 / 3 < np.median(ratios) < 3:
            raise InputError(
                f"{table.sheet.path}: column {column.index + 1} has no heading, and could hold "
                "more tests or something else. Give it a heading."
            )
    return [column for j, column in enumerate(tests) if j not in gone]


def is_crack(cell: Cell) -> bool:
    return (
        re.fullmatch(
            r"(?i)(fatigue[ -])?(pre[ -]?)?crack(ed)?|sharp( crack)?|0 ?\((pre-?)?crack\)",
            str(cell),
        )
        is not None
    )


def with_cells(table: Table, column: Column, cells: Sequence[Cell]) -> Table:
    i = column.index
    lines = [
        Line(line.number, [*map(line.at, range(i)), cell, *line.cells[i + 1 :]])
        for line, cell in zip(table.lines, cells)
    ]
    return replace(table, lines=lines)


def filled_down(table: Table, column: Column) -> Table:
    """A value that is written once for its group, in each of the group's rows.

    Gaps in a column that otherwise has a value in every row are missing data, and stay empty.
    """
    cells = table.cells(column)
    starts = [i for i, cell in enumerate(cells) if cell not in _DITTO]
    sizes = np.diff([*starts, len(cells)])
    repeats = any(cells[a] == cells[b] and b == a + 1 for a, b in itertools.pairwise(starts))
    if starts[:1] != [0] or repeats or 2 * (sizes > 1).sum() < len(sizes):
        return table
    table.ledger.remarks.append(
        f"{column.label!r} is written once for each group, and was filled down"
    )
    return with_cells(table, column, [cells[i] for i in np.repeat(starts, sizes)])


def filtered(table: Table, where: Mapping[str, Any]) -> Table:
    """The rows that `where` asks for, which must be of one material."""
    by_name = {(quantity_in(c) or c.key): c for c in table.columns}
    keys = {key: quantity_in(Column.of(0, str(key))) or key_of(str(key)) for key in where}
    chosen = {
        key: next((c for c in table.columns if c.heading == key), None)
        or by_name[choose("column", name, by_name)]
        for key, name in keys.items()
    }
    for column in dict.fromkeys([*chosen.values(), *filter(None, [by_name.get("material")])]):
        table = filled_down(table, column)
    for key, column in chosen.items():
        cells, name = table.cells(column), keys[key] if keys[key] in UNITS else "strain"
        wanted = plain_value(name, where[key])
        if isinstance(wanted, str):
            keep = [text_of(c).casefold() == wanted.casefold() for c in cells]
        elif isinstance(wanted, int | float):
            # A column that is no quantity of ours is compared as it stands.
            values = (
                table.numbers(column, name)
                if keys[key] in UNITS and key != "R"
                else table.magnitudes(column)
            )
            keep = (abs(values - wanted) <= 1e-9 * max(1, abs(wanted))).tolist()
        else:
            raise InputError(f"where needs one text or number for {key}, not {wanted!r}.")
        if not any(keep):
            seen = ", ".join(map(text_of, list(dict.fromkeys(cells))[:12]))
            raise InputError(
                f"{table.sheet.path}: no row has {key} = {wanted!r}. The column holds: {seen}."
            )
        table.ledger.take(column, "a choice of rows")
        others = [line.number for line, kept in zip(table.lines, keep) if not kept]
        table = table.without(others, f"{key} is not {wanted!r}")
    names = (
        {str(c).casefold(): c for c in table.cells(by_name["material"]) if c != ""}
        if "material" in by_name
        else {}
    )
    if len(names) > 1:
        raise InputError(
            f"{table.sheet.path} holds {len(names)} materials. Choose one with "
            f"where = {{ material = {next(iter(names.values()))!r} }}."
        )
    return table


def flags(table: Table, column: Column, role: str, empty: bool | None) -> list[bool]:
    """A column of yes and no. `empty` is what an empty cell says, if it may be empty."""
    found = []
    for line, cell in zip(table.lines, table.cells(column)):
        word = text_of(cell).casefold()
        if role in ("valid", "void") and (word in ("valid", "good") or _VOID.fullmatch(word)):
            found.append((word in ("valid", "good")) == (role == "valid"))
        elif word in YES | NO or (word == "" and empty is not None):
            found.append(word in YES if word else bool(empty))
        else:
            raise InputError(
                f"{table.where(line, column)}: {cell!r} is neither yes nor no. Write one of them."
            )
    table.ledger.take(column, role)
    return found


def has_no_result(cell: Cell) -> bool:
    return bool(_NO_RESULT.fullmatch(str(cell)) or _VOID.fullmatch(str(cell)))


def without_void(table: Table, tests: Sequence[Column], others: Mapping[str, Column]) -> Table:
    """The table less the tests that have no result, or that the laboratory rejected."""
    first, frame = table.lines[0], not table.sheet.delimiter and table.sheet.title is None
    void = [
        any(_VOID.fullmatch(str(cell)) for cell in line.cells if len(tests) == 1)
        or all(has_no_result(line.at(c.index)) or (frame and line.at(c.index) == "") for c in tests)
        for line in table.lines
    ]
    for column in table.columns:
        if any(_VOID.fullmatch(str(cell)) for cell in table.cells(column)):
            table.ledger.take(column, "a verdict")
    table = table.without(
        [line.number for line, v in zip(table.lines, void) if v],
        "void, or with no result",
        "rows_skipped",
    )
    for role in (role for role in ("valid", "void") if role in others):
        words = {text_of(cell).casefold() for cell in table.cells(others[role])}
        # Where only the exceptions are marked, an empty cell says the opposite.
        empty = (
            None
            if words & YES and words & NO
            else bool(words & NO) or (role == "valid" and not words & YES)
        )
        marks = flags(table, others[role], role, empty)
        numbers = [
            line.number for line, mark in zip(table.lines, marks) if mark == (role == "void")
        ]
        table = table.without(
            numbers, f"not valid, by the column {others[role].label!r}", "rows_skipped"
        )
    if not table.lines:
        cell = first.at(tests[0].index)
        what = "is void" if is_value(cell) and cell != "nan" else "is not a number"
        raise InputError(
            f"{table.where(first, tests[0])}: {cell!r} {what}, and no other test is left. Check "
            "the table."
        )
    return table
