"""CalculiX's ASCII result files."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from notchfem.base.arrays import Array
from notchfem.base.errors import InputError
from notchfem.base.notices import Notice

# Each element type's name, and its nodes in VTK's order: the file lists the mid-side nodes of
# upright edges before those of the top face.
_TYPES = {
    1: ("hexahedron", range(8)),
    2: ("wedge", range(6)),
    3: ("tetra", range(4)),
    4: ("hexahedron20", [*range(12), 16, 17, 18, 19, 12, 13, 14, 15]),
    5: ("wedge15", [*range(9), 12, 13, 14, 9, 10, 11]),
    6: ("tetra10", range(10)),
    7: ("triangle", range(3)),
    8: ("triangle6", range(6)),
    9: ("quad", range(4)),
    10: ("quad8", range(8)),
}
Nodal = dict[int, list[float]]


def _records(lines: Iterator[str]) -> Iterator[str]:
    for line in lines:
        if line.startswith(" -3"):
            return
        yield line.rstrip()
    raise ValueError("it ends inside a block")


def _nodal(lines: Iterator[str], width: int) -> Nodal:
    start = 3 + width
    return {
        int(line[3:start]): [float(line[i : i + 12]) for i in range(start, len(line), 12)]
        for line in _records(lines)
        if line.startswith(" -1")
    }


def _elements(lines: Iterator[str], width: int) -> dict[str, Array]:
    listed: dict[int, list[list[int]]] = defaultdict(list)
    nodes: list[int] = []
    for line in _records(lines):
        if line.startswith(" -1"):
            nodes = []
            listed[int(line[3 + width : 8 + width])].append(nodes)
        else:
            nodes += [int(line[i : i + width]) for i in range(3, len(line), width)]
    return {
        _TYPES[k][0]: np.array(rows)[:, list(_TYPES[k][1])]
        for k, rows in listed.items()
        if k in _TYPES
    }


def read_frd(path: Path) -> tuple[Array, list[tuple[str, Array]], dict[str, Array], list[Notice]]:
    """Points, cells, the last STRESS and DISP (NaN where a node has none), and notes."""
    nodes: Nodal = {}
    cells: dict[str, Array] = {}
    blocks: dict[str, Nodal] = {}
    width, steps = 10, 0
    try:
        with path.open(encoding="latin-1") as lines:
            for line in lines:
                if line.startswith(("    2C", "    3C")):
                    form = line.split()[-1]
                    if form in ("2", "3"):
                        raise InputError(
                            f"{path} is binary. Write ASCII results, with *NODE FILE and *EL FILE."
                        )
                    width = 5 if form == "0" else 10
                    if line[4] == "2":
                        nodes |= _nodal(lines, width)
                    else:
                        cells |= _elements(lines, width)
                elif line.startswith(" -4") and (name := line.split()[1]) in ("STRESS", "DISP"):
                    blocks[name] = _nodal(lines, width)
                    steps += name == "STRESS"
        if not nodes or not cells:
            raise ValueError("it holds no mesh")
        if "STRESS" not in blocks:
            raise InputError(
                f"{path} has no stresses. Add *EL FILE with S to the step, and solve again."
            )
        row = np.vectorize({number: i for i, number in enumerate(nodes)}.__getitem__)
        data = {
            name: np.array([values.get(number, [np.nan] * size)[:size] for number in nodes])
            for name, size in (("STRESS", 6), ("DISP", 3))
            if (values := blocks.get(name))
        }
        notes = (
            [
                Notice(
                    "step_chosen",
                    f"{path} holds stresses for {steps} steps or increments. The last is used.",
                )
            ]
            if steps > 1
            else []
        )
        return (
            np.array(list(nodes.values())),
            [(kind, row(c)) for kind, c in cells.items()],
            data,
            notes,
        )
    except InputError:
        raise
    except (ValueError, LookupError) as error:
        raise InputError(
            f"{path} is not a complete CalculiX .frd file ({error}). Check that the job finished."
        ) from None
