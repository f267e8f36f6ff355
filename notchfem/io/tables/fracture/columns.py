"""Which column holds what, and which of the rest might have mattered."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from notchfem.base.errors import InputError, choose
from notchfem.io.tables.fracture.names import QUANTITIES, is_average, quantity_in, resembled
from notchfem.io.tables.fracture.rows import NO, TROUBLE, YES
from notchfem.io.tables.headings import Column, key_of, units_in
from notchfem.io.tables.sheet import NoTableError, text_of
from notchfem.io.tables.summaries import is_summary_label
from notchfem.io.tables.table import Table
from notchfem.io.units import measures

MEASURES = ("load", "toughness")
_REPEAT = re.compile(
    r"(?i)(.*?)[\s_#.-]*(?:(?:test|specimen|sample|rep(?:eat|licate)?|run|trial|probe|versuch|no|nr|[st])[\s_#.-]*)?"
    r"(\d{1,3}|(?<=[ _])[A-Z])"
)
_HARMLESS = re.compile(
    r"displace|extensi|elong|deflect|c[mt]od|stroke|travel|time|date|speed|rate|humid|energy|strain|"
    r"^kt|frequen|"
    r"^(id|no|nr|n|number|index|row|test|specimen|sample|probe|batch|lot|series|run|group|formatversion)(id|no|nr|number)?$"
)


class Roles(NamedTuple):
    """`tests` are the columns of the `measure`: one, or one for each test of a row."""

    measure: str
    tests: list[Column]
    others: dict[str, Column]


def _repeats(columns: Sequence[Column]) -> list[Column]:
    """The columns headed "Test 1", "Test 2" and so on, or each with its own notch."""
    series: dict[str, list[tuple[int, Column]]] = defaultdict(list)
    for column in columns:
        if match := _REPEAT.fullmatch(column.name):
            stem = Column.of(0, match[1])
            bare_count = re.fullmatch("(?i)|test|specimen|sample|probe", stem.key)
            if bare_count or quantity_in(stem) in MEASURES:
                count = int(match[2]) if match[2].isdecimal() else ord(match[2].upper()) - 64
                series[stem.key].append((count, replace(column, name=match[1])))
    counted = (
        s
        for s in (sorted(s, key=lambda pair: pair[0]) for s in series.values())
        if len(s) > 1
        and s[0][0] <= 1
        and all(0 < b[0] - a[0] < 3 for a, b in itertools.pairwise(s))
    )
    notches = [
        c for c in columns if re.match(r"(?i)(ρ|rho|r|(notch[ _])?radius) *= *\d", c.heading)
    ]
    if len(notches) > 1:
        return [
            replace(c, name="", unit=c.unit if c.unit and not measures(c.unit, "width") else None)
            for c in notches
        ]
    return [column for _, column in max(counted, key=len, default=[])]


def heading_score(columns: list[Column], named: Mapping[str, Any]) -> int:
    wanted = {key_of(str(heading)) for heading in named.values()}
    known = sum(
        quantity_in(c) is not None or bool({c.key, key_of(c.heading)} & wanted) for c in columns
    )
    return known + bool(_repeats(columns))


def suggested_columns(columns: Sequence[Column]) -> str:
    """How to name the columns, with a guess from their units."""
    guesses = {
        name: next(
            (
                c.heading
                for c in columns
                if c.unit and measures(c.unit, name) and not quantity_in(c)
            ),
            None,
        )
        for name in ("load", "notch_radius")
    }
    pairs = ", ".join(
        f'{name} = "{heading or "..."}"'
        for name, heading in guesses.items()
        if heading or name == "load"
    )
    return f'Head the loads "load [N]", or say which is which with columns = {{ {pairs} }}.'


def _unheaded(table: Table, first: Column) -> list[Column]:
    """The columns after the first of the loads that share its heading, or have none."""
    found, typical = [], np.abs(table.magnitudes(first))
    for column in table.columns[first.index + 1 :]:
        ratios = np.abs(table.magnitudes(column)) / np.where(typical > 0, typical, np.nan)
        if column.heading not in ("", first.heading) or not np.isfinite(ratios).any():
            break
        found.append(replace(first, index=column.index, heading=column.heading))
    return found


def _tests(
    table: Table, found: dict[str, Column], has_specimen: bool, chosen: bool
) -> tuple[str, list[Column]]:
    measure = (
        "load" if "load" in found and (has_specimen or "toughness" not in found) else "toughness"
    )
    repeats = [c for c in _repeats(table.columns) if np.isfinite(table.magnitudes(c)).any()]
    if repeats and not chosen and (measure not in found or is_average(found[measure])):
        unit = next((c.unit for c in repeats if c.unit), None)
        titles = [line.text for line in table.preamble]
        stated = [unit] if unit else [u for text in titles for _, _, u in units_in(text)]
        kinds = [name for name in MEASURES if any(measures(u, name) for u in stated)]
        kinds += [name for name in MEASURES if name == quantity_in(repeats[0]) or name in found]
        measure = next(iter(kinds), "load")
        if not unit and measure in found:
            repeats = [
                replace(c, unit=found[measure].unit, unit_from="the mean's heading")
                for c in repeats
            ]
        return measure, [
            c if c.unit or not unit else replace(c, unit=unit, unit_from="its neighbour")
            for c in repeats
        ]
    if measure not in found:
        raise NoTableError(
            f"{table.sheet.path} has no load column. Its columns are {table.headings}. "
            f"{suggested_columns(table.columns)}"
        )
    return measure, [found[measure], *_unheaded(table, found[measure])]


def assign(table: Table, named: Mapping[str, Any], usable: set[str], has_specimen: bool) -> Roles:
    path = table.sheet.path
    found = {
        choose("quantity", name, QUANTITIES): table.column(heading)
        for name, heading in named.items()
    }
    rest = [c for c in table.columns if c not in found.values()]
    # A mean, or a "b" that may be the ligament, gives way to any other column for its quantity.
    for column in sorted(
        rest, key=lambda c: (is_average(c) and quantity_in(c) in MEASURES) or c.name == "b"
    ):
        name = quantity_in(column)
        if name is None:
            continue
        if "diameter" in usable and re.fullmatch("dia(m|meter)?|ø", column.key):
            name = "diameter"  # a bar's own, where a plate's would be its hole's
        if column.key == "t" and column.unit is None:
            raise InputError(
                f"{path}: the column {column.heading!r} could be a temperature or a thickness. "
                "Give it a unit."
            )
        if name not in usable:
            table.ledger.left[column.index] = f"this specimen has no {name}"
            table.ledger.warn(
                "column_unused",
                f"the column {column.heading!r} was not used, since this specimen has no {name}.",
            )
        elif name not in found:
            found[name] = column
        elif name in named:
            table.ledger.left[column.index] = "another was chosen"
        elif is_average(column) and name in MEASURES:
            table.ledger.left[column.index] = "a summary"
        elif column.name == "b":
            found.setdefault("ligament", column)
        elif not (name in MEASURES and table.columns[column.index - 1].heading == column.heading):
            raise InputError(
                f"{path}: both {found[name].heading!r} and {column.heading!r} could be the {name}. "
                f'Remove one, or choose with columns = {{ {name} = "..." }}.'
            )
    measure, tests = _tests(table, found, has_specimen, bool(set(named) & set(MEASURES)))
    for name in (name for name in MEASURES if name in found):
        table.ledger.left[found.pop(name).index] = (
            "a summary" if name == measure else f"the {measure} is used"
        )
    for column in (c for c in tests[1:] if c.index in table.sheet.hidden_columns):
        tests.remove(column)
        table.ledger.left[column.index] = "hidden in the workbook"
        table.ledger.warn(
            "column_unused", f"the column {column.label!r} is hidden, and was not used."
        )
    taken = {column.index for column in tests}
    return Roles(measure, tests, {name: c for name, c in found.items() if c.index not in taken})


def _doubt(table: Table, column: Column, usable: Iterable[str]) -> str | None:
    """What an unused column could be."""
    cells, values = [cell for cell in table.cells(column) if cell != ""], table.magnitudes(column)
    if name := resembled(column, usable):
        return f"the {name}"
    values, words = values[np.isfinite(values)], {text_of(cell).casefold() for cell in cells}
    mixed = len(words) > 1 or 0 < len(cells) < len(table.lines)
    if mixed and words <= YES | NO and not _HARMLESS.search(column.key):
        return "a verdict on the tests"
    if len(values) <= len(cells) / 2:
        return "a verdict on the tests" if any(map(TROUBLE.search, words)) else None
    if not np.ptp(values) or _HARMLESS.search(column.key):
        return None
    if column.unit:
        kinds = {
            "width": "a dimension",
            "opening_angle": "a dimension",
            "load": "a load",
            "temperature": "the temperature",
        }
        return next((what for name, what in kinds.items() if measures(column.unit, name)), None)
    counts = (values == np.round(values)).all() and np.isin(np.diff(values), 1).mean() >= 0.5
    return None if counts else "a dimension or a load"


def warn_of_unused(table: Table, missing: Iterable[str]) -> None:
    """Warn of each column that was not read, but could change the result."""
    ledger = table.ledger
    for column in (c for c in table.columns if c.index not in (*ledger.taken, *ledger.left)):
        words = re.findall(r"[^\W_]+", column.name)
        if is_summary_label(column.name) or any(
            len(w) > 1 and w.lower() not in ("max", "min", "avg", "mean") and is_summary_label(w)
            for w in words
        ):
            ledger.left[column.index] = "a summary"
        elif what := _doubt(table, column, missing):
            ledger.left[column.index] = "not recognised"
            ledger.warn(
                "column_unused",
                f"the column {column.label!r} was not used, but could be {what}. If it is, rename "
                "it, or name it under `columns`.",
            )
