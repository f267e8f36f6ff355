"""Results on meshes of our own making, which hold closed-form stresses."""

from dataclasses import replace

import numpy as np
from helpers import ELASTIC

from notchfem.fem.elements.shapes import vtk_shape


def kirsch(x, y):
    """Kirsch's stresses about a hole of radius 1 under 1 MPa along y, in ParaView's order."""
    a, angle, stress = 1 / (x**2 + y**2), np.arctan2(y, x), np.zeros((len(x), 6))
    stress[:, 0] = -a * (np.cos(2 * angle) / 2 - np.cos(4 * angle)) - 1.5 * a**2 * np.cos(4 * angle)
    stress[:, 1] = (
        1 + a * (1.5 * np.cos(2 * angle) - np.cos(4 * angle)) + 1.5 * a**2 * np.cos(4 * angle)
    )
    stress[:, 3] = -a * (np.sin(2 * angle) / 2 - np.sin(4 * angle)) - 1.5 * a**2 * np.sin(4 * angle)
    return stress


def kirsch_mesh(kinds, rings):
    """A quarter ring about a hole of radius 1 with Kirsch's stresses, in alternating cell types."""
    blocks, places = {}, {}
    for i in range(rings):
        for j in range(rings // 2):
            kind = kinds[(i + j) % len(kinds)]
            nodes = vtk_shape(kind).nodes
            for part in (nodes, 1 - nodes)[: 1 + kind.startswith("triangle")]:
                numbers = [places.setdefault((i + u, j + v), len(places)) for u, v in part]
                blocks.setdefault(kind, []).append(numbers)
    u, v = np.transpose(list(places))
    r, angle = 20 ** ((u / rings) ** 1.5), v / rings * np.pi
    x, y = r * np.cos(angle), r * np.sin(angle)
    return np.column_stack([x, y, 0 * r]), blocks, kirsch(x, y)


HOLE = replace(ELASTIC, strength=100, critical_distance=0.2)
HOLE_LOAD = 100 / (1 + 0.5 / 1.1**2 + 1.5 / 1.1**4)  # Kirsch, at L / 2
