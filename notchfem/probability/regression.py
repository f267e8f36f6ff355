"""The critical length and strength that explain failure loads, for many data sets at once."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from notchfem.base.arrays import Array


def grid_maximum(scores: Array, grid: Array) -> Array:
    """Where each row peaks on an even grid, refined by a parabola."""
    best = scores.argmax(axis=1)
    middle = np.clip(best, 1, len(grid) - 2)
    before, here, after = (scores[np.arange(len(best)), middle + i] for i in (-1, 0, 1))
    bend = np.minimum(before - 2 * here + after, -1e-300)
    shift = np.where(best == middle, before - after, 0.0) / (2 * bend)
    return np.asarray(grid[best] + shift * (grid[1] - grid[0]))


def first_zero(values: Array, grid: Array, or_end: bool = False) -> Array:
    """Where each row first changes sign. If it never does: NaN, or the end nearer to doing so."""
    change = (values[:, 1:] > 0) != (values[:, :-1] > 0)
    at, rows = change.argmax(axis=1), np.arange(len(values))
    before, after = values[rows, at], values[rows, at + 1]
    share = before / np.where(change.any(axis=1), before - after, np.nan)
    zero = grid[at] + share * (grid[at + 1] - grid[at])
    end = np.where(np.abs(values[:, 0]) < np.abs(values[:, -1]), grid[0], grid[-1])
    return np.asarray(np.where(np.isnan(zero) & or_end, end, zero))


@dataclass(frozen=True, eq=False)
class Responses:
    """Each notch's effective stress per unit load (rows), on an even grid of log(length).

    `weights` turn the notches' loads into comparable nominal stresses. With `to_bounds`, curves
    that do not cross count as crossing at a bound: dropping them would narrow a bootstrap.
    """

    grid: Array
    log_values: Array
    weights: Array
    to_bounds: bool = False

    def at(self, log_length: Array) -> Array:
        """The responses (..., notches) at lengths."""
        steps = len(self.grid) - 1
        place = np.clip((log_length - self.grid[0]) / (self.grid[-1] - self.grid[0]), 0, 1) * steps
        index = np.minimum(np.nan_to_num(place).astype(int), steps - 1)
        found = self.log_values.T[index + 1] - self.log_values.T[index]
        found *= (place - index)[..., None]
        found += self.log_values.T[index]
        return np.asarray(np.exp(found, out=found))

    def at_bound(self, log_length: Array) -> Array:
        return np.asarray((log_length < self.grid[0] + 1) | (log_length > self.grid[-1] - 0.02))

    @cached_property
    def _per_strength(self) -> Array:
        return np.asarray(self.weights[:, None] / np.exp(self.log_values))

    def _sums(self, means: Array, counts: Array) -> tuple[Array, Array]:
        per_strength = self._per_strength
        top = (counts * means * self.weights) @ per_strength
        return top, np.broadcast_to(np.atleast_2d(counts) @ per_strength**2, top.shape)

    def strength(self, means: Array, counts: Array, log_length: Array) -> Array:
        """The least-squares strength of each data set at its own length."""
        per_strength = self.weights / self.at(log_length)
        top = (counts * means * self.weights * per_strength).sum(axis=1)
        return np.asarray(top / (counts * per_strength**2).sum(axis=1))

    def least_squares(self, means: Array, counts: Array) -> tuple[Array, Array]:
        """log(length) and strength that minimise the squared errors of the nominal stresses.

        `means` holds each notch's mean load, a row for each data set; `counts` its number of tests.
        """
        product, norm = self._sums(means, counts)
        log_length = grid_maximum(product**2 / norm, self.grid)
        return log_length, self.strength(means, counts, log_length)

    def for_strength(self, means: Array, counts: Array, strength: float) -> tuple[Array, Array]:
        """The length at which the fitted strength is the known one."""
        product, norm = self._sums(means, counts)
        log_length = first_zero(np.log(product / norm / strength), self.grid, self.to_bounds)
        return log_length, np.full(len(means), strength)

    def crossing(self, means: Array, i: int, j: int) -> tuple[Array, Array]:
        """log(length) and stress at which two notches' curves at failure first cross."""
        gap = np.log(means[:, [i]] / means[:, [j]]) + self.log_values[i] - self.log_values[j]
        log_length = first_zero(gap, self.grid, self.to_bounds)
        return log_length, means[:, i] * np.exp(
            np.interp(log_length, self.grid, self.log_values[i])
        )

    def mean_crossing(self, means: Array, counts: Array) -> tuple[Array, Array]:
        """The mean of the pairwise crossings among the notches that have tests."""
        counts = np.broadcast_to(counts, means.shape)
        totals, found = np.zeros((2, len(means))), np.zeros(len(means))
        for i, j in itertools.combinations(range(means.shape[1]), 2):
            log_length, stress = self.crossing(means, i, j)
            use = np.isfinite(log_length) & (counts[:, i] > 0) & (counts[:, j] > 0)
            totals += np.where(use, [np.exp(log_length), stress], 0)
            found += use
        length, stress = totals / np.where(found > 0, found, np.nan)
        return np.log(length), stress


def group_means(values: Array, group: Array, use: Array, groups: int) -> tuple[Array, Array]:
    """Each group's mean and count over the tests in use; rows are data sets."""
    order = np.argsort(group, kind="stable")
    present, starts = np.unique(group[order], return_index=True)
    counts, sums = np.zeros((2, len(values), groups))
    counts[:, present] = np.add.reduceat(
        np.atleast_2d(use * np.ones(len(group)))[:, order], starts, axis=1
    )
    sums[:, present] = np.add.reduceat((values * use)[:, order], starts, axis=1)
    return np.divide(sums, counts, out=np.ones_like(sums), where=counts > 0), counts


def batches(rows: int, width: int) -> list[Array]:
    """Row numbers in runs that keep an array of that `width` to a few megabytes."""
    return np.array_split(np.arange(rows), -(-rows * width // 250_000))
