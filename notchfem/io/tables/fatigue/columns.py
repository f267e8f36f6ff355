"""What the columns of a fatigue table hold. Nothing is guessed that could be a factor of two."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from notchfem.base.errors import InputError, choose
from notchfem.io.tables.fracture.names import QUANTITIES, quantity_in
from notchfem.io.tables.headings import Column
from notchfem.io.tables.table import Table
from notchfem.io.units import measures

PARTS = {
    "amplitude": "amplitude|ampl?|alt(ernating)?|a",
    "range": "range|delta|δ",
    "max": "max(imum)?|peak|upper",
    "min": "min(imum)?|lower|valley",
    "mean": "mean|m",
}
_KINDS = {
    "stress": "stress(es)?|sigma|σ|s",
    "shear": "shear|tau|τ",
    "load": "loads?|forces?|torque|moment|p|f",
}
_OTHERS = {
    "cycles": "(number|no|n)?(of)?(load)?cycles?(to(failure|fracture))?(nf?)?|"
    "(fatigue)?life(nf?|cycles)?|nf?(cycles)?|count|occurrences",
    "reversals": "reversals(to(failure|fracture))?(2nf?)?|2nf?",
    "load_ratio": "(load|stress|force)?ratior?|r(ratio|value)",
    "phase": "phase(angle|shift)?",
    "outcome": "status|result|outcome|remarks?|comments?|notes?",
    "shape": "kind|shape|geometry|(specimen|notch)?type|notch",
    "loading": "loading|loadtype",
}
# What `columns` can name.
ROLES = (
    *_OTHERS,
    *(
        part if part == "amplitude" else "load_range" if part == "range" else f"{part}_load"
        for part in PARTS
    ),
    *(f"stress_{part}" if part in ("amplitude", "range") else f"{part}_stress" for part in PARTS),
    *(name for name in QUANTITIES if name not in ("load", "toughness")),
)


class Measure(NamedTuple):
    """A column of a `part` of the cycle: a "load", a "stress" or a "shear", on a `section`."""

    column: Column
    kind: str
    part: str | None
    section: str | None


def _words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[Δ∆])", " ", name.replace("∆", "Δ"))
    words = re.findall(r"[^\W_]+", spaced.casefold())
    # Symbols are often run together, as in "Pmax" and "Sa".
    joined = r"\b([pfsστ]|sigma|tau)(a|m|max|min|mean|amp)\b"
    return re.sub(joined, r"\1 \2", " ".join(words)).split()


def measure_in(column: Column) -> Measure | None:
    words = _words(column.name)

    def named(patterns: Mapping[str, str]) -> list[str]:
        return [
            k for k, pattern in patterns.items() if any(re.fullmatch(pattern, w) for w in words)
        ]

    parts, kinds = named(PARTS), named(_KINDS)
    if column.unit and measures(column.unit, "stress"):
        kinds = ["shear" if "shear" in kinds else "stress"] * bool(kinds or parts)
    elif column.unit:
        kinds = ["load"] * any(measures(column.unit, name) for name in ("load", "moment"))
    elif words in (["amplitude"], ["range"]):
        kinds = ["load"]
    if not kinds or {"yield", "ultimate", "ratio", "strength", "local", "kt", "residual"} & set(
        words
    ):
        return None
    section = named({"gross": "gross", "net": "net"})
    kind = "shear" if "shear" in kinds else kinds[0]
    return Measure(
        column,
        kind,
        parts[0] if len(parts) == 1 else None,
        section[0] if len(section) == 1 else None,
    )


def role_of(column: Column) -> str | None:
    """What a column holds, if it is not a load or a stress."""
    if column.name in ("R", "r") and not (column.unit and measures(column.unit, "width")):
        return "load_ratio" if column.name == "R" else "notch_radius"
    key = re.sub(r"[\W_]", "", re.sub(r"\[.*\]|\([x×1].*\)", "", column.name).casefold())
    for role, pattern in _OTHERS.items():
        if re.fullmatch(pattern, key) and not (column.unit and measures(column.unit, "load")):
            return role
    if re.fullmatch("dia(m|meter)?", key):
        return "diameter"
    name = quantity_in(column)
    return None if name in ("load", "toughness") else name


def heading_score(columns: list[Column], named: Mapping[str, Any]) -> int:
    headings = set(map(str, named.values()))
    return sum(bool(role_of(c) or measure_in(c) or {c.heading, c.name} & headings) for c in columns)


def assign(table: Table, named: Mapping[str, Any]) -> tuple[dict[str, Column], list[Measure]]:
    """The columns by their role, and the loads and stresses. Any that are `named` come first."""
    chosen = {
        choose("quantity", role, ROLES): table.column(heading) for role, heading in named.items()
    }
    roles, found = {}, []
    for role, column in chosen.items():
        if role in _OTHERS or role in QUANTITIES:
            roles[role] = column
        else:
            own, seen = measure_in(replace(column, name=role, unit=None)), measure_in(column)
            assert own
            found.append(own._replace(column=column, section=seen.section if seen else None))
    picked = bool(found)
    for column in (c for c in table.columns if c not in chosen.values()):
        if role := role_of(column) or "":
            if column.heading == "r" and any(
                role_of(c) == role for c in table.columns if c != column
            ):
                role = "load_ratio"  # the radius has another column
            if role in roles and role not in chosen and role not in ("outcome", "shape"):
                raise InputError(
                    f"{table.sheet.path}: both {roles[role].heading!r} and {column.heading!r} "
                    f'could be the {role}. Remove one, or choose with columns = {{ {role} = "..." '
                    "}."
                )
            roles.setdefault(role, column)
        elif (measure := measure_in(column)) and np.isfinite(table.magnitudes(column)).any():
            if picked and measure.part not in ("min", "mean"):
                table.ledger.left[column.index] = "another was chosen"
            else:
                found.append(measure)
    return roles, found
