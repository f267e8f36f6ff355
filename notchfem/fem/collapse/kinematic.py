"""The mechanism that dissipates least for a unit of work, as a second-order cone programme.

Velocities are quadratic on triangles, as in Makrodimopoulos and Martin, Int. J. Numer. Anal. Meth.
Geomech. 31 (2007) 835. For a yield strength of 1, the power dissipated per unit volume is

    sqrt(3 (e_xx + e_yy)^2 + (e_xx - e_yy)^2 + g_xy^2) / sqrt(3)

where plane strain allows no e_xx + e_yy at all.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from notchfem.base.arrays import Array
from notchfem.base.errors import InputError, NotchfemError
from notchfem.fem.elements.cells import Cells, invert

POINTS = np.array([[1, 1], [4, 1], [1, 4]]) / 6


class Mechanism(NamedTuple):
    """The load `factor` at collapse, the nodal velocities, and each cell's share of the power.

    `reactions` has one multiplier for each row of the constraints. `misfit` is the part of a cell's
    power that a continuous stress within yield cannot do, which is where the mesh is too coarse.
    """

    cells: Cells
    factor: float
    velocities: Array
    power: Array
    misfit: Array
    reactions: Array


def areas(cells: Cells) -> Array:
    """The area that each of a cell's three points stands for."""
    return np.asarray(
        np.abs(invert(cells.shape.table(POINTS)[:, 1:] @ cells.offsets[:, None])[1]) / 6
    )


def _rates(cells: Cells) -> list[Any]:
    """Matrices from velocities to the three terms under the root, each times its point's area."""
    table = cells.shape.table(POINTS)[:, 1:]
    inverse, determinant = invert(table @ cells.offsets[:, None])
    slopes = (inverse @ table) * np.abs(determinant)[..., None, None] / 6
    rows = np.repeat(np.arange(3 * len(cells.nodes)), 6)
    nodes = np.repeat(cells.nodes, 3, axis=0).ravel()

    def slope(of: int, along: int) -> Any:
        values = slopes[:, :, along].ravel()
        return sparse.csr_array((values, (rows, 2 * nodes + of)), (rows[-1] + 1, cells.points.size))

    xx, yy = slope(0, 0), slope(1, 1)
    return [(xx - yy) / math.sqrt(3), (slope(0, 1) + slope(1, 0)) / math.sqrt(3), xx + yy]


def _misfit(cells: Cells, rates: Array, stress: Array) -> Array:
    """Both arrays are (cell, point, term), scaled so that yield is the unit sphere."""
    corners, sums = cells.nodes[:, :3], np.zeros((len(cells.points), stress.shape[-1]))
    np.add.at(sums, corners, stress)
    at_corners = sums[corners] / np.bincount(corners.ravel())[corners, None]
    smooth = (np.eye(3) / 2 + 1 / 6) @ at_corners
    return np.asarray((np.linalg.norm(rates, axis=-1) - (smooth * rates).sum(axis=-1)).sum(axis=1))


def least_mechanism(
    cells: Cells, forces: Array, constraints: Any, plane_stress: bool, strength: Array | float = 1.0
) -> Mechanism:
    """`forces` are nodal, and `constraints` times the velocities must vanish.

    A cell of a higher `strength` is avoided, but the result is that mechanism's for a strength of
    1.
    """
    import clarabel

    terms, count = _rates(cells), 3 * len(cells.nodes)
    # Rows of one size, whatever their cell's, keep the programme well scaled.
    size = np.sqrt(areas(cells)).ravel()
    scaled = [sparse.diags_array(1 / size) @ term for term in terms]
    strength = np.repeat(np.broadcast_to(strength, len(cells.nodes)), 3)
    in_cone, work = scaled[: 2 + plane_stress], np.abs(forces).sum()
    equal = sparse.vstack([forces.reshape(1, -1) / work, constraints, *scaled[2 + plane_stress :]])
    width = len(in_cone) + 1
    cones = sparse.block_array(
        [[None, sparse.eye_array(count)], *([term, None] for term in in_cone)]
    )
    by_point = np.arange(width * count).reshape(width, count).T.ravel()
    matrix = sparse.vstack(
        [
            sparse.hstack([equal, sparse.csr_array((equal.shape[0], count))]),
            -cones.tocsr()[by_point],
        ]
    )
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.direct_solve_method = False, "qdldl"
    settings.tol_gap_rel, settings.tol_gap_abs, settings.tol_feas = 3e-4, 0.0, 1e-5
    settings.iterative_refinement_enable = False
    found = clarabel.DefaultSolver(
        sparse.csc_matrix((matrix.shape[1],) * 2),
        np.append(np.zeros(forces.size), size * strength / size.mean()),
        sparse.csc_matrix(matrix),
        np.eye(1, matrix.shape[0])[0],
        [clarabel.ZeroConeT(equal.shape[0]), *[clarabel.SecondOrderConeT(width)] * count],
        settings,
    ).solve()
    if "PrimalInfeasible" in str(found.status):
        raise InputError("No mechanism lets these loads do work, so the part has no limit load.")
    if "Solved" not in str(found.status):
        raise NotchfemError(f"The limit analysis did not converge: {found.status}.")
    velocities, duals = np.array(found.x)[: forces.size], np.array(found.z) * size.mean()
    rates = np.stack([term @ velocities for term in terms[: width - 1]], axis=-1)
    stress = -duals[equal.shape[0] :].reshape(count, width)[:, 1:] / (size * strength)[:, None]
    power = np.linalg.norm(rates, axis=-1).reshape(-1, 3).sum(axis=1)
    return Mechanism(
        cells,
        float(power.sum() / work),
        velocities.reshape(-1, 2),
        power / power.sum(),
        _misfit(cells, *(a.reshape(-1, 3, width - 1) for a in (rates, stress))) / power.sum(),
        duals[1 : 1 + constraints.shape[0]],
    )
