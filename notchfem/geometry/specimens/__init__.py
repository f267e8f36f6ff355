"""The built-in specimens: one module each, and the table of their kinds."""

from notchfem.geometry.specimens.bend import SingleEdgeBend
from notchfem.geometry.specimens.centre_plate import CentreNotchedPlate
from notchfem.geometry.specimens.compact_tension import CompactTension
from notchfem.geometry.specimens.double_plate import DoubleNotchedPlate
from notchfem.geometry.specimens.edge_plate import EdgeNotchedPlate
from notchfem.geometry.specimens.round_bar import NotchedBar
from notchfem.geometry.specimens.specimen import Specimen

__all__ = [
    "SPECIMENS",
    "CentreNotchedPlate",
    "CompactTension",
    "DoubleNotchedPlate",
    "EdgeNotchedPlate",
    "NotchedBar",
    "SingleEdgeBend",
    "Specimen",
]

SPECIMENS: dict[str, type[Specimen]] = {
    specimen.kind: specimen
    for specimen in (
        CompactTension,
        SingleEdgeBend,
        EdgeNotchedPlate,
        CentreNotchedPlate,
        DoubleNotchedPlate,
        NotchedBar,
    )
}
