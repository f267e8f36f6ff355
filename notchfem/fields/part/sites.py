"""Every node of a part's surface as a site where failure might start."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from notchfem.base.arrays import Array, unit
from notchfem.fem.elements.lattice import barycentric, lattice_shape
from notchfem.fem.elements.surface import Facets, boundary
from notchfem.fem.resample import averaged
from notchfem.fem.solution import Solution
from notchfem.fields.part.loading import Solved

# Faces whose normals differ by more degrees than this meet at a corner. Tetrahedra follow a
# face less closely than triangles do an edge, and a .msh file's own facets less still.
KINKS = {"plane": 2, "solid": 10, "frozen": 35}


@dataclass(frozen=True, eq=False)
class Sites:
    """A node counts once for each face that it lies on, and once more on a re-entrant corner.

    `inward` is the normal, or a corner's bisector. `bending` is the surface's curvature tensor,
    positive where hollow. `ridge` is the direction in which the notch runs. `angle` is a corner's
    opening angle in degrees, and NaN elsewhere.
    """

    node: Array
    face: Array
    position: Array
    inward: Array
    ridge: Array
    bending: Array
    size: Array
    stress: Array
    angle: Array

    def __len__(self) -> int:
        return len(self.node)

    def __getitem__(self, keep: Any) -> "Sites":
        return Sites(*(getattr(self, f.name)[keep] for f in fields(self)))

    @property
    def sharp(self) -> Array:
        return ~np.isnan(self.angle)

    @cached_property
    def hollowness(self) -> Array:
        """The largest hollow curvature; infinite at a corner."""
        return np.where(self.sharp, np.inf, np.linalg.eigvalsh(self.bending)[:, 2])


def _joined(parts: Sequence[Sites]) -> Sites:
    return Sites(
        *(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(Sites))
    )


def _in_space(values: Array) -> Array:
    return np.pad(values, [*[(0, 0)] * (values.ndim - 1), (0, 3 - values.shape[-1])])


def sample(facets: Facets, xi: Array, solution: Solution, face: Array) -> Sites:
    """Sites at reference points on each of some facets. Their nodes are not set."""
    shape = facets.cells.shape
    corners = shape.nodes[shape.faces[facets.face][0]]
    position, normal = (_in_space(a) for a in facets.at(xi)[:2])
    moved = [facets.at(xi + 1e-4 * (corner - corners[0])) for corner in corners[1:]]
    steps, turns = (
        np.stack([_in_space(m[i]) - base for m in moved], axis=-1)
        for i, base in enumerate((position, normal))
    )
    bending = -turns @ np.linalg.solve(
        steps.swapaxes(-1, -2) @ steps + 1e-300 * np.eye(len(moved)), steps.swapaxes(-1, -2)
    )
    bending = ((bending + bending.swapaxes(-1, -2)) / 2).reshape(-1, 3, 3)
    position, normal = position.reshape(-1, 3), normal.reshape(-1, 3)
    ridge = np.tile([0.0, 0.0, 1.0], (len(normal), 1))
    if len(corners) == 3:
        values, vectors = np.linalg.eigh(bending)
        ridge = unit(
            np.cross(normal, vectors[np.arange(len(values)), :, np.abs(values).argmax(axis=1)])
            + 1e-30
        )
    ends = facets.cells.points[facets.cells.nodes[facets.members][:, shape.faces[facets.face][0]]]
    size = np.linalg.norm(ends - np.roll(ends, 1, axis=1), axis=-1).mean(axis=1)
    cell = np.repeat(facets.members, len(xi))
    stress = solution.evaluate(cell, np.tile(xi, (len(facets.members), 1)), 0.0 * cell)[1]
    each = partial(np.repeat, repeats=len(xi))
    return Sites(
        -np.ones(len(cell), dtype=int),
        each(face),
        position,
        -normal,
        ridge,
        bending,
        each(size),
        stress,
        np.full(len(cell), np.nan),
    )


class Surface:
    """The sites of a solved part, and the facets that join them."""

    def __init__(self, solved: Solved) -> None:
        self.solved, solution = solved, solved.body.solution
        cells, shape = solution.cells, solution.cells.shape
        self.plane = shape.family == "triangle"
        self.extent = float(np.linalg.norm(np.ptp(cells.points, axis=0)))
        self.facets = boundary([cells])
        self.nodes = np.concatenate([facets.nodes for facets in self.facets])
        self.face = self._faces(solved.faces)
        self._starts = np.cumsum([0, *(len(facets.members) for facets in self.facets)])
        samples = _joined(
            [
                sample(
                    facets,
                    shape.nodes[shape.faces[facets.face][1]],
                    solution,
                    self.face[start : start + len(facets.members)],
                )
                for facets, start in zip(self.facets, self._starts)
            ]
        )
        samples = replace(samples, node=self.nodes.ravel())
        self.mirrored = np.zeros(len(self.nodes), dtype=bool)
        for label in solved.mirrors:
            self.mirrored |= self.within(solved.groups[label])
        corners = self._corners(samples)
        free = samples[np.repeat(~self.mirrored, self.nodes.shape[1])]
        _, first, twin = np.unique(
            free.node * (self.face.max() + 2) + free.face, return_index=True, return_inverse=True
        )
        smooth = replace(
            free[first],
            inward=unit(averaged(free.inward, twin) + 1e-30),
            bending=averaged(free.bending, twin),
            size=averaged(free.size, twin),
            stress=averaged(free.stress, twin),
        )
        self.sites = _joined([smooth if self.plane else self._ridged(smooth), corners])

    def _ridged(self, sites: Sites) -> Sites:
        """A plane or a sphere has no direction of its own, so its ridge lies across the stress."""
        _, lesser, larger = np.sort(np.abs(np.linalg.eigvalsh(sites.bending))).T
        values, vectors = np.linalg.eigh(sites.stress)
        pull = vectors[np.arange(len(values)), :, np.abs(values).argmax(axis=1)]
        across = np.cross(sites.inward, pull)
        level = (larger - lesser < 0.2 * larger + 0.1 / self.extent) & (
            np.linalg.norm(across, axis=1) > 0.5
        )
        return replace(sites, ridge=np.where(level[:, None], unit(across + 1e-30), sites.ridge))

    def _faces(self, faces: Sequence[Array]) -> Array:
        found = np.full(len(self.nodes), -1)
        for number, group in enumerate(faces):
            found[self.within(group)] = number
        return found

    def within(self, group: Array) -> Array:
        """Which facets lie wholly in a group of nodes."""
        member = np.zeros(len(self.solved.body.solution.cells.points), dtype=bool)
        member[group] = True
        return np.asarray(member[self.nodes].all(axis=1))

    def contains(self, points: Array) -> Array:
        return self.solved.body.contains(points)

    def _corners(self, samples: Sites) -> Sites:
        """Sites where two faces, or a face and its mirror image, meet in a re-entrant corner."""
        count, each = self.nodes.shape
        facet, local = np.divmod(np.arange(len(samples)), each)
        # Exactly two facets meet at a plane's vertex, and at a node inside a solid's edge.
        order = np.flatnonzero(local < 2 if self.plane else local > 2)
        order = order[np.lexsort((self.mirrored[facet[order]], samples.node[order]))]
        pairs = np.flatnonzero(np.diff(samples.node[order]) == 0)
        i, j = order[pairs], order[pairs + 1]
        i, j = (k[~self.mirrored[facet[i]]] for k in (i, j))
        centres = samples.position.reshape(count, each, 3).mean(axis=1)[facet]
        first, second, image = samples.inward[i], samples.inward[j], self.mirrored[facet[j]]
        to_first, to_second = (centres[k] - samples.position[k] for k in (i, j))

        def reflected(vectors: Array) -> Array:
            return np.asarray(
                vectors
                - 2 * (vectors * samples.inward[j]).sum(axis=1, keepdims=True) * samples.inward[j]
            )

        second = np.where(image[:, None], reflected(first), second)
        to_second = np.where(image[:, None], reflected(to_first), to_second)
        kink = KINKS["plane" if self.plane else "frozen" if self.solved.frozen else "solid"]
        apart = image | (samples.face[i] != samples.face[j]) | self.solved.frozen
        keep = np.flatnonzero(apart & ((first * second).sum(axis=1) < math.cos(math.radians(kink))))
        edge = (
            np.tile([0.0, 0.0, 1.0], (len(keep), 1))
            if self.plane
            else self._edges(facet[i[keep]], facet[j[keep]])
        )
        flanks = []
        for normal, toward in ((first[keep], to_first[keep]), (second[keep], to_second[keep])):
            flank = unit(np.cross(edge, normal) + 1e-30)
            flanks.append(flank * np.sign((flank * toward).sum(axis=1, keepdims=True)))
        a, b = flanks
        bisector = -unit(a + b + 1e-30)
        edge = unit(edge - (edge * bisector).sum(axis=1, keepdims=True) * bisector + 1e-30)
        angle = np.degrees(np.arccos(np.clip((a * b).sum(axis=1), -1, 1)))
        corners = replace(
            samples[i[keep]], inward=bisector, ridge=edge, angle=angle, face=np.full(len(keep), -2)
        )
        # Behind a convex corner there is no material.
        hollow = ((b * first[keep]).sum(axis=1) < 1e-6) & self.contains(
            corners.position + 0.02 * corners.size[:, None] * bisector
        )
        return corners[hollow]

    def _edges(self, first: Array, second: Array) -> Array:
        """The direction of the edge that pairs of a solid's facets share."""
        ends, others = self.nodes[first, :3], self.nodes[second, :3]
        shared = np.argsort(
            ~np.any(ends[:, :, None] == others[:, None], axis=2), axis=1, kind="stable"
        )[:, :2]
        points = self.solved.body.solution.cells.points[np.take_along_axis(ends, shared, axis=1)]
        return unit(points[:, 1] - points[:, 0])

    def around(self, site: Sites) -> Sites:
        """Closely spaced sites on one site's face, within an element of it."""
        solution = self.solved.body.solution
        gaps = np.linalg.norm(
            _in_space(solution.cells.points[self.nodes]) - site.position, axis=-1
        ).min(axis=1)
        near = (gaps < 0.7 * site.size) & ~self.mirrored & ((self.face == site.face) | self.plane)
        shares = barycentric(
            np.linspace(0, 1, 41)[:, None] if self.plane else lattice_shape("triangle", 8).nodes
        )
        found = []
        for facets, start in zip(self.facets, self._starts):
            own = np.flatnonzero(near[start : start + len(facets.members)])
            corners = solution.cells.shape.nodes[solution.cells.shape.faces[facets.face][0]]
            found += (
                [sample(facets.where(own), shares @ corners, solution, self.face[start + own])]
                if len(own)
                else []
            )
        sites = _joined(found)
        return sites[
            (np.linalg.norm(sites.position - site.position, axis=1) < site.size)
            & (sites.inward @ site.inward[0] > 0.8)
        ]
