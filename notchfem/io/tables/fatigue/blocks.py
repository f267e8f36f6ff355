"""Blocks of cycles, from a table or a list, and Miner's sum over them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

from notchfem.base.boundary import announced
from notchfem.base.errors import InputError, located
from notchfem.base.quantities import listed, name_for, plain_value, positive
from notchfem.geometry.parts.part import Part
from notchfem.geometry.specimens.specimen import Specimen
from notchfem.io.tables.fatigue.cycles import counts_in, cycles_in
from notchfem.io.tables.fatigue.opening import Read, finished, load_table, opened
from notchfem.io.tables.sheet import Sheet
from notchfem.io.tables.source import is_frame
from notchfem.io.tables.table import skip_remarks
from notchfem.materials.fatigue import checked_ratio
from notchfem.materials.material import Material
from notchfem.workflows.fatigue.life import Block, damage_of
from notchfem.workflows.fatigue.results import FatigueDamage
from notchfem.workflows.solve import Subject, shape_of


def _block(amplitude: object, load_ratio: object, cycles: object) -> Block:
    return Block(
        positive("amplitude", amplitude),
        checked_ratio("load_ratio", load_ratio),
        positive("cycles", cycles, or_zero=True),
    )


def _blocks_on(subject: Subject, options: Mapping[str, Any], sheet: Sheet) -> Read[Block]:
    table, roles, measures = opened(sheet, options)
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
    return finished(table, blocks, "block")


def load_blocks(source: object, subject: Subject, **options: Any) -> Read[Block]:
    return load_table(source, partial(_blocks_on, subject, options), options)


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
