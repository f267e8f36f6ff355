"""The nominal stresses by which fatigue tests are usually reported."""

from notchfem.geometry.specimens import (
    CompactTension,
    EdgeNotchedPlate,
    NotchedBar,
    SingleEdgeBend,
)
from notchfem.geometry.specimens.specimen import Specimen, mechanics_of

SECTIONS = ("gross", "net")


def nominal_stresses(subject: object) -> dict[str, float]:
    """The stress per unit load on the gross and the net section, where those have one meaning.

    A pulled plate's is the force over the area, without the bending that one notch adds.
    """
    if not isinstance(subject, Specimen) or isinstance(subject, CompactTension):
        return {}
    own = mechanics_of(subject)
    gross, net = 1 / own.section, own.net_stress
    if isinstance(subject, NotchedBar):
        gross = net * (2 * subject.ligament / own.size) ** (2 if subject.load_unit == "N" else 3)
    elif isinstance(subject, SingleEdgeBend):
        gross = net * (subject.ligament / own.size) ** 2
    elif isinstance(subject, EdgeNotchedPlate):
        net = gross * own.size / subject.ligament
    return {"gross": gross, "net": net}
