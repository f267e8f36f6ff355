"""Supports and loads for a limit analysis, in which no idealised pin or pad is what yields.

A pad whose pressure would reach yield acts instead on the mean motion of the material round it,
over a zone just large enough to carry its force. That keeps its force and its line of action, and
adds no strength. A zone stops halfway to the far side, and a pin's lies only where the pin pushes,
so that no load gets round a section.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from notchfem.base.arrays import Array, unit
from notchfem.fem.collapse.kinematic import Mechanism, areas
from notchfem.fem.elements.cells import Cells
from notchfem.fem.elements.loads import patch_on
from notchfem.fem.elements.surface import boundary
from notchfem.fem.restraints import Holds, held_directions

# A pad is spread once its mean pressure is this share of yield. A pin's peak is twice its mean.
PRESSED = 0.45
ZONE = 0.9  # its radius, over the length of a section that could just carry the force


class Fixture(NamedTuple):
    """A load, with its nodal `forces`; or a support, whose `rows` times the velocities vanish.

    A `pad` may be spread: it is a point, a pin, or part of a longer edge.
    """

    label: str
    group: Array
    pad: bool
    forces: Array | None = None
    rows: Any = None
    walled: bool = True  # whether its zone must keep clear of the far side


class Zone(NamedTuple):
    """How far a pad is spread and, for a pin, the direction in which it pushes."""

    radius: float
    push: Array | None


def rows_of_holds(holds: Holds) -> Any:
    """The rows that hold each node along its direction, with no row twice."""
    nodes, directions = held_directions(holds)
    _, kept = np.unique(
        np.column_stack([nodes, directions.round(6) + 0.0]), axis=0, return_index=True
    )
    columns = (2 * nodes[kept, None] + np.arange(2)).ravel()
    rows = np.repeat(np.arange(len(kept)), 2)
    return sparse.csr_array(
        (directions[kept].ravel(), (rows, columns)), (len(kept), holds.held.size)
    )


def is_pad(cells: Cells, group: Array, ends: int = 1) -> bool:
    """Whether a boundary is a point, a hole, or has `ends` past which its edge goes straight on.

    A whole side is no pad: it is a section of the part.
    """
    sides = np.concatenate([facets.nodes for facets in boundary([cells])])
    inside = np.isin(sides, group).all(axis=1)
    own, other = sides[inside, :2], sides[~inside, :2]
    tips, straight = np.intersect1d(own, other), 0
    for end in tips:
        toward = [
            unit(
                cells.points[pairs[(pairs == end).any(axis=1)][0]].sum(axis=0)
                - 2 * cells.points[end]
            )
            for pairs in (own, other)
        ]
        straight += int(toward[0] @ toward[1] < -0.7)
    return not len(tips) or straight >= ends


def plastic_couple(cells: Cells, group: Array, moment: float) -> Array:
    """A moment as two blocks of stress. A linear one would yield its own edge early."""
    patch = patch_on(cells, group)
    shares = patch.weights / patch.weights.sum()
    arms = patch.points - shares @ patch.points
    density = unit(arms[:, ::-1] * [-1, 1] + 1e-30)
    density -= shares @ density
    total = patch.weights @ (arms[:, 0] * density[:, 1] - arms[:, 1] * density[:, 0])
    forces = np.zeros(cells.points.shape)
    patch.spread(density * patch.weights[:, None] * moment / total, forces)
    return forces


def _rigid(cells: Cells, group: Array) -> Array:
    """The three rigid motions about a group's middle, as columns."""
    x, y = (cells.points - cells.points[group].mean(axis=0)).T
    motions = [[1 + 0 * x, 0 * x], [0 * x, 1 + 0 * x], [-y, x]]
    return np.transpose(motions).reshape(-1, 3)


