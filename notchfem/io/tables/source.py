"""Whatever a user hands over as a table: a text file, a workbook or a data frame."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from notchfem.base.errors import InputError
from notchfem.base.notices import Notice
from notchfem.base.quantities import as_path, is_quantity
from notchfem.io.tables.delimited import read_delimited
from notchfem.io.tables.sheet import Cell, Line, NoTableError, Sheet, as_cell, check_size
from notchfem.io.tables.workbook import OLE, ZIP, read_workbook
from notchfem.io.text import require_file


def is_frame(source: object) -> bool:
    """Whether this is a pandas DataFrame. Asking must not need pandas."""
    return hasattr(source, "itertuples") and hasattr(source, "columns")


def _frame(frame: Any) -> Sheet:
    """Rows are numbered as in a saved file, where the headings are row 1."""
    if any(frame.index.names) or any(isinstance(label, str) for label in frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    gaps = frame.isna().to_numpy()
    # Under a merged heading, pandas makes up names for the cells that were empty.
    names = [name if isinstance(name, tuple) else (name,) for name in frame.columns]
    headings = (" ".join(re.sub(r"^Unnamed: .*", "", str(part)) for part in name) for name in names)
    lines = [Line(1, list(map(as_cell, headings)))]
    for i, row in enumerate(zip(*(frame.iloc[:, j].array for j in range(len(names))))):
        cells = ["" if gap else _frame_cell(value) for value, gap in zip(row, gaps[i])]
        lines += [Line(i + 2, cells)] * (set(cells) != {""})
    check_size(Path("the DataFrame"), len(lines), len(names))
    return Sheet(Path("the DataFrame"), lines)


def _frame_cell(value: Any) -> Cell:
    if is_quantity(value):
        return f"{float(value.magnitude):.15e} {value.units:~C}"
    return as_cell(value)


def read_sheets(
    source: object, sheet: str | None = None, encoding: str | None = None
) -> list[Sheet]:
    """Every sheet that may hold the table. If `sheet` names one, it is the first."""
    if is_frame(source):
        return [_frame(source)]
    path = require_file(as_path(source))
    data = path.read_bytes()
    if not data.startswith((ZIP, OLE)):
        return [read_delimited(path, data, encoding)]
    sheets = read_workbook(path, data, sheet)
    return sorted(sheets, key=lambda page: page.title != sheet) or [Sheet(path, [])]


T = TypeVar("T")


def on_first_sheet(
    sheets: Sequence[Sheet], named: bool, read: Callable[[Sheet], T]
) -> tuple[T, list[Notice]]:
    """What `read` makes of the first sheet that has such a table, and a warning of any other.

    A sheet that has the table but a fault in it is refused, not passed over.
    """
    found, refusals = [], []
    for sheet in sheets[:1] if named else sheets:
        try:
            found.append((sheet, read(sheet)))
        except NoTableError as error:
            refusals.append((len(sheet.lines), error))
        except InputError:
            if not found:
                raise
            found.append((sheet, found[0][1]))
    if not found:
        largest = max(refusals, key=lambda refusal: refusal[0])[1]
        titles = ", ".join(repr(sheet.title) for sheet in sheets)
        raise InputError(f"{largest} The sheets are {titles}.") if len(refusals) > 1 else largest
    (first, result), *others = found
    text = (
        f"{first.path} has such a table on {', '.join(repr(s.title) for s, _ in others)} too. Only "
        f"{first.title!r} was read; name another with `sheet`."
    )
    return result, [Notice("sheets_unread", text)] if others else []
