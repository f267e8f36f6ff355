"""The load at which each place on a part's surface would fail."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import Delaunay

from notchfem.base.arrays import Array
from notchfem.criteria import criterion_named
from notchfem.criteria.field import Field, source_as
from notchfem.fields.part.field import PartSource
from notchfem.fields.part.search import Search

# Places are listed down to this share of the highest effective stress.
LISTED = 0.4
MOST_LISTED = 30


class SurfaceMap(NamedTuple):
    """Segments or triangles that tile a surface, and the failure load at their `points`.

    The load is NaN where the criterion finds too little stress of the sign sought. `places` are
    the local minima, in order.
    """

    points: Array
    tiles: Array
    loads: Array
    places: list[dict[str, Any]]


def tiles_of(search: Search) -> tuple[Array, Array]:
    """A part's nodes in space, and the flat tiles between them, (facet, tile, corner)."""
    surface, cells = search.surface, search.solved.body.solution.cells
    tiles = []
    for facets in surface.facets:
        corners, nodes = cells.shape.faces[facets.face]
        origin, *others = cells.shape.nodes[corners]
        local = (cells.shape.nodes[nodes] - origin) @ np.linalg.pinv(np.array(others) - origin)
        order = np.argsort(local[:, 0])
        pattern = (
            np.column_stack([order[:-1], order[1:]])
            if surface.plane
            else Delaunay(np.round(12 * local) @ [[1, 0], [0.5, 0.87]]).simplices
        )
        if not surface.plane:  # rounding leaves slivers along the edges
            a, b = (local[pattern[:, i]] - local[pattern[:, 0]] for i in (1, 2))
            pattern = pattern[np.abs(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) > 1e-6]
        tiles.append(facets.nodes[:, pattern])
    return np.pad(cells.points, ((0, 0), (0, int(surface.plane)))), np.concatenate(tiles)


def surface_map(field: Field, criterion: str, length: float, load: float) -> SurfaceMap:
    """The map behind a `load` that a criterion predicts on a part's field."""
    search, rule = source_as(field, PartSource).searched, criterion_named(criterion)
    found = search.map(rule.probe(length), 0.0)
    best = found.best
    assert best is not None
    governing = float(rule.effective(field, np.array([length]))[0])
    points, tiles = tiles_of(search)
    stress = np.zeros(len(points))
    np.maximum.at(stress, search.surface.sites.node, found.value)
    loads = load * best.value / np.where(stress > 0.02 * best.value, stress, np.nan)
    places: list[dict[str, Any]] = []
    fixtures = set()
    for place in (p for p in found.places if p.value > LISTED * best.value):
        if place.fixture in fixtures or len(places) == MOST_LISTED:
            continue
        notch, own, remark = search.frame(place), load * best.value / place.value, ""
        if place.fixture:
            fixtures.add(place.fixture)
            remark = f"singular, at {place.fixture}: not assessed"
        elif not place.assessed or notch.ligament < rule.extent_per_length * length:
            remark = "too thin for the criterion: read on a shorter path"
        elif place.value > 0.7 * best.value:
            # Near the top, the criterion itself is read: the map only stands in for some.
            reading = float(rule.effective(replace(field, notch=notch), np.array([length]))[0])
            own = load * governing / reading if reading > 0 else own
        places.append(
            {
                "load": None if place.fixture else max(own, load),
                "position": notch.root,
                "notch_radius": notch.radius if np.isfinite(notch.radius) else None,
                "ligament": notch.ligament,
                "remark": remark,
            }
        )
    places.sort(key=lambda place: place["load"] or np.inf)
    return SurfaceMap(
        points, tiles[~search.surface.mirrored].reshape(-1, tiles.shape[-1]), loads, places
    )
