"""The cells of a CSV, TSV, whitespace-separated or .xlsx file."""

import csv
import io
import re
import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from notchfem.base.errors import InputError, choose
from notchfem.base.notices import Notice
from notchfem.io.text import FilePath, decode, require_file
from notchfem.io.units import NUMBER_AND_UNIT, parse_unit, tidy

MOST_ROWS = 500_000
MOST_COLUMNS = 2_000
MOST_UNZIPPED = 100_000_000
Cell = str | float
_NUMBER = re.compile(
    r"[-+]?(?:\d[\d.,']*|\d{1,3}(?: \d{3})+(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][-+]?\d+)?|(?i:[-+]?nan)"
)


class Line(NamedTuple):
    """A row that is not empty, and its number in the file."""

    number: int
    cells: list[Cell]


@dataclass(frozen=True)
class Sheet:
    path: Path
    lines: list[Line]
    delimiter: str = ""
    text: str = ""
    notes: tuple[Notice, ...] = ()


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or _NUMBER.fullmatch(cell) is not None


def is_value(cell: Cell) -> bool:
    """Whether a cell holds a number, with or without a unit."""
    if is_number(cell):
        return True
    match = NUMBER_AND_UNIT.fullmatch(str(cell))
    return bool(match and match[2] not in "-1" and parse_unit(match[2]))


def _split(text: str, delimiter: str) -> list[Line]:
    if delimiter == " ":
        rows = [
            (i, line.replace("No Value", '""').split())
            for i, line in enumerate(text.split("\n"), 1)
        ]
        rows = [(i, [cell.strip('"') for cell in cells]) for i, cells in rows]
    else:
        reader = csv.reader(
            io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t"
        )
        rows = [(reader.line_num, cells) for cells in reader]
    lines = (Line(number, [_unwrapped(tidy(cell)) for cell in cells]) for number, cells in rows)
    return [line for line in lines if any(line.cells)]


def _unwrapped(cell: str) -> str:
    """Without the marks that make a spreadsheet keep a number as text."""
    return (
        cell.removeprefix('="').removesuffix('"')
        if cell.startswith('="')
        else cell.removeprefix("'")
    )


def _delimiter(text: str) -> str:
    """The delimiter under which most of the file's characters fall in numbers."""
    if declared := re.match(r'"?sep=(.)"?\n', text):
        return declared[1]
    sample = "\n".join(text.split("\n", 400)[:400])
    scores = {}
    for delimiter in "\t;|, ":
        lines = [line.cells for line in _split(sample, delimiter) if len(line.cells) > 1]
        scores[delimiter] = sum(len(str(c)) for cells in lines for c in cells if is_value(c))
        words = any(re.search(r"[^\W\d_eE]", str(cell)) for cells in lines for cell in cells)
        if (
            delimiter == ","
            and not words
            and re.search(r"[^\W\d_eE]", sample)
            and not re.search(r"\d\.\d|,.*,", sample)
        ):
            scores[delimiter] = 0  # one column of decimal commas under a heading
    scores[" "] = int(0.6 * scores[" "])
    return max(scores, key=lambda delimiter: scores[delimiter])


def _workbook(path: Path, data: bytes, sheet: str | None) -> Sheet:
    import openpyxl

    try:
        if (
            sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > MOST_UNZIPPED
        ):
            raise InputError(
                f"{path} unpacks to more than {MOST_UNZIPPED / 1e6:.0f} MB. Keep only the data."
            )
        with warnings.catch_warnings(action="ignore"):
            # Only a fully loaded workbook knows its merged cells, and that is slow for a large one.
            book = openpyxl.load_workbook(
                io.BytesIO(data), data_only=True, read_only=len(data) > 300_000
            )
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{path} is not a readable .xlsx workbook ({error}). Save it again as .xlsx or CSV."
        ) from None
    pages = {page.title: page for page in book.worksheets if page.sheet_state == "visible" or sheet}
    found = {}
    for title in [choose("sheet", sheet, pages)] if sheet else pages:
        page, lines = pages[title], []
        if book.read_only:
            page.reset_dimensions()  # some writers state them wrongly
        elif page.max_row * page.max_column > 20 * MOST_ROWS:
            page = openpyxl.load_workbook(io.BytesIO(data), data_only=True, read_only=True)[title]
            page.reset_dimensions()
        merged = [
            r
            for r in getattr(getattr(page, "merged_cells", None), "ranges", ())
            if r.min_col == r.max_col
        ]
        for number, values in enumerate(page.iter_rows(values_only=True), 1):
            row = list(values)
            for block in (b for b in merged if b.min_row < number <= b.max_row):
                row[block.min_col - 1] = page.cell(block.min_row, block.min_col).value
            cells: list[Cell] = [
                float(v) if type(v) in (int, float) else "" if v is None else tidy(str(v))
                for v in row
            ]
            if any(cell != "" for cell in cells):
                lines.append(Line(number, cells))
            _check_size(path, len(lines), len(cells))
        if any(is_value(cell) for line in lines for cell in line.cells):
            found[title] = lines
    title = next(iter(found), "")
    notes = (
        Notice(
            "sheets_unread",
            f"{path} has data on {len(found)} sheets. Only {title!r} was read; name another with "
            "`sheet`.",
        ),
    )
    return Sheet(path, found.get(title, []), notes=notes if len(found) > 1 else ())


def _check_size(path: Path, rows: int, columns: int) -> None:
    if rows > MOST_ROWS or columns > MOST_COLUMNS:
        raise InputError(
            f"{path} is past the limit of {MOST_ROWS:,} rows and {MOST_COLUMNS:,} columns. Export "
            "less."
        )


def read_sheet(file: FilePath, *, sheet: str | None = None, encoding: str | None = None) -> Sheet:
    path = require_file(file)
    data = path.read_bytes()
    if data.startswith(b"PK\x03\x04"):
        return _workbook(path, data, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path} is an old .xls or a password-protected workbook. Save it as .xlsx or CSV."
        )
    text = decode(data, path, encoding)
    _check_size(path, text.count("\n"), 0)
    try:
        delimiter = _delimiter(text)
        lines = _split(text, delimiter)
    except csv.Error as error:
        raise InputError(
            f"{path} is not a table ({error}). Look for an unclosed quotation mark."
        ) from None
    _check_size(path, 0, max((len(line.cells) for line in lines), default=0))
    for line in lines:
        # An unclosed quotation mark swallows the rows after it.
        if any(
            re.search(rf"\n[^\n]*\d{re.escape(delimiter)}\s*\d", c)
            for c in line.cells
            if isinstance(c, str) and "\n" in c
        ):
            raise InputError(
                f"{path}: a quotation mark before row {line.number} is not closed. Close or "
                "remove it."
            )
    return Sheet(path, lines, delimiter, text)
