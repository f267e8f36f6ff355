"""The sheets of an .xlsx, .xls or .ods workbook.

Calamine reads the values of all three, but not which rows are hidden, which cells show as
percentages, or which hold an error. So it serves .ods, whose attributes are easily read beside it.
"""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import cast
from xml.etree import ElementTree

from notchfem.base.errors import InputError, choose
from notchfem.io.tables.sheet import (
    MOST_ROWS,
    UNSAVED,
    Cell,
    Line,
    Percent,
    Sheet,
    as_cell,
    check_size,
)

MOST_UNZIPPED = 100_000_000
ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass
class _Page:
    """Values by row and column, both counted from 0."""

    title: str
    visible: bool
    values: dict[tuple[int, int], object] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # column, top row, last row

    def put(self, row: int, column: int, value: object, style: str) -> None:
        # A percent sign in quotes is only a label, and scales nothing.
        if (
            "%" in style
            and type(value) in (int, float)
            and "%" in re.sub(r'"[^"]*"|\\.', "", style)
        ):
            value = Percent(cast(float, value))
        if value not in (None, ""):
            self.values[row, column] = value

    def sheet(self, path: Path) -> Sheet:
        for column, top, last in self.merged:
            if (top, column) in self.values:
                below = ((row, column) for row in range(top, min(last, top + MOST_ROWS) + 1))
                self.values |= dict.fromkeys(below, self.values[top, column])
        rows: dict[int, list[Cell]] = defaultdict(list)
        for (row, column), value in sorted(self.values.items(), key=lambda item: item[0]):
            check_size(path, len(rows), column + 1)
            rows[row] += [""] * (column - len(rows[row])) + [as_cell(value)]
        lines = [Line(row + 1, cells) for row, cells in rows.items() if set(cells) != {""}]
        return Sheet(
            path,
            [line for line in lines if line.number - 1 not in self.hidden_rows],
            title=self.title,
            hidden_rows=tuple(line.number for line in lines if line.number - 1 in self.hidden_rows),
            hidden_columns=frozenset(self.hidden_columns),
        )


def _xlsx(data: bytes, archive: zipfile.ZipFile) -> Iterator[_Page]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
    parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
    # A program that writes formulas need not compute them, and then they read as empty.
    unsaved = any(re.search(rb"(</f>|<f [^>]*/>)\s*(<v ?/>|<v></v>|</c>)", part) for part in parts)
    formulas = openpyxl.load_workbook(io.BytesIO(data)) if unsaved else None
    for source in book.worksheets:
        page = _Page(source.title, source.sheet_state == "visible")
        # The public iterators would create every empty cell up to the farthest formatted one.
        for (row, column), cell in source._cells.items():  # noqa: SLF001
            value = cell.value
            if value is None and formulas and cell.data_type == "n":
                value = (
                    UNSAVED if formulas[source.title].cell(row, column).data_type == "f" else None
                )
            page.put(row - 1, column - 1, value, cell.number_format if cell.has_style else "")
        page.hidden_rows = {row - 1 for row, size in source.row_dimensions.items() if size.hidden}
        for size in (size for size in source.column_dimensions.values() if size.hidden):
            page.hidden_columns |= set(range(size.min - 1, size.max))
        page.merged = [
            (r.min_col - 1, r.min_row - 1, r.max_row - 1) for r in source.merged_cells.ranges
        ]
        yield page


def _xls(data: bytes) -> Iterator[_Page]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    for source in book.sheets():
        page = _Page(source.name, source.visibility == 0)
        for row, cells in enumerate(source.get_rows()):
            for column, cell in enumerate(cells):
                value = cell.value
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    value = xlrd.error_text_from_code[value]
                elif cell.ctype == xlrd.XL_CELL_DATE:
                    value = str(xlrd.xldate_as_datetime(value, book.datemode))
                style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
                page.put(row, column, value, style.format_str if style else "")
        page.hidden_rows = {row for row, info in source.rowinfo_map.items() if info.hidden}
        page.hidden_columns = {column for column, info in source.colinfo_map.items() if info.hidden}
        page.merged = [(column, top, end - 1) for top, end, column, _ in source.merged_cells]
        yield page


def _repeated(
    elements: Iterable[ElementTree.Element], unit: str, end: int
) -> Iterator[tuple[int, ElementTree.Element, dict[str, str]]]:
    """An .ods table's rows, columns or cells up to `end`: each number, element and attributes."""
    start = 0
    for element in elements:
        marks = {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
        stop = start + int(marks.get(f"number-{unit}-repeated", 1))
        yield from ((number, element, marks) for number in range(start, min(stop, end)))
        start = stop


def _ods(data: bytes, archive: zipfile.ZipFile) -> Iterator[_Page]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    tables = ElementTree.fromstring(archive.read("content.xml")).iterfind(
        ".//{*}spreadsheet/{*}table"
    )
    for about, table in zip(book.sheets_metadata, tables):
        page = _Page(about.name, about.visible == SheetVisibleEnum.Visible)
        values = book.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
        width = max(map(len, values), default=0)
        for column, _, marks in _repeated(table.iterfind(".//{*}table-column"), "columns", width):
            if marks.get("visibility", "visible") != "visible":
                page.hidden_columns.add(column)
        for row, cells, marks in _repeated(
            table.iterfind(".//{*}table-row"), "rows", len(values) + 100
        ):
            if marks.get("visibility", "visible") != "visible":
                page.hidden_rows.add(row)
            for column, cell, own in _repeated(cells, "columns", width):
                value: object = values[row][column] if row < len(values) else ""
                if value == "" and "formula" in own and own.get("value-type") != "string":
                    value = "".join(cell.itertext()) or UNSAVED
                page.put(row, column, value, "%" * (own.get("value-type") == "percentage"))
                if "number-rows-spanned" in own:
                    page.merged.append((column, row, row + int(own["number-rows-spanned"]) - 1))
        yield page


def _pages(path: Path, data: bytes) -> Iterator[_Page]:
    if data.startswith(OLE):
        return _xls(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(entry.file_size for entry in archive.infolist()) > MOST_UNZIPPED:
        raise InputError(
            f"{path} unpacks to more than {MOST_UNZIPPED / 1e6:.0f} MB. Keep only the data."
        )
    return (_ods if "content.xml" in archive.namelist() else _xlsx)(data, archive)


def read_workbook(path: Path, data: bytes, title: str | None) -> list[Sheet]:
    """The visible sheets that hold anything, and the one named by `title` even if it is hidden."""
    try:
        with warnings.catch_warnings(action="ignore"):
            pages = list(_pages(path, data))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each library has its own kinds
        raise InputError(
            f"{path} is not a readable workbook ({error}). Save it again as .xlsx or CSV, with no "
            "password."
        ) from None
    if title is not None:
        choose("sheet", title, [page.title for page in pages])
    return [
        page.sheet(path) for page in pages if page.title == title or (page.visible and page.values)
    ]
