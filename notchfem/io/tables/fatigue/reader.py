"""Tables of fatigue tests and of blocks, read with a record of how."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, replace
from functools import partial
from os import PathLike
from typing import Any, TypeVar

from notchfem.base.boundary import announced
from notchfem.base.errors import InputError, choose, distinct, located
from notchfem.base.notices import Notice
from notchfem.base.quantities import UNITS, listed, name_for, plain_value, positive
from notchfem.base.reading import Reading
from notchfem.geometry.description import KINDS, build, describe
from notchfem.geometry.parts.part import Part
from notchfem.geometry.specimens.specimen import Specimen
from notchfem.io.tables.fatigue.columns import Measure, assign, heading_score
from notchfem.io.tables.fatigue.cycles import counts_in, cycles_in
from notchfem.io.tables.fracture.columns import warn_of_unused
from notchfem.io.tables.fracture.dimensions import INDIRECT, row_values
from notchfem.io.tables.fracture.rows import (
    filled_down,
    filtered,
    is_crack,
    with_cells,
    without_void,
)
from notchfem.io.tables.headings import Column
from notchfem.io.tables.named import named_table
from notchfem.io.tables.sheet import NoTableError, Sheet, text_of
from notchfem.io.tables.source import is_frame, on_first_sheet, read_sheets
from notchfem.io.tables.summaries import is_summary_label
from notchfem.io.tables.table import Table, in_unit, skip_remarks
from notchfem.materials.fatigue import checked_ratio
from notchfem.materials.material import Material
from notchfem.workflows.fatigue.calibration import FatigueTest
from notchfem.workflows.fatigue.life import Block, damage_of
from notchfem.workflows.fatigue.results import FatigueDamage
from notchfem.workflows.solve import Subject, shape_of

T = TypeVar("T")
Description = Mapping[str, Any]
_PLAIN = re.compile(r"(?i)plain|smooth|un-?notched|no notch|inf(inite|inity)?|∞")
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


def _opened(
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


def _bases(
    table: Table,
    roles: Mapping[str, Column],
    base: Description,
    shapes: Mapping[str, Description | None],
) -> list[Description | None]:
    """What each row's specimen is before its dimensions are read; None if it is plain."""
    found: list[Description | None] = [base or None] * len(table.lines)
    labels = next(
        (c for c in table.columns if shapes and set(map(text_of, table.cells(c))) & set(shapes)),
        roles.get("shape"),
    )
    if shapes and labels is None:
        raise InputError(
            f"{table.sheet.path} has no column that holds {' or '.join(map(repr, shapes))}. "
            "Correct shapes."
        )
    if labels:
        unknown = set()
        for i, (line, cell) in enumerate(
            zip(table.lines, filled_down(table, labels).cells(labels))
        ):
            label = text_of(cell)
            own = shapes.get(
                label,
                {"kind": label} if label in KINDS else None if _PLAIN.fullmatch(label) else {},
            )
            if own == {} and label not in shapes:
                unknown.add(label)
                if shapes:
                    with located(table.where(line, labels)):
                        choose("shape", label, [*shapes, "plain"])
            if own:
                names = {
                    f.name
                    for f in fields(KINDS[choose("kind", own.get("kind", base.get("kind")), KINDS)])
                }
                own = {k: v for k, v in base.items() if k in names or k == "kind"} | dict(own)
            found[i] = None if own is None else own or base or None
        table.ledger.take(labels, "the kind of specimen")
        if len(unknown) > 1:
            text = (
                f"the column {labels.label!r} names several shapes, but all were taken as one "
                "kind of specimen. If they are not, describe each under `shapes`."
            )
            table.ledger.warn("column_unused", text)
    if radius := roles.get("notch_radius"):
        cells = filled_down(table, radius).cells(radius) if not labels else table.cells(radius)
        found = [None if _PLAIN.fullmatch(str(cell)) else own for own, cell in zip(found, cells)]
        if (
            not base
            and not shapes
            and any(
                own is None and cell != "" and not _PLAIN.fullmatch(str(cell))
                for own, cell in zip(found, cells)
            )
        ):
            raise InputError(
                f"{table.sheet.path} holds notched tests, which need a specimen. Describe it."
            )
    if column := roles.get("loading"):
        words = [text_of(cell).casefold() for cell in filled_down(table, column).cells(column)]
        table.ledger.take(column, "loading")
        for line, own, word in zip(table.lines, found, words):
            if (own or {}).get("kind") != "round_bar" and word not in ("", "axial", "tension"):
                raise InputError(
                    f"{table.where(line, column)}: only a notched round bar takes {word!r}. Leave "
                    "such rows out with `where`."
                )
        found = [
            {**own, "loading": word.replace("axial", "tension")}
            if own and own["kind"] == "round_bar" and word
            else own
            for own, word in zip(found, words)
        ]
    return found


