"""Another solver's result file as a stress field."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from notchfem.base.arrays import Array
from notchfem.base.boundary import announced
from notchfem.base.errors import InputError, choose, located
from notchfem.base.notices import Notice
from notchfem.base.quantities import listed, positive, whole
from notchfem.criteria.field import Field, source_as, with_source
from notchfem.fem.elements.shapes import vtk_shape
from notchfem.fem.grid import Grid
from notchfem.fields.imported.field import ImportedField, ImportedSource
from notchfem.fields.imported.recovery import corner_count, from_centres, from_corners
from notchfem.fields.imported.seams import joined
from notchfem.fields.imported.survey import import_grid
from notchfem.geometry.parts.part import SIGNS, vector
from notchfem.io.solvers.ansys import read_rst
from notchfem.io.solvers.dialects import displacement_in, stress_in
from notchfem.io.solvers.frd import read_frd
from notchfem.io.solvers.raw import RawResult
from notchfem.io.solvers.vtk_files import VTK_SUFFIXES, read_vtk
from notchfem.io.text import FilePath, require_file
from notchfem.io.units import convert
from notchfem.materials.material import Material
from notchfem.workflows.solve import require_material

MOST_BYTES = 1_000_000_000
PLANES = tuple(f"{axis}_{end}" for axis in "xyz" for end in ("min", "max"))
_READERS = {".frd": read_frd, ".rst": read_rst} | dict.fromkeys(VTK_SUFFIXES, read_vtk)


def _nodal_stress(
    raw: RawResult, array: str | None, plane: bool
) -> tuple[Array, int, list[Notice]]:
    """The stress at every node, the order to which the file knew it, and what that costs."""
    if array is not None:
        choose("array", array, [*raw.nodal, *raw.cellwise])
    stress = stress_in(raw.nodal, array, plane)
    if stress is None:
        if (centres := stress_in(raw.cellwise, array, plane)) is None:
            raise InputError(
                "it has no stress tensor. Its arrays are: "
                f"{', '.join([*raw.nodal, *raw.cellwise]) or 'none'}. Export every component, or "
                "name the `array`."
            )
        text = (
            "The file holds one stress for each cell. Extrapolated to the surface, they miss "
            "some of the peak, and need elements eight times finer than quadratic ones. Export "
            "nodal stresses if you can."
        )
        return from_centres(raw.points, raw.cells, centres), 0, [Notice("stress_at_cells", text)]
    between = np.concatenate([nodes[:, corner_count(kind) :].ravel() for kind, nodes in raw.cells])
    if len(between) and not np.nan_to_num(stress[between]).any():
        text = (
            "The file holds stresses at the corner nodes only. They are interpolated linearly, "
            "and need elements four times finer than with stresses at every node."
        )
        return from_corners(raw.cells, stress), 1, [Notice("stress_at_corners", text)]
    return stress, 2, []


def _rounding_notes(grid: Grid, rounding: Array) -> list[Notice]:
    """A small notch far from the origin is lost in a file that keeps few digits."""
    peaks, share = np.abs(grid.stress).max(axis=(1, 2)), 0.0
    for kind, nodes in grid.cells:
        hot = nodes[peaks[nodes].max(axis=1) > 0.5 * peaks.max(), : corner_count(kind)]
        if len(hot):
            sizes = np.linalg.norm(grid.points[hot[:, 1:3]] - grid.points[hot[:, :1]], axis=-1).max(
                axis=1
            )
            share = max(
                share, float(np.median(rounding[hot].max(axis=1) / np.maximum(sizes, 1e-30)))
            )
    text = (
        f"coordinates are rounded by {min(share, 1):.1%} of the elements at the highest stress. "
        "Move the model so that the notch is near the origin, and solve again."
    )
    if share > 0.05:
        raise InputError(f"its {text}")
    return [Notice("coordinates_rounded", f"The file's {text}")] if share > 0.003 else []


def _grid(raw: RawResult, array: str | None) -> tuple[Grid, int, list[Notice]]:
    dimension = max(vtk_shape(kind).nodes.shape[1] for kind, _ in raw.cells)
    raw = replace(
        raw,
        cells=[(k, nodes) for k, nodes in raw.cells if vtk_shape(k).nodes.shape[1] == dimension],
    )
    used = np.unique(np.concatenate([nodes.ravel() for _, nodes in raw.cells]))
    points = raw.points[used]
    if dimension == 2 and np.ptp(points[:, 2]) > 1e-6 * np.ptp(points, axis=0).max():
        raise InputError(
            "its cells are a surface that does not lie in x and y. Export the plane or solid "
            "mesh itself."
        )
    stress, order, notes = _nodal_stress(raw, array, dimension == 2)
    if not np.isfinite(stress[used]).all() or not np.isfinite(points).all():
        raise InputError("some nodes have no stress. Write the stresses for the whole model.")
    moved = displacement_in(raw.nodal, dimension)
    grid = Grid(
        points * [1, 1, dimension == 3],
        [(kind, np.searchsorted(used, nodes)) for kind, nodes in raw.cells],
        stress[used],
        moved[used]
        if moved is not None and np.isfinite(moved[used]).all() and moved.any()
        else None,
    )
    notes += _rounding_notes(grid, raw.rounding[used])
    grid, seams = joined(grid)
    return grid, order, notes + seams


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
    step: int | None = None,
) -> Field:
    """A CalculiX, Ansys, VTK, Exodus or XDMF result with stresses, as a field for `predict`.

    `load` is the load in N on the whole part that produced it. `unit` and `stress_unit` are the
    file's own. `near` picks the hot spot nearest to a position in mm. Planes of symmetry are
    found among the model's outermost planes; `symmetry`, such as ["y_min"], states them instead.
    `step` counts from 1, and is by default the last static one.
    """
    path = require_file(file, MOST_BYTES)
    reader = _READERS[choose("kind of result file", path.suffix.lower(), _READERS)]
    length, sign = convert(1.0, unit, "position"), SIGNS[choose("hot_spots", hot_spots, SIGNS)]
    per_newton = convert(1.0, stress_unit or "MPa", "stress") / positive("load", load)
    raw = reader(path, None if step is None else whole("step", step, 1, 10**9))
    with located(str(path)):
        grid, order, notes = _grid(raw, array)
        if stress_unit is None and (unit != "mm" or np.percentile(np.abs(grid.stress), 75) > 2e4):
            raise InputError(
                f"its stresses reach {np.abs(grid.stress).max():.3g}, and may not be MPa. Give "
                'stress_unit and unit, such as "Pa" and "m".'
            )
        moved = None if grid.displacement is None else grid.displacement * length / load
        survey = partial(
            import_grid,
            replace(
                grid,
                points=grid.points * length,
                stress=grid.stress * per_newton,
                displacement=moved,
            ),
            require_material(material),
            file=str(path),
            near=None if near is None else vector("near", near),
            symmetry=None
            if symmetry is None
            else [choose("symmetry", plane, PLANES) for plane in listed("symmetry", symmetry)],
            thickness=None if thickness is None else positive("thickness", thickness),
            most_order=order,
            complete=raw.complete,
        )
        field = survey(sign=sign)
    source = source_as(field, ImportedSource)
    if near is None:
        source = replace(source, opposite=partial(_opposite, survey, -sign))
    return with_source(field, source, warnings=(*raw.notes, *notes, *field.warnings))


def _opposite(survey: Callable[..., ImportedField], sign: int) -> ImportedField | None:
    try:
        return survey(sign=sign)
    except InputError:  # no free surface has a stress of that sign
        return None


read_result = announced(import_result)
