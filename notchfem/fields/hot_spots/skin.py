"""A mesh's surface as a cloud of samples, and the local maxima of the stress on it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from notchfem.base.arrays import Array
from notchfem.fem.elements.surface import Facets
from notchfem.fields.hot_spots.searches import summits
from notchfem.geometry.conditions import Mirror

# Gives the stress tensors (facets, nodes, 3, 3) at the nodes of some facets.
StressAtNodes = Callable[[Facets], Array]


def _in_space(vectors: Array) -> Array:
    flat = vectors.reshape(-1, vectors.shape[-1])
    return np.pad(flat, ((0, 0), (0, 3 - flat.shape[1])))


@dataclass(frozen=True, eq=False)
class Skin:
    """One sample for each node of each facet, so a node on an edge has one for either side."""

    node: Array
    facet: Array
    position: Array
    normal: Array
    centre: Array
    size: Array
    stress: Array

    @classmethod
    def of(cls, surface: Sequence[Facets], stress_at: StressAtNodes) -> "Skin":
        parts, first = [], 0
        for facets in (f for f in surface if len(f.members)):
            shape = facets.cells.shape
            position, normal, _ = facets.at(shape.nodes[shape.faces[facets.face][1]])
            count, each = position.shape[:2]
            corners = facets.cells.points[
                facets.cells.nodes[facets.members][:, shape.faces[facets.face][0]]
            ]
            sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=-1)
            size = np.where(sides > 0, sides, sides.max(axis=1, keepdims=True)).min(axis=1)
            parts.append(
                (
                    facets.nodes.ravel(),
                    np.repeat(first + np.arange(count), each),
                    _in_space(position),
                    _in_space(normal),
                    np.repeat(_in_space(position.mean(axis=1)), each, axis=0),
                    np.repeat(size, each),
                    stress_at(facets).reshape(-1, 3, 3),
                )
            )
            first += count
        return cls(*map(np.concatenate, zip(*parts)))

    def where(self, keep: Array) -> "Skin":
        return Skin(*(getattr(self, f.name)[keep] for f in fields(self)))

    def mirrored(self, mirrors: Sequence[Mirror]) -> "Skin":
        """With its images in the planes of symmetry."""
        skin = self
        for mirror in mirrors:
            origin, normal = mirror.in_space
            turn = np.eye(3) - 2 * np.outer(normal, normal)
            image = replace(
                skin,
                facet=skin.facet + skin.facet.max() + 1,
                position=(skin.position - origin) @ turn + origin,
                centre=(skin.centre - origin) @ turn + origin,
                normal=skin.normal @ turn,
                stress=turn @ skin.stress @ turn,
            )
            pairs = ([getattr(s, f.name) for s in (skin, image)] for f in fields(skin))
            skin = Skin(*map(np.concatenate, pairs))
        return skin

    def severity(self, sign: int) -> Array:
        """The largest principal stress of the given sign, averaged over each node's samples."""
        values = np.linalg.eigvalsh(sign * self.stress)[:, 2]
        return np.asarray(
            np.bincount(self.node, values)[self.node] / np.bincount(self.node)[self.node]
        )

    def summits(self, sign: int, prominence: float) -> list[int]:
        """Samples at the local maxima, highest first."""
        return summits(self.node, self.facet, self.severity(sign), prominence)
