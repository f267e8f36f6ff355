"""The picture of a plastic mechanism."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from notchfem.fem.collapse.kinematic import Mechanism, areas
from notchfem.fem.elements.surface import boundary
from notchfem.geometry.conditions import Mirror, reflect

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Flow(NamedTuple):
    """A mechanism, the mirrors that complete it, and the mm in a unit of its lengths."""

    mechanism: Mechanism
    mirrors: tuple[Mirror, ...]
    size: float


def mechanism_figure(flow: Flow) -> "Figure":
    """Where the material flows, in colour, and its outline after a little of that motion."""
    from matplotlib.collections import LineCollection, PolyCollection
    from matplotlib.figure import Figure

    found, cells = flow.mechanism, flow.mechanism.cells
    area = areas(cells).sum(axis=1)
    rate = found.power / area
    order = np.argsort(rate)
    top = rate[order][np.searchsorted(np.cumsum(found.power[order]), 0.8)]
    step = 0.04 * np.ptp(cells.points, axis=0).max() / np.abs(found.velocities).max()
    sides = np.concatenate([facets.nodes[:, [0, 2, 1]] for facets in boundary([cells])])
    for mirror in flow.mirrors:
        held = np.abs(found.velocities[sides] @ mirror.normal).max(axis=1) * step < 1e-6
        sides = sides[
            ~held
            | (np.abs((cells.points[sides] - mirror.point) @ mirror.normal).max(axis=1) > 1e-9)
        ]
    shapes = [
        cells.points[cells.nodes[:, :3]],
        cells.points[sides],
        (cells.points + step * found.velocities)[sides],
    ]
    shares = np.minimum(rate / top, 1)
    for mirror in flow.mirrors:
        shapes = [np.concatenate([shape, reflect(shape, mirror)]) for shape in shapes]
        shares = np.tile(shares, 2)
    tiles, before, after = (list(flow.size * shape) for shape in shapes)
    figure = Figure(figsize=(5.8, 4.2), layout="constrained")
    axes = figure.subplots()
    colours = PolyCollection(
        tiles, array=shares, cmap="Oranges", edgecolors="face", lw=0.2, rasterized=True
    )
    axes.add_collection(colours)
    axes.add_collection(LineCollection(before, color="black", lw=0.9))
    axes.add_collection(LineCollection(after, color="#0072B2", lw=0.7))
    axes.autoscale_view()
    axes.set(xlabel="x [mm]", ylabel="y [mm]")
    axes.set_aspect("equal", adjustable="datalim")
    figure.colorbar(colours, label="rate of plastic work, relative", shrink=0.85)
    return figure
