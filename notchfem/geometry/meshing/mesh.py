"""A mesh as plain arrays."""

from dataclasses import dataclass

from notchfem.base.arrays import Array


@dataclass(frozen=True, eq=False)
class Mesh:
    """Curved triangles or tetrahedra of one order, with nodes in gmsh's order.

    `reference` holds each node's place in the unit simplex; `groups` the nodes under each label.
    """

    points: Array
    cells: Array
    order: int
    reference: Array
    groups: dict[str, Array]
