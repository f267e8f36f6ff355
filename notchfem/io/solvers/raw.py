"""A result file's content, before anything in it is interpreted."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from notchfem.base.arrays import Array
from notchfem.base.errors import InputError
from notchfem.base.notices import Notice


class Values(NamedTuple):
    """A row for each node or cell, and the names that the file gives its columns, if any."""

    array: Array
    components: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class RawResult:
    """`cellwise` arrays follow the order of `cells`.

    `rounding` is how far each point's coordinates may be off. `complete` says that the format
    always holds the true stress through the thickness, so that a zero there is no padding.
    """

    points: Array
    cells: list[tuple[str, Array]]
    nodal: dict[str, Values]
    rounding: Array
    cellwise: dict[str, Values] = field(default_factory=dict)
    complete: bool = False
    notes: tuple[Notice, ...] = ()


def chosen_step(
    path: Path, times: Sequence[float], step: int | None
) -> tuple[int, tuple[Notice, ...]]:
    """The position of the step to read among a file's, and a note if there was a choice."""
    if step is not None and step > len(times):
        raise InputError(
            f"{path} has {len(times)} step{'s' * (len(times) > 1)}, so no step {step}. Choose one "
            "from 1."
        )
    number = step or len(times)
    text = (
        f"{path} holds {len(times)} steps. Step {number}, at time {times[number - 1]:g}, is used; "
        "`step` chooses."
    )
    return number - 1, (Notice("step_chosen", text),) * (len(times) > 1)
