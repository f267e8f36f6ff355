"""The size effect: a notch front survives only if every stretch of it does."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from notchfem.base.arrays import Array

_LOG_HAZARDS = np.linspace(-30, 3.3, 2000)


class Fronts(NamedTuple):
    """Stretches of notch front: their `lengths`, and their `shares` of the highest stress."""

    lengths: Array
    shares: Array

    @classmethod
    def straight(cls, length: float) -> "Fronts":
        return cls(np.array([length]), np.ones(1))


class WeakestLink(NamedTuple):
    """Fronts under a distribution that holds for one of the `reference` length."""

    fronts: Fronts
    reference: float
    cdf: Callable[[Array], Array]
    quantile: Callable[[Array], Array]

    def _hazard(self, probability: Array) -> Array:
        values = np.maximum(self.quantile(probability)[:, None] * self.fronts.shares, 1e-100)
        each = np.where(self.fronts.shares == 1, probability[:, None], self.cdf(values))
        return np.asarray(-np.log1p(-each) @ self.fronts.lengths / self.reference)

    def of_whole(self, probability: float) -> float:
        """The probability that any stretch fails, where the reference front would have this one."""
        if not 0 < probability < 1:
            return probability
        return float(-np.expm1(-self._hazard(np.array([probability]))[0]))

    def of_reference(self, probability: Array) -> Array:
        """The inverse of `of_whole`."""
        whole = np.log(self._hazard(-np.expm1(-np.exp(_LOG_HAZARDS))))
        own = np.interp(np.log(-np.log1p(-probability)), whole, _LOG_HAZARDS)
        return np.asarray(-np.expm1(-np.exp(own)))