def _specimens(
    table: Table, roles: Mapping[str, Column], base: Description, named: Iterable[str]
) -> list[Specimen | Part]:
    """The specimens of rows that share a base, whose dimensions their columns override."""
    shape = {f.name for f in fields(KINDS[base["kind"]])} & set(UNITS)
    usable, found = shape | {k for k, v in INDIRECT.items() if v in shape}, {}
    for name, column in roles.items():
        name = "notch_diameter" if name == "diameter" and name not in shape else name
        if name in usable and any(cell not in ("", "-") for cell in table.cells(column)):
            table = filled_down(table, column)
            table = with_cells(
                table, column, [0.0 if is_crack(c) else c for c in table.cells(column)]
            )
            found[name] = column
    values = row_values(table, found, shape, base, named)
    values.pop("temperature", None)
    for name in (
        k for k, v in base.items() if isinstance(v, list) and k in UNITS and k not in values
    ):
        raise InputError(
            f"{table.sheet.path} has no column for {name}. Add one, or give the specimen one value."
        )
    radius = base.get("notch_radius")
    if (
        "notch_length" in shape - set(values)
        and "notch_radius" in values
        and isinstance(radius, float)
        and base.get("notch_length") == 2 * radius
    ):
        values["notch_length"] = 2 * values["notch_radius"]
        table.ledger.remarks.append(
            "the specimen's notch is a round hole, and stays one at each radius"
        )
    specimens = []
    for i, line in enumerate(table.lines):
        with located(f"{table.sheet.path}, row {line.number}"):
            specimens.append(
                build({**base, **{k: float(f"{v[i]:.13g}") for k, v in values.items()}})
            )
    return specimens


def _finished(table: Table, items: list[T], what: str) -> Read[T]:
    warn_of_unused(table, ())
    result = Read(items)
    result.reading = table.reading(f"{len(items)} {what}{'s' * (len(items) > 1)}")
    result.warnings = distinct(table.ledger.notes)
    return result


def _tests_on(
    base: Description,
    shapes: Mapping[str, Description | None],
    options: Mapping[str, Any],
    sheet: Sheet,
) -> Read[FatigueTest]:
    table, roles, measures = _opened(sheet, options)
    bases = _bases(table, roles, base, shapes)
    subjects: list[Specimen | Part | None] = [None] * len(bases)
    for text, own in {str(own): own for own in bases if own}.items():
        rows = [i for i, other in enumerate(bases) if str(other) == text]
        part = replace(table, lines=[table.lines[i] for i in rows])
        for i, specimen in zip(rows, _specimens(part, roles, own, options.get("columns") or ())):
            subjects[i] = specimen
    if not any(bases):
        skip_remarks(table, table.remarks)
    amplitudes, ratios = cycles_in(
        table, roles, measures, subjects, options.get("section"), options.get("load_ratio")
    )
    if (shared := options.get("load_ratio")) is not None and abs(ratios - shared).max() > 0.02:
        raise InputError(
            f"{sheet.path} has its own load ratios, which are not all load_ratio = {shared:g}. "
            'Remove that, or choose rows with `where`. If "R" is a radius, give it its unit.'
        )
    tests = []
    for line, subject, amplitude, ratio, count, stopped in zip(
        table.lines, subjects, amplitudes, ratios, *counts_in(table, roles)
    ):
        with located(f"{sheet.path}, row {line.number}"):
            tests.append(
                FatigueTest(
                    specimen=subject,
                    amplitude=amplitude,
                    load_ratio=round(ratio, 6),
                    cycles=count,
                    censored=stopped,
                )
            )
    return _finished(table, tests, "fatigue test")