def _mean_motion(cells: Cells, group: Array, zone: Zone) -> Array:
    """The rows that fit a rigid motion to the velocities in a zone round a group."""
    count = len(cells.points)
    a, b = (cells.nodes[:, k].ravel() for k in np.triu_indices(6, 1))
    pairs = np.unique(np.sort(np.column_stack([a, b]), axis=1), axis=0).T
    lengths = np.linalg.norm(cells.points[pairs[0]] - cells.points[pairs[1]], axis=1)
    # Measured through the material, so that a zone does not jump a notch.
    graph = sparse.csr_matrix((lengths, tuple(pairs)), (count, count))
    distance, _, nearest = dijkstra(graph, False, group, return_predecessors=True, min_only=True)
    share = np.bincount(cells.nodes[:, 3:].ravel(), areas(cells).ravel(), count)
    if zone.push is not None:
        share *= np.maximum(unit(cells.points - cells.points[nearest] + 1e-30) @ zone.push, 0)
    radius = max(zone.radius, 1.1 * np.sort(distance[(share > 0) & (distance > 0)])[2])
    weights = np.repeat(share * np.maximum(1 - (distance / radius) ** 4, 0), 2)
    rigid = _rigid(cells, group)
    return np.asarray(np.linalg.solve(rigid.T * weights @ rigid, rigid.T * weights))


def assembled(
    cells: Cells, fixtures: Sequence[Fixture], zones: Mapping[int, Zone]
) -> tuple[Array, list[Any]]:
    """The nodal forces, and each fixture's rows. `zones` are of those that are spread."""
    forces, rows = np.zeros(cells.points.size), []
    for number, fixture in enumerate(fixtures):
        own = np.zeros(forces.size) if fixture.forces is None else fixture.forces.ravel()
        held = sparse.csr_array((0, forces.size)) if fixture.rows is None else fixture.rows
        if number in zones:
            rigid, mean = (
                _rigid(cells, fixture.group),
                _mean_motion(cells, fixture.group, zones[number]),
            )
            own = own @ rigid @ mean
            if fixture.rows is not None:
                scale = np.array([1, 1, 1 / zones[number].radius])
                _, sizes, modes = np.linalg.svd(held @ rigid * scale, full_matrices=False)
                held = sparse.csr_array(modes[sizes > 1e-3 * sizes[0]] / scale @ mean)
        forces += own
        rows.append(held)
    return forces, rows


def _wall(cells: Cells, group: Array) -> float:
    """The distance from a pad, through the material, to the nearest boundary that faces away."""
    least = np.inf
    for facets in boundary([cells]):
        points, normals, _ = (
            a.reshape(-1, *a.shape[2:]) for a in facets.at(facets.quadrature()[0])
        )
        gaps, nearest = cKDTree(cells.points[group]).query(points)
        away = ((points - cells.points[group[nearest]]) * normals).sum(axis=1) > 0.7 * gaps
        away &= np.repeat(
            ~np.isin(facets.nodes, group).any(axis=1), len(gaps) // len(facets.members)
        )
        least = min(least, gaps[away].min(initial=np.inf))
    return float(least)


def zones_for(
    found: Mechanism, fixtures: Sequence[Fixture], rows: Sequence[Any], zones: Mapping[int, Zone]
) -> dict[int, Zone]:
    """The zones that the forces at a collapse call for."""
    cells, wanted = found.cells, {}
    reactions = np.split(found.reactions, np.cumsum([held.shape[0] for held in rows])[:-1])
    carried = [
        -held.T @ reaction if f.forces is None else found.factor * f.forces
        for f, held, reaction in zip(fixtures, rows, reactions)
    ]
    least = 1e-3 * max(np.abs(forces).sum() for forces in carried)
    for number, (fixture, forces) in enumerate(zip(fixtures, carried)):
        if not fixture.pad:
            continue
        *force, moment = forces.ravel() @ _rigid(cells, fixture.group)
        patch = patch_on(cells, fixture.group)
        length = 0.0 if patch.normals is None else float(patch.weights.sum())
        if length > 2.5 * np.ptp(patch.points, axis=0).max():  # a whole hole bears on half
            length /= 2
        # The length of a section that carries the force, or the moment.
        needed = max(np.hypot(*force), np.sqrt(abs(moment)) if length else 0.0)
        if needed > max(least, PRESSED * length) or number in zones:
            radius = min(
                max(ZONE * float(needed), least),
                _wall(cells, fixture.group) / 2 if fixture.walled else np.inf,
            )
            pin = patch.normals is not None and np.ptp(patch.normals, axis=0).max() > 0.5
            pushes = pin and np.hypot(*force) > least
            wanted[number] = Zone(radius, unit(np.array(force)) if pushes else None)
    return wanted
