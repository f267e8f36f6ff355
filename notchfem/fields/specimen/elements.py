"""The elements that a specimen can be solved with, and how their error falls with the grading."""

from typing import NamedTuple

from notchfem.base.errors import choose
from notchfem.criteria.field import REMAINDER
from notchfem.geometry.meshing.specimen_sizes import USUAL_GRADING


class Elements(NamedTuple):
    """The answer is that of `order`, and its error is `remainder` of its difference from `other`.

    At the `usual` grading, that estimate is mostly just under 0.1 %.
    """

    order: int
    other: int
    remainder: float
    usual: float
    coarsest: float
    finest: float

    @property
    def rate(self) -> int:
        """The power of the grading with which the estimate falls."""
        return min(self.order, self.other)

    def usual_error(self, grading: float) -> float:
        return 1e-3 * (grading / self.usual) ** self.rate

    def first_grading(self, tolerance: float) -> float:
        grading: float = self.usual * (tolerance / 1e-3) ** (1 / self.rate)
        return min(max(grading, 2 * self.finest), self.coarsest)


ELEMENTS = {
    "quartic": Elements(4, 3, REMAINDER, USUAL_GRADING, 0.5, 0.04),
    # The cubic is the better one here, so what remains is the whole difference and its own error.
    "quadratic": Elements(2, 3, 1 + REMAINDER, 0.05, 0.3, 0.01),
}
DEFAULT_ELEMENTS = "quartic"
KEPT = 64  # solutions


def elements_named(name: str | None) -> str:
    return choose("elements", name or DEFAULT_ELEMENTS, ELEMENTS)
