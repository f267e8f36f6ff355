"""Solids of constant thickness: curved wedges, the product of a plane mesh and layers in z.

The stiffness is a sum of Kronecker products of plane and through-thickness matrices, so it is
never assembled. In the eigenvectors of the through-thickness matrices, its in-plane and its
out-of-plane part each fall into independent plane problems. Their Cholesky factors precondition
conjugate gradients on the whole, which converge in a few dozen steps at any size.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import skfem
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, cg

from notchfem.base.arrays import Array, gauss
from notchfem.base.errors import NotchfemError
from notchfem.fem.elements.assembly import (
    cell_dofs,
    check_jacobians,
    elastic_blocks,
    lame,
    products,
    scatter,
)
from notchfem.fem.elements.cells import Cells
from notchfem.fem.solution import Solution, hooke
from notchfem.fem.solvers.cholesky import factorise_each, restrained
from notchfem.fem.solvers.memory import require_memory


@dataclass(frozen=True, eq=False)
class Layers:
    """Polynomials of an order on layers from mid-thickness (z = 0) to the free face."""

    edges: Array
    order: int

    @cached_property
    def _basis(self) -> tuple[Array, Array]:
        """Each layer's degrees of freedom, and the coefficients of its functions in t."""
        element = skfem.ElementLinePp(self.order) if self.order > 2 else skfem.ElementLineP2()
        dofs = skfem.Dofs(skfem.MeshLine(self.edges), element).element_dofs.T
        t = np.linspace(0, 1, self.order + 1)
        values = [np.ravel(element.lbasis(t[None], i)[0]) for i in range(self.order + 1)]
        return dofs, np.polynomial.polynomial.polyfit(t, np.transpose(values), self.order)

    @property
    def size(self) -> int:
        return (len(self.edges) - 1) * self.order + 1

    def functions(self, z: Array) -> tuple[Array, Array]:
        """Values and derivatives of all the functions: (points, size). Only the first is 1 at 0."""
        dofs, coefficients = self._basis
        layer = np.clip(np.searchsorted(self.edges, z) - 1, 0, len(self.edges) - 2)
        height = np.diff(self.edges)[layer]
        t, poly = (z - self.edges[layer]) / height, np.polynomial.polynomial
        values, slopes = np.zeros((2, len(z), self.size))
        at = np.arange(len(z))[:, None], dofs[layer]
        values[at] = poly.polyval(t, coefficients).T
        slopes[at] = poly.polyval(t, poly.polyder(coefficients)).T / height[:, None]
        return values, slopes

    def quadrature(self) -> tuple[Array, Array]:
        t, w = gauss(self.order + 1)
        heights = np.diff(self.edges)[:, None]
        return (self.edges[:-1, None] + heights * t).ravel(), (heights * w).ravel()


@dataclass(frozen=True, eq=False)
class ExtrudedSolution(Solution):
    """Coefficients (plane node, component, through-thickness function) on the half z >= 0."""

    layers: Layers
    coefficients: Array
    poisson_ratio: float

    @property
    def dofs(self) -> int:
        return self.coefficients.size

    def evaluate(self, cell: Array, xi: Array, z: Array) -> tuple[Array, Array]:
        values, slopes = self.cells.functions(cell, xi)
        depths, which = np.unique(z, return_inverse=True)
        nodes = self.cells.nodes[cell]
        if len(depths) <= 64:  # the usual case: whole sections
            at = nodes, slice(None), which[:, None]
            here, rate = ((self.coefficients @ f.T)[at] for f in self.layers.functions(depths))
        else:
            nodal = self.coefficients[nodes]
            here, rate = (np.einsum("nkcz,nz->nkc", nodal, f) for f in self.layers.functions(z))
        gradients = np.concatenate([slopes @ here, values[:, None] @ rate], axis=1)
        return (values[:, None] @ here)[:, 0], hooke(gradients, *lame(self.poisson_ratio, False))


@dataclass(frozen=True, eq=False)
class Restraints:
    """`held` (nodes, 3) through the whole thickness; `anchored` (nodes, 2) in the mean only."""

    held: Array
    anchored: Array


