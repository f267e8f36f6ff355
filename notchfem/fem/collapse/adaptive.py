"""A limit load to a tolerance: refine where the mechanism is rough, and extrapolate."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from notchfem.base.arrays import Array
from notchfem.fem.collapse.fixtures import Fixture, Zone, assembled, zones_for
from notchfem.fem.collapse.kinematic import Mechanism, least_mechanism
from notchfem.fem.collapse.splitting import split
from notchfem.fem.elements.cells import Cells

MARKED = 0.12  # this share of the cells is split in each pass, which adds about two thirds
MOST_ADDED = 12_000
# Each pass leaves up to two thirds of the error, so what remains is up to twice its last step.
TAIL = 2.0
# A mechanism that a coarse mesh overrates by less than this is refined beside the weakest.
RIVAL = 1.25
Fixtures = Callable[[Cells, dict[str, Array]], Sequence[Fixture]]


class Collapse(NamedTuple):
    """The load `factor` at a yield strength of 1, its relative `error`, and the pads spread."""

    factor: float
    error: float
    mechanism: Mechanism
    spread: tuple[str, ...]


def _marked(found: Mechanism) -> Array:
    count = max(12, int(MARKED * min(len(found.power), 400 + 3 * (found.power > 1e-5).sum())))
    return np.argsort(-found.misfit)[:count]


def _flowing(found: Mechanism) -> Array:
    """The cells that do nearly all of the work."""
    order = np.argsort(found.power)
    flowing = np.ones(len(order), dtype=bool)
    flowing[order[np.cumsum(found.power[order]) < 0.05]] = False
    # With their surroundings, or the same band would only shift sideways.
    centres = found.cells.points[found.cells.nodes[:, :3]].mean(axis=1)
    reach = 0.3 * np.ptp(centres[flowing], axis=0).max()
    return np.asarray(cKDTree(centres[flowing]).query(centres)[0] <= reach)


def collapse(
    cells: Cells,
    groups: dict[str, Array],
    fixtures_on: Fixtures,
    plane_stress: bool,
    tolerance: float,
) -> Collapse:
    """Each mesh gives a load from above, the unsafe side, so their trend is followed to its end."""
    zones: dict[int, Zone] = {}
    loads: list[float] = []
    most, changes, rivals = len(cells.nodes) + MOST_ADDED, 0, True
    while True:
        fixtures = fixtures_on(cells, groups)
        forces, rows = assembled(cells, fixtures, zones)
        found = least_mechanism(cells, forces, sparse.vstack(rows), plane_stress)
        wanted = zones_for(found, fixtures, rows, zones)
        if changes < 12 and any(
            k not in zones or z.radius > 1.15 * zones[k].radius for k, z in wanted.items()
        ):
            zones, loads, changes = wanted, [], changes + 1
            continue
        loads.append(found.factor)
        marked, threat = _marked(found), 0.0
        if rivals:
            # Only what flows is refined, so a weaker section could otherwise stay hidden.
            flowing = _flowing(found)
            strength = np.where(flowing, RIVAL, 1.0)
            rival = least_mechanism(cells, forces, sparse.vstack(rows), plane_stress, strength)
            apart = rival.power[~flowing].sum() > 0.7
            threat = apart * (1 - rival.factor * (1 - 1.3 * rival.misfit.sum()) / found.factor)
            rivals = len(loads) < 2 or threat > tolerance / 2
            marked = np.union1d(marked, _marked(rival)) if threat > tolerance / 2 else marked
        if len(loads) > 2:
            steps = np.abs(np.diff(loads[-3:])) / loads[-1]
            step = max(steps[1], 0.4 * steps[0])
            error = max(float(found.misfit.sum()), TAIL * step, threat, 5e-4)
            if error <= tolerance or len(cells.nodes) > most:
                spread = tuple(fixtures[number].label for number in zones)
                return Collapse(loads[-1] * (1 - 0.75 * TAIL * step), error, found, spread)
        cells, groups = split(cells, groups, marked)
