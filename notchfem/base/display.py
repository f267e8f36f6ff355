"""Rows of values as a table in a terminal or a notebook."""

import html
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from notchfem.base.notices import HEADINGS, Notice, gravest_first, headed
from notchfem.base.quantities import labelled

Row = Mapping[str, Any]

_PERCENT = {"estimated_error", "mean_error", "fit_error", "holdout_error"}
_PERCENT |= {"within_20_percent", "unsafe"}
_SIGNED_PERCENT = {"error", "worst_error", "difference"}


def cell(name: str, value: object) -> str:
    """One value, to the digits that it deserves."""
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        if name in _SIGNED_PERCENT:
            return f"{round(100 * value, 1) + 0.0:+.1f} %"
        if name in _PERCENT:
            return f"{100 * value:.3f} %" if name == "estimated_error" else f"{100 * value:.1f} %"
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.5g}"
    if isinstance(value, list | tuple):
        joint = " to " if name.endswith("interval") else ", "
        return joint.join(cell(name, item) for item in value)
    # Control characters in a user's text could rewrite the terminal.
    return "".join(c if c.isprintable() else " " for c in str(value))


def unit_of(rows: Sequence[Row]) -> str:
    """The unit of the loads in some rows."""
    return next((row["load_unit"] for row in rows if row.get("load_unit")), "N")


def grid(rows: Sequence[Row], load_unit: str = "N") -> tuple[list[str], list[list[str]]]:
    """Headings with units and formatted cells, without the columns that are empty."""
    names = dict.fromkeys(name for row in rows for name in row if name != "load_unit")
    load_unit = unit_of([*rows, {"load_unit": load_unit}])
    used = [name for name in names if any(row.get(name) not in (None, "", ()) for row in rows)]
    return [labelled(n, load_unit) for n in used], [
        [cell(n, row.get(n)) for n in used] for row in rows
    ]


def text_table(rows: Sequence[Row], load_unit: str = "N") -> str:
    """Aligned columns: numbers to the right, words to the left."""
    head, body = grid(rows, load_unit)
    columns = []
    for heading, *cells in zip(head, *body):
        width = max(map(len, [heading, *cells]))
        align = str.ljust if any(text[:1].isalpha() for text in cells) else str.rjust
        columns.append([align(text, width) for text in (heading, "-" * width, *cells)])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns))


def values_of(result: Any) -> dict[str, Any]:
    """A result's plain attributes, as its JSON holds them."""
    return {f.name: getattr(result, f.name) for f in fields(result) if f.repr}


class Tabular:
    """A result that shows as a table in a notebook and under `print`."""

    warnings: tuple[Notice, ...]

    def _rows(self) -> Sequence[Row]:
        raise NotImplementedError

    def __str__(self) -> str:
        return "\n".join([text_table(self._rows()), *map(headed, gravest_first(self.warnings))])

    def _repr_html_(self) -> str:
        head, body = grid(self._rows())
        lines = ["".join(f"<th>{html.escape(text)}</th>" for text in head)]
        lines += ["".join(f"<td>{html.escape(text)}</td>" for text in row) for row in body]
        notes = "".join(
            f"<p><b>{HEADINGS[note.severity]}:</b> {html.escape(note)}</p>"
            for note in gravest_first(self.warnings)
        )
        return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>" + notes


def rows_of(result: Tabular) -> Sequence[Row]:
    """The table that a result prints as."""
    return result._rows()  # noqa: SLF001