def _block(amplitude: object, load_ratio: object, cycles: object) -> Block:
    return Block(
        positive("amplitude", amplitude),
        checked_ratio("load_ratio", load_ratio),
        positive("cycles", cycles, or_zero=True),
    )


def _blocks_on(subject: Subject, options: Mapping[str, Any], sheet: Sheet) -> Read[Block]:
    table, roles, measures = _opened(sheet, options)
    skip_remarks(table, table.remarks)
    shapes = [
        subject if isinstance(subject, Specimen | Part) else shape_of(subject) or subject
    ] * len(table.lines)
    amplitudes, ratios = cycles_in(
        table, roles, measures, shapes, options.get("section"), options.get("load_ratio")
    )
    blocks = []
    for line, *values in zip(table.lines, amplitudes, ratios.round(6), counts_in(table, roles)[0]):
        with located(f"{sheet.path}, row {line.number}"):
            blocks.append(_block(*values))
    return _finished(table, blocks, "block")


def _load(source: object, read: Callable[[Sheet], Read[T]], options: Mapping[str, Any]) -> Read[T]:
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


def load_fatigue_tests(
    source: object, base: Description, shapes: Mapping[str, Description | None], **options: Any
) -> Read[FatigueTest]:
    """Tests on the specimen that `base` describes, or on one of `shapes` by a row's label."""
    return _load(source, partial(_tests_on, base, shapes, options), options)


def load_blocks(source: object, subject: Subject, **options: Any) -> Read[Block]:
    return _load(source, partial(_blocks_on, subject, options), options)


@announced
def read_fatigue_tests(
    file: Any,
    specimen: Specimen | Part | Mapping[str, Specimen | Part | None] | None = None,
    **options: Any,
) -> Read[FatigueTest]:
    """Fatigue tests from a text table, a workbook or a DataFrame, as a list with a `reading`.

    The table's columns override the dimensions of `specimen`; with none, the tests are plain. For
    several shapes, give a dictionary by the labels in one of the columns. The `options` are those
    of `read_tests`, `section` ("gross" or "net") for a nominal stress, and a shared `load_ratio`.
    """
    shapes = dict(specimen) if isinstance(specimen, Mapping) else {}
    for shape in shapes.values() if shapes else [specimen]:
        if not isinstance(shape, Specimen | Part | None):
            raise InputError(f"Expected a specimen or a Part, not {type(shape).__name__}.")
    base = describe(specimen) if isinstance(specimen, Specimen | Part) else {}
    return load_fatigue_tests(
        file, base, {str(k): describe(s) if s else None for k, s in shapes.items()}, **options
    )


@announced
def fatigue_damage(
    specimen: Subject,
    material: Material,
    criterion: str | None = None,
    *,
    blocks: Any,
    probability: float = 0.5,
    model: str | None = None,
    tolerance: float | None = None,
    **options: Any,
) -> FatigueDamage:
    """Miner's sum over `blocks`: a table, or a list of (amplitude, load_ratio, cycles).

    A table takes the `options` of `read_fatigue_tests`. The rest is as for `fatigue_life`.
    """
    found: list[Block] = []
    if isinstance(blocks, str | PathLike) or is_frame(blocks):
        found = load_blocks(blocks, specimen, **options)
    else:
        for key in options:
            raise InputError(f"{key} is not an option for a list of blocks. Remove it.")
        for number, block in enumerate(
            blocks if isinstance(blocks, list | tuple) else listed("blocks", blocks), 1
        ):
            with located(f"Block {number}"):
                values = (
                    [block.get(name) for name in Block._fields]
                    if isinstance(block, Mapping)
                    else block
                )
                if not hasattr(values, "__len__") or len(values) != 3:
                    raise InputError("expected (amplitude, load_ratio, cycles).")
                found.append(
                    _block(plain_value(name_for("amplitude", specimen), values[0]), *values[1:])
                )
    if not any(block.cycles for block in found):
        raise InputError("There are no blocks with any cycles.")
    result = damage_of(specimen, material, criterion, found, probability, model, tolerance)
    return replace(result, warnings=(*getattr(found, "warnings", ()), *result.warnings))
