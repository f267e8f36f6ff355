"""The quantity that a heading names, by its words, its symbol, or both."""

import difflib
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from notchfem.base.quantities import UNITS
from notchfem.io.tables.headings import Column, key_of
from notchfem.io.tables.summaries import is_summary_label
from notchfem.io.tables.table import Table
from notchfem.io.units import convert, measures, parse_unit

_WHEN = "|max|c|cr|crit|exp|u|f|atfailure|atbreak|atfracture"
_WHICH = "|max|maximum|peak|failure|fracture|critical|ultimate|breaking|break|rupture"
# For each quantity, the keys of its names, and of the symbols that may stand beside or for them.
_QUANTITIES = {
    "notch_radius": ("(notch)?(root|tip)?radi(us|i)|notchrho", "rho|ρ|r|rn"),
    "load": (
        f"({_WHICH})(load|force|torque|(bending|torsional)?moment)s?({_WHEN})",
        f"({_WHICH})[pf]({_WHEN})",
    ),
    "toughness": ("(apparent)?(fracture)?toughness", "k(|c|ic|cn|nc|q|mat|app|jc)"),
    "notch_depth": ("(notch|crack)?depth|cracklength", "a|a0"),
    "notch_length": ("(notch|slot)length", "2a"),
    "width": ("width", "w"),
    "diameter": ("(bar|gross|outer|outside)dia(m|meter)?", ""),
    "net_diameter": ("(net|inner|minor|neck)dia(m|meter)?", ""),
    "thickness": ("thickness", "b"),
    "height": ("height", "h"),
    "span": ("span", ""),
    "length": ("length", ""),
    "opening_angle": ("(notch)?openingangle|notchangle", "2α"),
    "inclination": ("inclination", ""),
    "notch_offset": ("notchoffset", ""),
    "temperature": ("(test)?temp(erature)?", ""),
    "notch_diameter": ("(notch|root|tip|notchroot|notchtip|hole)?dia(m|meter)?", "2ρ|2rho|2r|ø"),
    "depth_ratio": ("relative(notch|crack)?(depth|length)", "a0?w"),
    "length_ratio": ("", "2aw"),
    "ligament": ("(uncracked|remaining)?ligament(length)?", "b0"),
    "censored": ("censored|runout|survived|unbroken|suspended", ""),
    "failed": ("failed|broken|fractured", ""),
    "valid": ("(is|test)?valid(ity|test)?|used?|include(d)?|accepted|ok|g[üu]e?ltig", ""),
    "void": ("void|invalid|exclude(d)?|reject(ed)?|discard(ed)?|outlier|ignore", ""),
}
QUANTITIES = tuple(_QUANTITIES)
# Letters that name nothing alone, but are usual beside a name.
_BESIDE = "[a-z]|[αβθω]|2α|[abw]0"
_QUALIFIERS = (
    "avg?|ave|average|mean|meas(ured)?|nom(inal)?|actual|initial|specimen|experimental|of|the"
)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.casefold().replace("ϱ", "ρ"))


def _named(words: Sequence[str]) -> str | None:
    key = "".join(words)
    for name, (names, symbols) in _QUANTITIES.items():
        if key and re.fullmatch(f"{names}|{symbols}", key):
            return name
    for name, (names, symbols) in _QUANTITIES.items():
        # Beside a load, a stray letter is more likely to count the tests, or to be a unit.
        beside = symbols if name in ("load", "toughness") else f"{symbols}|{_BESIDE}"
        for cut in range(1, len(words)):
            parts = "".join(words[:cut]), "".join(words[cut:])
            if any(
                re.fullmatch(names, a) and re.fullmatch(beside, b) for a, b in (parts, parts[::-1])
            ):
                return name
        if symbols and re.fullmatch(f"({names})({symbols})", key) and names:
            return name
    return None


def is_average(column: Column) -> bool:
    return bool(
        {"avg", "ave", "av", "average", "mean"} & set(_words(column.name))
    ) or column.key.startswith("mean")


def quantity_in(column: Column) -> str | None:
    """The quantity that a heading names."""
    if column.key == "t":
        fitting = (
            n for n in ("thickness", "temperature") if not column.unit or measures(column.unit, n)
        )
        return next(fitting, None)
    words = _words(re.sub("(?i)^(mean|measured|specimen)(?=[a-z]{4})", "", column.name))
    name = _named(words) or _named([word for word in words if not re.fullmatch(_QUALIFIERS, word)])
    if name is None and column.unit is None:
        # Square brackets hold a unit, known or not; that is settled when the column is read.
        plain = re.sub(r"\s*(\[.*\]|\([^()]{1,8}\))$", "", column.name)
        if plain != column.name and not is_summary_label(column.name[len(plain) :]):
            return quantity_in(replace(column, name=plain))
    return name


def resembled(column: Column, usable: Iterable[str]) -> str | None:
    """A quantity whose name a heading nearly has."""
    keys = {key_of(name): name for name in usable if name != "load"}
    near = difflib.get_close_matches(column.key, keys, 1, 0.85)
    near += [key for key in keys if len(key) > 4 and column.key.startswith(key)]
    return keys[near[0]] if near else None


def statements(table: Table, text: str) -> dict[str, float]:
    """The dimensions that prose states, as in "ρ = 0.25 mm" or "Thickness: 5 mm"."""
    found = {}
    for match in re.finditer(
        r"([^\W\d][\w ()\[\]]*?) *[=:] *(-?\d+(?:[.,]\d+)?) *([^\s,;()\[\]]*)", text
    ):
        words = match[1].split()
        tails = (Column.of(0, " ".join(words[i:])) for i in range(len(words)))
        for column in tails:
            name = quantity_in(column)
            if column.key == "t" and measures(match[3], "temperature"):
                name = "temperature"
            if name and UNITS.get(name) in ("mm", "deg", "degC"):
                unit = match[3] if parse_unit(match[3]) else column.unit or UNITS[name]
                if measures(unit, name):
                    found[name] = convert(table.number(match[2]), unit, name)
                break
    return found
