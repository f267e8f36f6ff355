"""Forces, moments and pressures on a boundary, as consistent nodal forces."""

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from notchfem.base.arrays import Array, unit
from notchfem.base.errors import InputError
from notchfem.fem.elements.cells import Cells
from notchfem.fem.elements.lattice import barycentric
from notchfem.fem.elements.surface import Facets, faces_within
from notchfem.geometry.conditions import Mirror, Traction


class Patch(NamedTuple):
    """A quadrature on a loaded boundary. Each point has some `nodes`, with their `shares` of it."""

    points: Array
    weights: Array
    normals: Array | None
    nodes: Array
    shares: Array

    def spread(self, forces: Array, total: Array) -> None:
        """Add forces at the points to the nodal `total`."""
        np.add.at(total, self.nodes, self.shares[..., None] * forces[:, None])


class UnbalancedBearingError(InputError):
    """A pin's pressure on this boundary cannot add up to the force."""


def _on_faces(cells: Cells, faces: Sequence[Facets]) -> Patch:
    parts = []
    for facets in faces:
        xi, weights = facets.quadrature()
        points, normals, areas = facets.at(xi)
        values = cells.shape.table(xi)[:, 0, cells.shape.faces[facets.face][1]]
        parts.append(
            (
                points.reshape(areas.size, -1),
                (areas * weights).ravel(),
                normals.reshape(areas.size, -1),
                np.repeat(facets.nodes, len(xi), axis=0),
                np.tile(values, (len(areas), 1)),
            )
        )
    return Patch(*map(np.concatenate, zip(*parts)))


def _on_nodes(cells: Cells, group: Array) -> Patch:
    """The edges of a solid, each with Newton and Cotes's weights; or single points."""
    from scipy.integrate import newton_cotes

    weights, shares = np.zeros(len(cells.points)), barycentric(cells.shape.nodes)
    edges = []
    for a, b in itertools.combinations(range(shares.shape[1]), 2):
        local = np.flatnonzero(shares[:, a] + shares[:, b] > 1 - 1e-9)
        nodes = cells.nodes[:, local[np.argsort(shares[local, b])]]
        nodes = nodes[np.isin(nodes, group).all(axis=1)]
        edges.append(np.where(nodes[:, :1] < nodes[:, -1:], nodes, nodes[:, ::-1]))
    nodes = np.unique(np.concatenate(edges), axis=0)
    lengths = np.linalg.norm(np.diff(cells.points[nodes], axis=1), axis=-1).mean(axis=1)
    np.add.at(weights, nodes, lengths[:, None] * newton_cotes(cells.shape.order)[0])
    own = weights[group] if len(nodes) else np.ones(len(group))
    return Patch(cells.points[group], own, None, group[:, None], np.ones((len(group), 1)))


def patch_on(cells: Cells, group: Array) -> Patch:
    faces = faces_within(cells, group)
    return _on_faces(cells, faces) if faces else _on_nodes(cells, group)


def _bearing(patch: Patch, force: Array, free: Array, label: str) -> Array:
    """A cosine pressure, turned until its resultant lies along the force.

    `free` projects onto the directions in which no mirror image balances a side force.
    """
    assert patch.normals is not None
    aim = unit(force)
    for step in range(30):
        density = -patch.normals * np.maximum(-patch.normals @ aim, 0)[:, None]
        total = free @ (patch.weights @ density)
        if total @ force <= 0:
            break
        miss = unit(free @ force) - unit(total)
        if np.linalg.norm(miss) < (1e-9 if step < 20 else 1e-3):
            # No turning removes what a meshed hole's own unevenness adds along its axis.
            scale = (force @ force) / (total @ force)
            return np.asarray(
                scale * density + (free @ force - scale * total) / patch.weights.sum()
            )
        if np.linalg.norm(miss) > 0.02:
            break
        aim = unit(aim + miss)
    raise UnbalancedBearingError(
        f"A pin's pressure at {label} cannot add up to the force asked for: part of the hole is "
        "missing, or the force is not across its axis. Pick the whole hole, or use a uniform "
        "spread."
    )


def _couple(patch: Patch, moment: Array, cut: Sequence[Array], label: str) -> Array:
    """A traction that grows linearly from the centroid, as in a beam or a shaft."""
    arms = np.pad(
        patch.points - patch.weights @ patch.points / patch.weights.sum(),
        ((0, 0), (0, 3 - patch.points.shape[1])),
    )
    inertia = np.eye(3) * (patch.weights @ (arms**2).sum(axis=1)) - arms.T * patch.weights @ arms
    # On half of a section, bending is about the mirror's normal, and the image balances the rest.
    axes = next((np.outer(n, n) for n in cut if abs(n @ unit(moment)) > 1 - 1e-9), np.eye(3))
    inertia = axes @ inertia @ axes
    rate = np.linalg.pinv(inertia, rcond=1e-9) @ moment
    if np.linalg.norm(inertia @ rate - moment) > 1e-6 * np.linalg.norm(moment):
        raise InputError(
            f"The place {label} has no arm for this moment. Put it on a face, or on an edge "
            "across its axis."
        )
    return np.cross(rate, arms)[:, : patch.points.shape[1]]


def nodal_forces(
    cells: Cells,
    groups: dict[str, Array],
    tractions: Iterable[Traction],
    mirrors: Sequence[Mirror] = (),
) -> Array:
    """Consistent nodal forces (nodes, dimension), whose resultants are those asked for."""
    total, dimension = np.zeros(cells.points.shape), cells.points.shape[1]
    for label, values, spread, moment in tractions:
        group, force = groups[label], np.array(values)
        patch = patch_on(cells, group)
        slack = 1e-6 * np.ptp(cells.points, axis=0).max() if mirrors else 0
        cut = [
            m.in_space[1]
            for m in mirrors
            if np.abs((cells.points[group] - m.point) @ m.normal).min() < slack
        ]
        if spread == "uniform":
            density = np.broadcast_to(force / patch.weights.sum(), patch.points.shape)
        elif patch.normals is None:
            raise InputError(f"The load on {label!r} has no boundary to press on.")
        elif spread == "bearing":
            across = [n[:dimension] for n in cut if abs(n[:dimension] @ unit(force)) < 1e-6]
            density = _bearing(
                patch, force, np.eye(dimension) - sum(np.outer(n, n) for n in across), label
            )
        else:
            density = -patch.normals * force[0]
        if any(moment):
            density = density + _couple(patch, np.array(moment), cut, label)
        patch.spread(density * patch.weights[:, None], total)
    return total
