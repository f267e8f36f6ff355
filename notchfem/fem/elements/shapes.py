"""Shape functions of any nodal cell, for reading a field at arbitrary points."""

import itertools
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from notchfem.base.arrays import Array

_CORNERS: dict[str, list[tuple[int, ...]]] = {
    "triangle": [(0, 0), (1, 0), (0, 1)],
    "quad": [(0, 0), (1, 0), (1, 1), (0, 1)],
    "tetra": [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)],
    "wedge": [(x, y, z) for z in (0, 1) for x, y in [(0, 0), (1, 0), (0, 1)]],
    "hexahedron": [(x, y, z) for z in (0, 1) for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)]],
}
# Corners of each face, in an order whose second and last span it from the first.
_FACES = {
    "triangle": "01 12 20",
    "quad": "01 12 23 30",
    "tetra": "021 013 032 123",
    "wedge": "021 345 0143 1254 2035",
    "hexahedron": "0321 4567 0154 1265 2376 3047",
}
# The corners whose mean is each further node, in VTK's order.
_FURTHER_NODES = {
    "triangle6": "01 12 20",
    "quad8": "01 12 23 30",
    "quad9": "01 12 23 30 0123",
    "tetra10": "01 12 20 03 13 23",
    "wedge15": "01 12 20 34 45 53 03 14 25",
    "wedge18": "01 12 20 34 45 53 03 14 25 0143 1254 2035",
    "hexahedron20": "01 12 23 30 45 56 67 74 04 15 26 37",
    "hexahedron27": "01 12 23 30 45 56 67 74 04 15 26 37 0374 1265 0154 3267 0123 4567 01234567",
}
CELL_TYPES = (*_CORNERS, *_FURTHER_NODES)
_SIMPLEX_AXES = {"triangle": 2, "quad": 0, "tetra": 3, "wedge": 2, "hexahedron": 0}


def _corner_lists(text: str) -> list[list[int]]:
    return [[int(digit) for digit in word] for word in text.split()]


@dataclass(frozen=True, eq=False)
class Shape:
    """A reference cell whose nodes, corners first, interpolate polynomials of an order."""

    family: str
    order: int
    nodes: Array

    @cached_property
    def _exponents(self) -> Array:
        count, dimension = self.nodes.shape
        k = _SIMPLEX_AXES[self.family]
        terms = itertools.product(range(self.order + 1), repeat=dimension)
        full = [e for e in terms if sum(e[:k]) <= self.order]
        # Serendipity cells lack the terms that are quadratic in two independent directions.
        full.sort(key=lambda e: [sum(e[:k]), *e[k:]].count(2))
        return np.array(full[:count])

    def _monomials(self, xi: Array) -> Array:
        powers = np.ones((self.order + 1, *xi.T.shape))
        for n in range(self.order):
            powers[n + 1] = powers[n] * xi.T
        terms = powers[self._exponents[:, 0], 0]
        for axis in range(1, xi.shape[1]):
            terms *= powers[self._exponents[:, axis], axis]
        return np.asarray(terms.T)

    @cached_property
    def _coefficients(self) -> Array:
        """Monomial coefficients of each function (first) and of its derivatives."""
        values = np.linalg.inv(self._monomials(self.nodes))
        rows = {tuple(e): i for i, e in enumerate(self._exponents.tolist())}
        table = np.zeros((len(values), 1 + self.nodes.shape[1], len(values)))
        table[:, 0] = values
        for exponent, row in rows.items():
            for axis in np.flatnonzero(exponent):
                lower = tuple(e - (i == axis) for i, e in enumerate(exponent))
                table[rows[lower], 1 + axis] += exponent[axis] * values[row]
        return table

    def table(self, xi: Array) -> Array:
        """Values and then derivatives of the functions: (points, 1 + dimension, nodes)."""
        table = self._coefficients
        flat = self._monomials(xi) @ table.reshape(len(table), -1)
        return np.asarray(flat.reshape(len(xi), *table.shape[1:]))

    def outside(self, xi: Array) -> Array:
        """How far reference points lie outside the cell; negative inside."""
        if self.family == "triangle":
            return np.asarray(np.maximum(xi[:, 0] + xi[:, 1] - 1, -np.minimum(xi[:, 0], xi[:, 1])))
        k = _SIMPLEX_AXES[self.family]
        beyond = np.maximum(xi[:, :k].sum(axis=1), xi[:, k:].max(axis=1, initial=0)) - 1
        return np.asarray(np.maximum(beyond, -xi.min(axis=1)))

    @cached_property
    def centre(self) -> Array:
        return np.asarray(np.mean(_CORNERS[self.family], axis=0))

    @cached_property
    def faces(self) -> list[tuple[list[int], Array]]:
        """The corners of each face, and all the nodes that lie on it."""
        found = []
        for corners in _corner_lists(_FACES[self.family]):
            offsets = self.nodes - self.nodes[corners[0]]
            span = offsets[corners[1:]]
            off_face = offsets - offsets @ np.linalg.pinv(span) @ span
            found.append((corners, np.flatnonzero(np.abs(off_face).max(axis=1) < 1e-9)))
        return found


# gmsh numbers the last two nodes of a quadratic tetrahedron the other way round.
TETRA10_TO_VTK = [0, 1, 2, 3, 4, 5, 6, 7, 9, 8]


@cache
def vtk_shape(cell_type: str) -> Shape:
    """The shape of a linear or quadratic cell, by meshio's name, with nodes in VTK's order.

    A name such as "triangle:3" is a Lagrange cell of that order, with its corners first.
    """
    family, _, order = cell_type.rstrip("" if ":" in cell_type else "0123456789").partition(":")
    corners = np.array(_CORNERS[family], dtype=float)
    if order:
        lattice = np.array(
            list(itertools.product(range(int(order) + 1), repeat=corners.shape[1]))
        ) / int(order)
        inside = lattice[Shape(family, 1, corners).outside(lattice) < 1e-9]
        others = [node for node in inside if np.abs(corners - node).max(axis=1).min() > 0]
        return Shape(family, int(order), np.array([*corners, *others]))
    further = [corners[c].mean(axis=0) for c in _corner_lists(_FURTHER_NODES.get(cell_type, ""))]
    return Shape(family, 2 if further else 1, np.array([*corners, *further]))


_simplices: dict[tuple[int, int], Shape] = {}


def simplex_shape(order: int, nodes: Array) -> Shape:
    """The shape of one of the mesher's triangles or tetrahedra."""
    family = "triangle" if nodes.shape[1] == 2 else "tetra"
    return _simplices.setdefault((nodes.shape[1], order), Shape(family, order, nodes))
