"""The stress and the displacement among a result's arrays, under each solver's names for them.

FreeCAD has "Stress xx component", Elmer and MOOSE "stress_xx", and Code_Aster one array whose name
ends in SIGM_NOEU. FEniCS leaves the name to its user, and pads a plane tensor to nine components.
"""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from notchfem.base.arrays import Array
from notchfem.base.errors import InputError
from notchfem.io.solvers.raw import Values
from notchfem.io.tables.headings import key_of

_STRESS = r"s|sig|sigma|σ|(?:nodal|cauchy)?stress(?:es|tensor)?"
_ASTER = r".*(?:sigm|sief)noeu"
_MOVED = r"u|disp|displacements?|.*depl"
_ORDER = ("xx", "yy", "zz", "xy", "yz", "xz")  # ParaView's, and CalculiX's and Ansys's
_ASTER_ORDER = ("xx", "yy", "zz", "xy", "xz", "yz")
_SQUARE = ("xx", "xy", "xz", "xy", "yy", "yz", "xz", "yz", "zz")


def _component(key: str) -> str | None:
    """Such as "xy" for "yx", "12" or "SIXY"."""
    match = re.fullmatch(rf"(?:{_STRESS}|si|tau)?([xyz123]{{1,2}})(?:component)?", key)
    if not match:
        return None
    axes = sorted(match[1].translate(str.maketrans("123", "xyz")))
    return "".join(axes * 2)[:2] if len(axes) == 2 or match[1] in "xyz" else None


def _columns(name: str, values: Values, plane: bool) -> dict[str, Array]:
    """One array's columns by component: as it declares them, or else in the usual order."""
    array, count = values.array, values.array.shape[1]
    order: Sequence[str | None] = [_component(key_of(text)) for text in values.components]
    if not {"xx", "yy", "xy"} <= set(order):
        symmetric = count == 4 and np.allclose(array[:, 1], array[:, 2], equal_nan=True)
        orders = {
            # Some converters append von Mises and the principal stresses.
            6: _ASTER_ORDER if re.fullmatch(_ASTER, key_of(name)) else _ORDER,
            10: _ORDER,
            9: _SQUARE,
        }
        if plane:
            orders |= {
                3: ("xx", "yy", "xy"),
                4: ("xx", "xy", "xy", "yy") if symmetric else _ORDER[:4],
            }
        if count not in orders:
            raise InputError(
                f"its array {name!r} has {count} components. Export six: xx, yy, zz, xy, yz, xz."
            )
        order = orders[count]
    return {component: column for component, column in zip(order, array.T) if component}


def stress_in(data: Mapping[str, Values], name: str | None, plane: bool) -> Array | None:
    """Tensors from one array, or from one array for each component; None if there are none."""
    tensors = [n for n, v in data.items() if v.array.shape[1] > 2]
    separate = {
        component: values.array[:, 0]
        for n, values in data.items()
        if values.array.shape[1] == 1
        and re.match(rf"{_STRESS}|tau", key_of(n))
        and (component := _component(key_of(n)))
    }
    needed = {"xx", "yy", "xy"} if plane else set(_ORDER)
    if name is not None:
        names = [name] * (name in data)
    else:
        names = [n for n in tensors if re.fullmatch(f"{_STRESS}|{_ASTER}", key_of(n))]
        if not names and not needed <= set(separate):
            names = [
                n for n in tensors if "stress" in key_of(n) and data[n].array.shape[1] in (6, 9)
            ]
    if len(names) > 1:
        raise InputError(
            f"several arrays could be the stress: {', '.join(names)}. Choose one with `array`."
        )
    # VTK's Exodus reader joins some of the components into one array, and leaves the rest.
    found = {} if name else separate
    if names:
        values = data[names[0]]
        partly = values.array.shape[1] == 3 and not name and len(separate) == 3
        found = found | (
            dict(zip(_ORDER, values.array.T)) if partly else _columns(names[0], values, plane)
        )
    if not needed <= set(found):
        return None
    zero = np.zeros(len(found["xx"]))
    return np.stack([found.get(component, zero) for component in _SQUARE], axis=1).reshape(-1, 3, 3)


def displacement_in(data: Mapping[str, Values], dimension: int) -> Array | None:
    by_key = {key_of(name): values.array for name, values in data.items()}
    whole = [
        v for key, v in by_key.items() if re.fullmatch(_MOVED, key) and v.shape[1] >= dimension
    ]
    parts = [
        next((v for key, v in by_key.items() if re.fullmatch(f"(?:{_MOVED})[{axis}]", key)), None)
        for axis in ("x1", "y2", "z3")[:dimension]
    ]
    if not whole and all(part is not None for part in parts):
        whole = [np.hstack([part for part in parts if part is not None])]
    return np.pad(whole[0][:, :dimension], ((0, 0), (0, 3 - dimension))) if whole else None
