"""A fast path for small plane problems: condense, renumber, and factorise the band.

On a few thousand unknowns, building and ordering a general sparse matrix costs several times
the factorisation itself. Here the cell matrices go straight into LAPACK's band storage.
"""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import breadth_first_order

from notchfem.base.arrays import Array
from notchfem.fem.elements.cells import Cells

MOST_OPERATIONS = 3e9
MOST_CELLS = 4000


def _numbering(cells: Cells, rim: Array) -> Array:
    """Numbers for the nodes on cells' edges, by a sweep outward from the smallest cell."""
    nodes, count = cells.nodes[:, rim], len(cells.nodes)
    between_corners = np.array([on_face[2:] for _, on_face in cells.shape.faces])
    middles = cells.nodes[:, between_corners].min(axis=-1).ravel()
    by_edge = np.argsort(middles, kind="stable")
    twin = np.flatnonzero(np.diff(middles[by_edge]) == 0)
    pairs = by_edge[twin] // 3, by_edge[twin + 1] // 3
    graph = sparse.csr_array((np.ones(len(twin)), pairs), shape=(count, count))
    smallest = int(np.abs(cells.offsets[:, :3]).max(axis=(1, 2)).argmin())
    order = breadth_first_order(graph, smallest, directed=False, return_predecessors=False)
    rank = np.full(count, count)
    rank[order] = np.arange(len(order))
    uses = np.bincount(nodes.ravel(), minlength=len(cells.points))
    place = np.bincount(nodes.ravel(), np.repeat(rank, len(rim)), len(uses)) / np.maximum(uses, 1)
    return np.argsort(np.argsort(np.where(uses > 0, place, np.inf), kind="stable"))


def solve_banded(cells: Cells, blocks: Array, forces: Array, held: Array) -> Array | None:
    """Nodal displacements, or None if this path does not suit the problem."""
    k, d = len(cells.shape.nodes), forces.shape[1]
    rim = np.flatnonzero(cells.shape.outside(cells.shape.nodes) > -1e-9)
    inner = np.setdiff1d(np.arange(k), rim)
    interior = cells.nodes[:, inner]
    if cells.shape.family != "triangle" or len(cells.nodes) > MOST_CELLS:
        return None
    if forces[interior].any() or held[interior].any():
        return None
    number = _numbering(cells, rim)
    nodes = number[cells.nodes[:, rim]]
    size, band = d * int(nodes.max()) + d, d * int(np.ptp(nodes, axis=1).max()) + d
    if size * band**2 > MOST_OPERATIONS:
        return None

    kept, gone = (np.concatenate([own + i * k for i in range(d)]) for own in (rim, inner))
    coupling = blocks[:, gone[:, None], kept]
    follows = np.linalg.inv(blocks[:, gone[:, None], gone]) @ coupling
    condensed = blocks[:, kept[:, None], kept] - coupling.transpose(0, 2, 1) @ follows

    right, fixed = np.zeros(forces.shape), np.zeros(held.shape, dtype=bool)
    right[number], fixed[number] = np.where(held, 0, forces), held
    dofs = np.hstack([d * nodes + i for i in range(d)])
    i, j = np.tril_indices(len(kept))
    free = ~fixed.ravel()[dofs]
    values = condensed[:, i, j] * (free[:, i] & free[:, j])
    slots = np.minimum(dofs[:, i], dofs[:, j]) * band + np.abs(dofs[:, i] - dofs[:, j])
    storage = np.bincount(slots.ravel(), values.ravel(), size * band).reshape(size, band).T
    storage[0, fixed.ravel()[:size]] = 1
    _, solved, failed = linalg.lapack.dpbsv(storage, right.ravel()[:size], lower=1, overwrite_ab=1)
    if failed:
        return None

    displacements = np.zeros(forces.shape)
    on_rim = solved[dofs]
    displacements[cells.nodes[:, rim]] = on_rim.reshape(len(dofs), d, -1).transpose(0, 2, 1)
    inside = -(follows @ on_rim[:, :, None])
    displacements[interior] = inside.reshape(len(dofs), d, len(inner)).transpose(0, 2, 1)
    return displacements
