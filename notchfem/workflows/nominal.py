"""Specimens that were measured one by one, grouped by the notch that they were meant to have."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

# Sorted values belong together until one is this much above the last, or that much above the first.
GAP, SPREAD = 1.08, 1.5
FEWEST = 7  # fewer distinct specimens than this are taken as chosen, not as scattered


def _clusters(values: Sequence[Any]) -> list[int]:
    if not all(isinstance(value, float) for value in values):
        return list(np.unique(list(map(str, values)), return_inverse=True)[1])
    distinct, which = np.unique(values, return_inverse=True)
    cluster = np.append(0, np.cumsum(np.diff(distinct) > (GAP - 1) * np.abs(distinct[:-1])))
    for number in np.unique(cluster):
        own = np.abs(distinct[cluster == number])
        if own.max() > SPREAD * own.min():  # a series, and no scatter about one value
            return list(which)
    return list(cluster[which])


def nominal_groups(shapes: Sequence[Mapping[str, Any]]) -> list[list[int]]:
    """The positions of the shapes in each group, in the order in which they first appear."""
    alone = [[i] for i in range(len(shapes))]
    if len(shapes) < FEWEST:
        return alone
    keys = dict.fromkeys(key for shape in shapes for key in shape)
    groups: dict[tuple[int, ...], list[int]] = {}
    for i, name in enumerate(zip(*(_clusters([s.get(key) for s in shapes]) for key in keys))):
        groups.setdefault(name, []).append(i)
    return list(groups.values()) if len(groups) <= len(shapes) / 2 else alone


def mean_of(rows: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """One row for several: the mean of what is a number in all, and otherwise the first's."""

    def mean(values: list[Any]) -> Any:
        if len(set(map(str, values))) == 1:
            return values[0]
        if all(isinstance(v, tuple) and v and isinstance(v[0], float) for v in values):
            return tuple(map(mean, map(list, zip(*values))))
        return float(np.mean(values)) if all(isinstance(v, float) for v in values) else values[0]

    return {key: mean([row.get(key) for row in rows]) for key in rows[0]}
