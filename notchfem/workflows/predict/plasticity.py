"""What plastic collapse adds to a criterion's load."""

from typing import NamedTuple

from notchfem.base.display import rough
from notchfem.base.notices import Notice
from notchfem.criteria.diagram import Diagram
from notchfem.criteria.field import Field
from notchfem.geometry.parts.part import Part
from notchfem.materials.material import Material
from notchfem.workflows.limit_load import LimitLoad, plastic_limit
from notchfem.workflows.solve import shape_of

# Below this share of its ligament, a thickness is far from plane strain at collapse.
THIN = 0.5


class Plasticity(NamedTuple):
    """`limit` is the model's limit load at yield, and `thin_limit` the one behind L_r."""

    limit: float
    thin_limit: float
    diagram: Diagram
    analysis: LimitLoad | None

    @property
    def collapse_load(self) -> float:
        return self.limit * self.diagram.cut_off


def plasticity_of(
    field: Field, material: Material, given: float | None
) -> tuple[Plasticity | None, list[Notice]]:
    """The limit loads, if the material has both strengths; `given` is the user's own."""
    if material.yield_strength is None or material.ultimate_strength is None:
        return None, []
    diagram = Diagram(material.youngs_modulus, material.yield_strength, material.ultimate_strength)
    if given is not None:
        return Plasticity(given, given, diagram, None), []
    shape = shape_of(field)
    if shape is None or (isinstance(shape, Part) and field.model in ("solid", "axisymmetric")):
        text = (
            "Plastic collapse was not checked: it is not computed for a solid or revolved part, "
            "or an imported result. Give limit_load, the load at which it collapses at the yield "
            "strength."
        )
        return None, [Notice("collapse_not_checked", text)]
    model = field.model
    if model == "creager_paris":
        model = "plane_stress" if material.constraint == "plane_stress" else "plane_strain"
    own, thin = (plastic_limit(shape, material, model=m) for m in (model, "plane_stress"))
    return Plasticity(own.load, thin.load, diagram, own), [*own.warnings, *thin.warnings]


def thickness_notes(found: Plasticity, field: Field, load: float) -> list[Notice]:
    """A plate that is solved in plane strain, but is too thin to collapse that way."""
    thin = found.thin_limit * found.diagram.cut_off
    if not field.thickness or field.thickness >= THIN * field.notch.ligament:
        return []
    if thin >= 0.98 * min(load, found.collapse_load):
        return []
    text = (
        f"The thickness is {field.thickness / field.notch.ligament:.0%} of the ligament, too "
        f"little for plane strain at collapse. In plane stress it collapses at {rough(thin)}. Use "
        'model = "plane_stress", or fad_load.'
    )
    return [Notice("too_thin_for_plane_strain", text)]
