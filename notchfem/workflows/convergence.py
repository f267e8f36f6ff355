"""How a field's stresses settle as its mesh is refined, which journals ask to see."""

from contextlib import suppress
from typing import Any

from notchfem.criteria.field import Field, coarser, source_as
from notchfem.criteria.path import stress_path
from notchfem.fields.meshed import SolvedField, SolvedSource
from notchfem.fields.part.field import PartField, PartSource
from notchfem.fields.specimen.field import SpecimenField, SpecimenSource

COARSER = (2.0, 1.6, 1.25)  # the other meshes' element sizes, over the final one's
COARSEST = 0.75  # beyond this grading, curved cells fold


def _meshes(field: SpecimenField) -> list[SolvedField]:
    from notchfem.fem.elements.assembly import InvertedElementError
    from notchfem.fem.solvers.cholesky import one_thread
    from notchfem.fields.specimen.solver import scaled_to, solve_graded

    source = source_as(field, SpecimenSource)
    found: list[SolvedField] = []
    for grading in (g for factor in COARSER if (g := factor * source.grading) <= COARSEST):
        with suppress(InvertedElementError), one_thread():
            unit = solve_graded(
                source.unit_shape, field.poisson_ratio, field.model, grading, source.elements
            )
            found.append(scaled_to(unit, field.specimen))
    return found


def convergence(field: Field) -> list[dict[str, Any]]:
    """A row for each mesh at each of its two orders, with its `mesh_difference` from the answer.

    That is of the peak stress or, at a sharp root, of the `path_stress` a `distance` ahead. A
    specimen is solved again on coarser meshes; a part has the meshes that its search went through.
    """
    if not isinstance(field, SolvedField):
        return []
    notch = field.notch
    distance = float(f"{min(notch.radius / 2 or notch.ligament / 100, notch.ligament / 10):.2g}")
    rows: list[dict[str, Any]] = []
    if isinstance(field, PartField) and notch.radius:
        passes = source_as(field, PartSource).passes
        unread = dict.fromkeys(("distance", "path_stress", "estimated_error"))
        rows += [
            dict(zip(("mesh", "order", "unknowns", "peak_stress"), r)) | unread for r in passes
        ]
    meshes = [*(_meshes(field) if isinstance(field, SpecimenField) else ()), field]
    for number, own in enumerate(meshes, 1 + len(rows) // 2):
        for solved in filter(None, (coarser(own), own)):
            solution = source_as(solved, SolvedSource).body.solution
            rows.append(
                {
                    "mesh": number,
                    "order": solution.cells.shape.order,
                    "unknowns": solution.dofs,
                    "peak_stress": solved.peak_stress if notch.radius else None,
                    "distance": distance,
                    "path_stress": stress_path(solved).at(distance),
                    "estimated_error": own.estimated_error if solved is own else None,
                }
            )
    key = "peak_stress" if notch.radius else "path_stress"
    return [row | {"mesh_difference": row[key] / rows[-1][key] - 1} for row in rows]
