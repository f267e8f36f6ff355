"""Which specimen each row of a fatigue table was tested on."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

from notchfem.base.errors import InputError, choose, located
from notchfem.base.quantities import UNITS
from notchfem.geometry.description import KINDS, build
from notchfem.geometry.parts.part import Part
from notchfem.geometry.specimens.specimen import Specimen
from notchfem.io.tables.fracture.dimensions import INDIRECT, row_values
from notchfem.io.tables.fracture.rows import (
    filled_down,
    is_crack,
    with_cells,
)
from notchfem.io.tables.headings import Column
from notchfem.io.tables.sheet import text_of
from notchfem.io.tables.table import Table

Description = Mapping[str, Any]
_PLAIN = re.compile(r"(?i)plain|smooth|un-?notched|no notch|inf(inite|inity)?|∞")


def bases_of(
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


def specimens_of(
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