def solve_extruded(
    cells: Cells,
    layers: Layers,
    forces: Array,
    restraints: Restraints,
    poisson_ratio: float,
    tick: Callable[[], object] = lambda: None,
) -> ExtrudedSolution:
    """Solve for in-plane nodal forces per unit thickness; `tick` is called as work proceeds."""
    count = len(cells.points)
    dofs = 3 * count * layers.size
    require_memory(90 * dofs * np.log2(count) + 8e3 * count, dofs)
    check_jacobians(cells)
    first, shear = lame(poisson_ratio, False)

    z, weights = layers.quadrature()
    values, slopes = layers.functions(z)
    mass, bending = values.T * weights @ values, slopes.T * weights @ slopes
    u_rates, u_modes = linalg.eigh(bending, mass)
    u_rates[0] = 0  # the constant mode: the plane-strain problem
    w_rates, w_modes = linalg.eigh(bending[1:, 1:], mass[1:, 1:])
    w_modes = np.vstack([np.zeros(len(w_rates)), w_modes])  # w = 0 at mid-thickness
    stretch = u_modes.T @ (values.T * weights @ slopes) @ w_modes
    slide = u_modes.T @ (slopes.T * weights @ values) @ w_modes

    integrals, plane_dofs, nodes = products(cells, with_values=True), cell_dofs(cells), cells.nodes
    m, _, k = integrals.shape[:3]
    overlap = integrals[:, 2, :, 2]
    in_plane = scatter(
        elastic_blocks(integrals[:, :2, :, :2], first, shear), plane_dofs, plane_dofs
    )
    u_mass = scatter(np.kron(np.eye(2), overlap), plane_dofs, plane_dofs)
    w_mass = scatter(overlap, nodes, nodes)
    laplacian = scatter(integrals[:, 0, :, 0] + integrals[:, 1, :, 1], nodes, nodes)
    divergence = scatter(first * integrals[:, :2, :, 2].reshape(m, 2 * k, k), plane_dofs, nodes)
    turned = integrals[:, 2, :, :2].transpose(0, 2, 1, 3).reshape(m, 2 * k, k)
    gradient = scatter(shear * turned, plane_dofs, nodes)

    u_held = np.tile(restraints.held[:, :2].ravel(), (len(u_rates), 1))
    u_held[0] |= restraints.anchored.ravel()
    w_held = np.tile(restraints.held[:, 2], (len(w_rates), 1))
    # Within each family, a mode's matrix is the first plus its rate times the second.
    families = (
        (in_plane, u_mass, shear * u_rates, u_held),
        (shear * laplacian, w_mass, (first + 2 * shear) * w_rates, w_held),
    )
    solvers = []
    for base, added, rates, holds in families:
        modes = (
            sparse.csc_array((base.data + rate * added.data, base.indices, base.indptr))
            for rate in rates
        )
        for solver in factorise_each(map(restrained, modes, holds)):
            solvers.append(solver)
            tick()
    free = ~np.concatenate([u_held.ravel(), w_held.ravel()])
    cuts = np.cumsum([len(held) for held in (*u_held, *w_held)])[:-1]
    coupling = sparse.hstack([divergence, gradient]).tocsr()
    mixing = np.vstack([stretch, slide])
    u_mass.eliminate_zeros()

    def split(vector: Array) -> tuple[Array, Array]:
        u, w = np.split(vector, [u_held.size])
        return u.reshape(u_held.shape), w.reshape(w_held.shape)

    def multiply(vector: Array) -> Array:
        u, w = split(vector)
        on_u = coupling @ np.vstack([w.T @ stretch.T, w.T @ slide.T])
        on_w = np.hstack(np.split(coupling.T @ u.T, 2)) @ mixing
        totals = [
            (base @ x.T + added @ (x.T * rates) + other).T.ravel()
            for (base, added, rates, _), x, other in zip(families, (u, w), (on_u, on_w))
        ]
        return np.asarray(free * np.concatenate(totals))

    def precondition(vector: Array) -> Array:
        tick()
        return np.concatenate([solve(p) for solve, p in zip(solvers, np.split(vector, cuts))])

    right = np.zeros(len(free))
    right[: u_held.size] = np.outer(weights @ values @ u_modes, forces.ravel()).ravel()
    shape = len(free), len(free)
    answer, failed = cg(
        LinearOperator(shape, multiply, dtype=float),
        free * right,
        M=LinearOperator(shape, precondition, dtype=float),
        rtol=1e-7,
        maxiter=3000,
    )
    if failed:
        raise NotchfemError(
            "The solid model's equations did not converge. Is poisson_ratio very close to 0.5?"
        )
    u, w = split(answer)
    parts = (u_modes @ u).T.reshape(count, 2, -1), (w_modes @ w).T[:, None]
    return ExtrudedSolution(cells, layers, np.concatenate(parts, axis=1), poisson_ratio)
