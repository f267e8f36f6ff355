"""Another solver's result file as a stress field."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from notchfem.base.arrays import Array
from notchfem.base.boundary import announced
from notchfem.base.errors import InputError, choose, located
from notchfem.base.quantities import listed, positive
from notchfem.criteria.field import Field
from notchfem.fem.elements.shapes import CELL_TYPES, vtk_shape
from notchfem.fem.grid import Grid
from notchfem.fem.resample import merge_points
from notchfem.fields.imported.survey import import_grid
from notchfem.geometry.parts.part import SIGNS, vector
from notchfem.io.solvers.frd import read_frd
from notchfem.io.solvers.vtu import read_vtu
from notchfem.io.tables.headings import key_of
from notchfem.io.text import FilePath, require_file
from notchfem.io.units import convert
from notchfem.materials.material import Material
from notchfem.workflows.solve import require_material

MOST_BYTES = 1_000_000_000
PLANES = tuple(f"{axis}_{end}" for axis in "xyz" for end in ("min", "max"))
_STRESS = r"s|sigma|(?:nodal|cauchy)?stress(?:es|tensor)?"
_COMPONENTS = ("xx|11|x", "yy|22|y", "zz|33|z", "xy|12", "yz|23", "xz|zx|13")


def _tensors(data: dict[str, Array], name: str | None, plane: bool) -> Array:
    """Stress tensors from one array in ParaView's order, or from one array for each component."""
    names = (
        [choose("array", name, data)]
        if name
        else [n for n in data if re.fullmatch(_STRESS, key_of(n))]
    )
    names = names or [n for n in data if "stress" in key_of(n) and data[n].shape[1] in (6, 9)]
    if len(names) > 1:
        raise InputError(
            f"several arrays could be the stress: {', '.join(names)}. Choose one with `array`."
        )
    if names:
        values = data[names[0]]
        if values.shape[1] == 9:
            return values.reshape(-1, 3, 3)
        if values.shape[1] == 4 and plane and np.allclose(values[:, 1], values[:, 2]):
            raise InputError(
                "its stress lacks the zz component, which ASED needs. Export all six components."
            )
    else:
        found = [
            next(
                (v for n, v in data.items() if re.fullmatch(f"(?:{_STRESS})(?:{c})", key_of(n))),
                None,
            )
            for c in _COMPONENTS
        ]
        needed = found[:4] if plane else found
        if any(values is None for values in needed):
            raise InputError(
                "it has no nodal stress tensor. Its nodal arrays are: "
                f"{', '.join(data) or 'none'}. Export "
                "all components at the nodes (in ParaView, Cell Data to Point Data), or name the "
                "`array`."
            )
        values = np.column_stack(
            [np.zeros(len(next(iter(data.values())))) if v is None else v for v in found]
        )
    if values.shape[1] == 4 and plane:
        values = np.pad(values, ((0, 0), (0, 2)))
    if values.shape[1] not in (
        6,
        10,
    ):  # some converters append von Mises and the principal stresses
        raise InputError(
            f"its stress has {values.shape[1]} components. Export six: xx, yy, zz, xy, yz, xz."
        )
    return np.asarray(values[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]])


