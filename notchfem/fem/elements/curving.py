"""Curved cells that are fit to solve on: smooth inside, and not folded."""

import itertools

import numpy as np

from notchfem.base.arrays import Array
from notchfem.fem.elements.assembly import fairness
from notchfem.fem.elements.cells import Cells
from notchfem.fem.elements.lattice import barycentric
from notchfem.fem.elements.surface import boundary

FAIR = 0.05  # the least Jacobian of a cell, over its largest


def _straight(cells: Cells) -> Array:
    shares, points = barycentric(cells.shape.nodes), cells.points.copy()
    points[cells.nodes] = shares @ cells.points[cells.nodes[:, : shares.shape[1]]]
    return points


def blended(cells: Cells) -> Cells:
    """Tetrahedra whose inner nodes follow the boundary's bulge by the lowest polynomials that fit
    it.

    A rougher map inside a cell would cost it some of its order.
    """
    shares, straight, order = (
        barycentric(cells.shape.nodes).round(12),
        _straight(cells),
        cells.shape.order,
    )
    outer = np.zeros(len(straight), dtype=bool)
    for facets in boundary([cells]):
        outer[facets.nodes] = True
    bulge, fitted = (cells.points - straight)[cells.nodes], np.zeros((*cells.nodes.shape, 3))
    for corners in (
        c for count in range(2, min(order, 3) + 1) for c in itertools.combinations(range(4), count)
    ):
        own, part = (
            np.flatnonzero(np.all((shares > 0) == np.isin(range(4), corners), axis=1)),
            shares[:, corners],
        )
        if len(corners) == 2:
            terms = (part[:, 1:] - part[:, :1]) ** np.arange(order - 1)
        else:
            terms = (
                part + (1 - part.sum(axis=1, keepdims=True)) / 3
                if order == 4
                else np.ones((len(part), 1))
            )
        terms = terms * part.prod(axis=1, keepdims=True)
        left = (bulge[:, own] - fitted[:, own]) * outer[cells.nodes[:, own], None]
        fitted += terms @ np.linalg.inv(terms[own]) @ left
    straight[cells.nodes] += fitted
    return Cells(cells.shape, straight, cells.nodes)


def untangled(cells: Cells) -> tuple[Cells, int]:
    """Cells with the folded ones straightened just enough, and how many those were.

    No refinement unfolds a cusp, where two faces meet at no angle.
    """
    straight, points = _straight(cells), cells.points.copy()
    bad = np.flatnonzero(fairness(cells) < FAIR)
    count = len(bad)
    for _ in range(40):
        if not len(bad):
            break
        moved = np.zeros(len(points), dtype=bool)
        moved[cells.nodes[bad]] = True
        points[moved] += 0.25 * (straight[moved] - points[moved])
        touched = np.flatnonzero(moved[cells.nodes].any(axis=1))
        bad = touched[fairness(Cells(cells.shape, points, cells.nodes[touched])) < FAIR]
    return Cells(cells.shape, points, cells.nodes), count
