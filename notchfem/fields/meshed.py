"""Fields that live on a mesh, and can therefore be drawn and saved."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self

from notchfem.criteria.field import Field, Source, source_as
from notchfem.fem.elements.cells import Cells
from notchfem.fem.grid import Grid
from notchfem.fields.body import Body
from notchfem.fields.view import show
from notchfem.geometry.conditions import Mirror


class MeshedSource(Source):
    """Stresses from finite elements, ours or another solver's."""

    @abstractmethod
    def grid(self, field: Field) -> Grid:
        """Nodal results in mm, for one newton."""

    @abstractmethod
    def mesh(self) -> tuple[list[Cells], tuple[Mirror, ...]]:
        """The cells that were solved, in mm, and the planes of symmetry that complete them."""


@dataclass(frozen=True, kw_only=True, eq=False)
class SolvedSource(MeshedSource):
    """Our own solution, with the rougher one behind its error estimate."""

    body: Body
    rough_body: Body | None = None

    def coarser(self) -> Self | None:
        return replace(self, body=self.rough_body, rough_body=None) if self.rough_body else None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MeshedField(Field):
    """A field from a finite-element solution."""

    def plot(self, *, screenshot: str | None = None) -> Any:
        """Open an interactive PyVista view of the stress, or save it as a PNG `screenshot`."""
        return show(grid_of(self), self.notch, screenshot)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SolvedField(MeshedField):
    """A field that we solved."""

    @property
    def dofs(self) -> int:
        """The number of unknowns in the solution."""
        return source_as(self, SolvedSource).body.solution.dofs


def grid_of(field: MeshedField) -> Grid:
    return source_as(field, MeshedSource).grid(field)
