"""A table found by its headings, as people write them."""

from collections.abc import Callable, Sequence

from notchfem.io.tables.headings import Column, columns_of, is_units_row
from notchfem.io.tables.sheet import Cell, Line, NoTableError, Sheet, is_number, is_value, text_of
from notchfem.io.tables.table import Table, table_of


def _counts_up(cells: Sequence[Cell]) -> bool:
    """Whether the numbers among some cells are 1, 2, 3 and so on, as over repeated tests."""
    numbers = [text_of(cell) for cell in cells if is_value(cell)]
    return len(numbers) > 1 and numbers == [str(i + 1) for i in range(len(numbers))]


def _is_subheading(top: Line, line: Line) -> bool:
    """Whether a line names the columns under a heading that spans several."""
    own = [(i, cell) for i, cell in enumerate(line.cells) if cell not in ("", top.at(i))]
    spanned = any(top.at(i) == "" for i, _ in own)
    cells = [cell for _, cell in own]
    if not spanned or own[0][0] == 0 or (is_units_row(line) and "A" not in cells):
        return False
    return not any(map(is_value, cells)) or _counts_up(cells)


def _joined(top: Line, below: Line) -> Line:
    cells: list[Cell] = []
    over = ""
    for i in range(max(len(top.cells), len(below.cells))):
        own = "" if below.at(i) == top.at(i) else text_of(below.at(i))
        over = text_of(top.at(i)) or (over if own else "")
        cells.append(f"{over} {own}".strip())
    return Line(top.number, cells)


def named_table(
    sheet: Sheet,
    score: Callable[[list[Column]], int],
    remedy: Callable[[list[Column]], str],
    decimal: str | None,
) -> Table:
    """The table under the line whose headings `score` highest. `remedy` advises if none does."""
    lines = sheet.lines
    wordy = [
        i
        for i, line in enumerate(lines[:200])
        if not all(is_number(c) or c == "" for c in line.cells)
    ]
    scores = [
        score(columns_of(lines[i], None))
        - (0 if _counts_up(lines[i].cells) else sum(map(is_value, lines[i].cells))) / 2
        for i in wordy
    ]
    if not lines:
        raise NoTableError(f"{sheet.path} is empty. Check that it is the right file.")
    if not scores or max(scores) <= 0:
        at = max(
            wordy or [0], key=lambda i: sum(c != "" and not is_value(c) for c in lines[i].cells)
        )
        raise NoTableError(
            f"{sheet.path} has no heading that is recognised; row {lines[at].number} is "
            f"{[text_of(c) for c in lines[at].cells][:8]}. {remedy(columns_of(lines[at], None))}"
        )
    # Of a title and headings that score alike, the headings have more cells.
    at = max(
        zip(wordy, scores),
        key=lambda pair: (pair[1], min(2, sum(c != "" for c in lines[pair[0]].cells))),
    )[0]
    heading, rest = lines[at], lines[at + 1 :]
    if len(rest) > 1 and _is_subheading(heading, rest[0]):
        heading = _joined(heading, rest.pop(0))
    units = rest.pop(0) if rest and is_units_row(rest[0]) else None
    table = table_of(sheet, columns_of(heading, units), rest, lines[:at], decimal)
    if not table.lines:
        raise NoTableError(f"{sheet.path} has headings but no rows under them.")
    again = [heading.cells, *([units.cells] if units else [])]
    return table.without(
        [line.number for line in table.lines if line.cells in again], "the headings again"
    )
