"""Curved cells of one shape, and the search for the cell that holds a point."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from notchfem.base.arrays import Array
from notchfem.fem.elements.shapes import Shape, simplex_shape
from notchfem.geometry.meshing.mesh import Mesh

_SIGNS = np.array([[1, -1], [-1, 1]])
# Up to this many pairs of a point and a triangle, trying them all beats any search.
FEW_PAIRS = 600_000


def invert(matrices: Array) -> tuple[Array, Array]:
    """Inverses and determinants of small matrices; a singular one gives zeros."""
    if matrices.shape[-1] == 2:
        a, b, c, d = (
            matrices[..., 0, 0],
            matrices[..., 0, 1],
            matrices[..., 1, 0],
            matrices[..., 1, 1],
        )
        adjugate, determinant = matrices[..., ::-1, ::-1].swapaxes(-1, -2) * _SIGNS, a * d - b * c
    else:
        rows = [matrices[..., i, :] for i in range(3)]
        adjugate = np.stack([np.cross(rows[i - 2], rows[i - 1]) for i in range(3)], axis=-1)
        determinant = (rows[0] * adjugate[..., 0]).sum(axis=-1)
    return adjugate / np.where(determinant == 0, np.inf, determinant)[..., None, None], determinant


@dataclass(frozen=True, eq=False)
class Cells:
    """Isoparametric cells: `nodes` holds the rows of `points` that each one uses."""

    shape: Shape
    points: Array
    nodes: Array

    @classmethod
    def of(cls, mesh: Mesh) -> "Cells":
        return cls(simplex_shape(mesh.order, mesh.reference), mesh.points, mesh.cells)

    def part(self, members: Array | slice) -> "Cells":
        return Cells(self.shape, self.points, self.nodes[members])

    @cached_property
    def origins(self) -> Array:
        return np.asarray(self.points[self.nodes[:, 0]])

    @cached_property
    def offsets(self) -> Array:
        """Nodes measured from each cell's first, which keeps the digits of tiny cells far out."""
        return np.asarray(self.points[self.nodes] - self.origins[:, None])

    @cached_property
    def flats(self) -> tuple[Array, Array, Array]:
        """Of simplices: their corners' inverse Jacobian and determinant, and which are curved."""
        edges = self.offsets[:, 1 : self.points.shape[1] + 1]
        bulge = np.abs(self.offsets - self.shape.nodes @ edges).reshape(len(edges), -1).max(axis=1)
        return *invert(edges), bulge > 1e-9 * np.abs(edges[:, 0]).sum(axis=1)

    @cached_property
    def _barycentric(self) -> Array:
        """The matrix from (x, y, 1) to each of three coordinates in every straight triangle."""
        inverse = self.flats[0]
        two = np.concatenate([inverse, -self.origins[:, None] @ inverse], axis=1).T
        return np.array([*two, [[0], [0], [1]] - two[0] - two[1]])

    @cached_property
    def _frames(self) -> tuple[Array, Array, Array]:
        """Each cell's centre, inverse Jacobian there, and a radius that encloses it."""
        mapped = self.shape.table(self.shape.centre[None])[0] @ self.offsets
        radii = np.linalg.norm(self.offsets - mapped[:, :1], axis=-1).max(axis=1)
        return self.origins + mapped[:, 0], invert(mapped[:, 1:])[0], 1.1 * radii

    @cached_property
    def _bends(self) -> Array:
        """How far the linear guess misses each cell's own nodes. Thin arcs miss by many cells."""
        centres, inverses, _ = self._frames
        guesses = (self.offsets - (centres - self.origins)[:, None]) @ inverses
        return np.asarray(np.abs(self.shape.centre + guesses - self.shape.nodes).max(axis=(1, 2)))

    @cached_property
    def _latest(self) -> dict[bytes | None, tuple[Array, Array, Array]]:
        return {}

    def locate(self, points: Array) -> tuple[Array, Array, Array]:
        """For each point: its cell, its reference coordinates, and how far outside it lies.

        The last is in units of the cell, and infinite where no cell is near. Do not change them.
        """
        # Two solutions on one mesh are read at the same points in turn.
        key = points.tobytes() if len(points) < 3000 else None
        if (found := self._latest.get(key)) is None:
            found = self._located(points)
            self._latest.clear()
            self._latest.update({key: found} if key else {})
        return found

    def _among_all(self, points: Array) -> tuple[Array, Array, Array]:
        """Each point in the triangle whose corners hold it best, which nearly always holds it."""
        first, second, third = np.column_stack([points, np.ones(len(points))]) @ self._barycentric
        cell = np.minimum(np.minimum(first, second, out=first), third, out=first).argmax(axis=1)
        inverse, _, curved = self.flats
        xi = ((points - self.origins[cell])[:, None] @ inverse[cell])[:, 0]
        outside = self.shape.outside(xi)
        if len(bent := np.flatnonzero(curved[cell] & (outside < 0.6))):
            xi[bent], outside[bent] = self._newton(points[bent], cell[bent], xi[bent])
        outside[outside >= 0.6] = np.inf
        return cell, xi, outside

    def _located(self, points: Array) -> tuple[Array, Array, Array]:
        if self.shape.family == "triangle" and len(points) * len(self.nodes) <= FEW_PAIRS:
            cell, xi, outside = self._among_all(points)
            if outside.max(initial=0) <= 1e-9:
                return cell, xi, outside
        else:
            cell, xi = np.zeros(len(points), dtype=int), np.zeros(points.shape)
            outside = np.full(len(points), np.inf)
        for start, exhaustive in itertools.product(range(0, len(points), 20_000), (False, True)):
            sought = start + np.flatnonzero(outside[start : start + 20_000] > 1e-9)
            if not len(sought) or not (exhaustive or points.shape[1] == 3):
                continue
            point, candidate, guess = self._candidates(points[sought], exhaustive)
            point = sought[point]
            # Most points lie in the cell that looks best, so the others are tried only if not.
            order = np.lexsort((self.shape.outside(guess), point))
            first = np.diff(point[order], prepend=-1) > 0
            for pairs in (order[first], order[~first]):
                pairs = pairs[outside[point[pairs]] > 1e-9]
                found, miss = self._newton(points[point[pairs]], candidate[pairs], guess[pairs])
                rank = np.argsort(-miss, kind="stable")  # so that the best is written last
                rank = rank[miss[rank] < outside[point[pairs[rank]]]]
                at = point[pairs[rank]]
                cell[at], xi[at], outside[at] = candidate[pairs[rank]], found[rank], miss[rank]
        return cell, xi, outside

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import cKDTree

        return cKDTree(self._frames[0])

    def _candidates(self, points: Array, exhaustive: bool) -> tuple[Array, Array, Array]:
        """Pairs of a point and a cell: all that could hold it, or only the nearest few."""
        centres, inverses, radii = self._frames
        if exhaustive:
            from scipy.spatial import cKDTree

            gap = np.maximum(points.min(axis=0) - centres, centres - points.max(axis=0)).max(axis=1)
            near = np.flatnonzero(gap <= radii)
            lists = cKDTree(points).query_ball_point(
                centres[near], radii[near], return_sorted=False
            )
            cell = np.repeat(near, np.array([len(found) for found in lists], dtype=int))
            point = np.fromiter(itertools.chain.from_iterable(lists), dtype=int, count=len(cell))
        else:
            count = min(12, len(centres))
            point, cell = (
                np.repeat(np.arange(len(points)), count),
                self._tree.query(points, count)[1].ravel(),
            )
        step = np.einsum("ni,nij->nj", points[point] - centres[cell], inverses[cell])
        guess = self.shape.centre + step
        close = self.shape.outside(guess) < (
            np.maximum(0.6, 2 * self._bends[cell]) if exhaustive else 0.15
        )
        return point[close], cell[close], np.clip(guess[close], -0.6, 1.6)

    def _newton(self, points: Array, cell: Array, xi: Array) -> tuple[Array, Array]:
        target, xi = points - self.origins[cell], xi.copy()
        active = np.arange(len(points))
        for _ in range(12):
            if not len(active):
                break
            mapped = self.shape.table(xi[active]) @ self.offsets[cell[active]]
            step = np.einsum("ni,nij->nj", target[active] - mapped[:, 0], invert(mapped[:, 1:])[0])
            xi[active] = np.clip(xi[active] + step, -1, 2)
            active = active[np.abs(step).max(axis=1) > 1e-7]
        outside = self.shape.outside(xi)
        outside[active] = np.inf
        return xi, outside

    def functions(self, cell: Array, xi: Array) -> tuple[Array, Array]:
        """Shape functions (n, nodes) and their gradients (n, dimension, nodes) at points."""
        table = self.shape.table(xi)
        return table[:, 0], invert(table[:, 1:] @ self.offsets[cell])[0] @ table[:, 1:]

    def position(self, cell: Array, xi: Array) -> Array:
        values = self.shape.table(xi)[:, :1]
        return np.asarray(self.origins[cell] + (values @ self.offsets[cell])[:, 0])
