"""Numbers with decimal points or commas, read without guessing."""

import re
from collections.abc import Iterable

from notchfem.base.errors import InputError, choose
from notchfem.io.tables.sheet import Cell
from notchfem.io.units import NUMBER_AND_UNIT

_OTHER = {".": ",", ",": "."}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eEdD][-+]?\d+)?"
    )
    for mark, other in _OTHER.items()
}


def _digits(cell: Cell) -> str:
    match = NUMBER_AND_UNIT.fullmatch(cell) if isinstance(cell, str) else None
    return match[1].strip() if match else ""


def marks_shown(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that some cell proves: 0,25 does, and 1,250 does not."""
    shown: set[str] = set()
    for text in map(_digits, cells):
        fits = [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
        if len(fits) == 1:
            shown.update(fits)
    return shown


def _looks_grouped(column: list[Cell]) -> bool:
    """Whether numbers such as 1.636 stand beside whole ones such as 956, as thousands would."""
    texts = [text.lstrip("+-") for text in map(_digits, column)]
    return any(re.fullmatch(r"\d{3}", t) for t in texts) and any(
        re.fullmatch(r"\d\d?\.\d{3}", t) for t in texts
    )


def decimal_mark(
    column: list[Cell], table: set[str], delimiter: str, given: str | None
) -> dict[str, str]:
    """For each sign in a number such as 1,250: the decimal mark to use, if it is known."""
    if given is not None:
        return dict.fromkeys(_OTHER, choose("decimal", given, _OTHER))
    grouped = any("." in text and "," in text for text in map(_digits, column))
    shown = marks_shown(column) or table
    if not shown and _looks_grouped(column):
        return {}
    if len(shown) == 1:
        mark = next(iter(shown))
        return dict.fromkeys(_OTHER if grouped else mark, mark)
    return {".": "."} if not shown and delimiter != ";" else {}


def to_number(text: str, marks: dict[str, str]) -> float:
    """The value of a number's text. One that could be read in two ways is refused."""
    either = _EITHER.fullmatch(text)
    if either and either[1] not in marks:
        thousands, fraction = text.replace(either[1], ""), text.replace(",", ".")
        raise InputError(
            f'{text!r} is ambiguous: it could be {thousands} or {fraction}. Set decimal to "." or '
            '",", '
            "or save the numbers without thousands separators."
        )
    for mark in [marks[either[1]]] if either else _FORMS:
        if _FORMS[mark].fullmatch(text):
            plain = re.sub(rf"[{_OTHER[mark]}' ]", "", text).replace(mark, ".")
            return float(plain.lower().replace("d", "e"))
    raise InputError(f"{text!r} is not a number. Correct it.")