def _grid(
    points: Array, cells: list[tuple[str, Array]], data: dict[str, Array], array: str | None
) -> Grid:
    if unknown := [
        kind
        for kind, _ in cells
        if kind not in CELL_TYPES and not kind.startswith(("line", "vertex"))
    ]:
        raise InputError(
            f"its {unknown[0]} cells are not supported. Use linear or quadratic triangles, "
            "quadrilaterals, tetrahedra, wedges or hexahedra."
        )
    dimensions = {kind: vtk_shape(kind).nodes.shape[1] for kind, _ in cells if kind in CELL_TYPES}
    if not dimensions:
        raise InputError("it has no plane or solid cells.")
    top = max(dimensions.values())
    kinds = [kind for kind, dimension in dimensions.items() if dimension == top]
    cells = [(kind, np.concatenate([nodes for k, nodes in cells if k == kind])) for kind in kinds]
    every = np.concatenate([nodes.ravel() for _, nodes in cells])
    used = np.unique(every)
    if top == 2 and np.ptp(points[used, 2]) > 1e-6 * np.ptp(points[used], axis=0).max():
        raise InputError(
            "its cells are a surface that does not lie in x and y. Export the plane or solid "
            "mesh itself."
        )
    stress = _tensors(data, array, top == 2)[used]
    if not np.isfinite(stress).all() or not np.isfinite(points[used]).all():
        raise InputError("some nodes have no stress. Write the stresses for the whole model.")
    moved = next(
        (
            v[used]
            for n, v in data.items()
            if re.fullmatch("u|disp|displacements?", key_of(n)) and v.shape[1] >= top
        ),
        None,
    )
    if moved is not None:
        moved = (
            np.pad(moved[:, :3], ((0, 0), (0, max(0, 3 - moved.shape[1]))))
            if np.isfinite(moved).all()
            else None
        )
    points, numbers = points[used] * [1, 1, top == 3], np.arange(len(used))
    if len(used) == len(every):  # each cell has its own nodes, so join them
        numbers = merge_points(points, 1e-9 * np.ptp(points, axis=0).max())
        sums = np.zeros(stress.shape)
        np.add.at(sums, numbers, stress)
        stress = sums[numbers] / np.bincount(numbers)[numbers, None, None]
        numbers = np.unique(numbers, return_index=True)[1][numbers]
    return Grid(
        points,
        [(kind, numbers[np.searchsorted(used, nodes)]) for kind, nodes in cells],
        stress,
        moved,
    )


def import_result(
    file: FilePath,
    material: Material,
    *,
    load: float,
    unit: str = "mm",
    stress_unit: str | None = None,
    hot_spots: str = "tension",
    near: Sequence[float] | None = None,
    symmetry: Sequence[str] | None = None,
    array: str | None = None,
    thickness: float | None = None,
) -> Field:
    """A VTU or CalculiX .frd file with nodal stresses, as a field for `predict`.

    `load` is the load in N on the whole part that produced it. `unit` and `stress_unit` are the
    file's own. `near` picks the hot spot nearest to a position in mm. Planes of symmetry are
    found among the model's outermost planes; `symmetry`, such as ["y_min"], states them instead.
    """
    path = require_file(file, MOST_BYTES)
    reader = {".frd": read_frd, ".vtu": read_vtu}[
        choose("kind of result file", Path(path).suffix.lower(), (".frd", ".vtu"))
    ]
    length, sign = convert(1.0, unit, "position"), SIGNS[choose("hot_spots", hot_spots, SIGNS)]
    per_newton = convert(1.0, stress_unit or "MPa", "stress") / positive("load", load)
    points, cells, data, notes = reader(path)
    with located(str(path)):
        grid = _grid(points, cells, data, array)
        if stress_unit is None and (unit != "mm" or np.percentile(np.abs(grid.stress), 75) > 2e4):
            raise InputError(
                f"its stresses reach {np.abs(grid.stress).max():.3g}, and may not be MPa. Give "
                'stress_unit and unit, such as "Pa" and "m".'
            )
        moved = None if grid.displacement is None else grid.displacement * length / load
        field = import_grid(
            replace(
                grid,
                points=grid.points * length,
                stress=grid.stress * per_newton,
                displacement=moved,
            ),
            require_material(material),
            file=str(path),
            sign=sign,
            near=None if near is None else vector("near", near),
            symmetry=None
            if symmetry is None
            else [choose("symmetry", plane, PLANES) for plane in listed("symmetry", symmetry)],
            thickness=None if thickness is None else positive("thickness", thickness),
        )
    return replace(field, warnings=(*notes, *field.warnings))


read_result = announced(import_result)
