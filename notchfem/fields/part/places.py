"""The places on a part's surface where a probe peaks, in order, and how well each is known."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from notchfem.base.arrays import Array
from notchfem.criteria.field import REMAINDER, Probe
from notchfem.fields.hot_spots.searches import summits
from notchfem.fields.part.polish import from_peak, polished
from notchfem.fields.part.readings import Reader, Readings
from notchfem.fields.part.ridges import (
    connected_sites,
    edge_remainder,
    level_edges,
    smoothed,
)
from notchfem.fields.part.sites import Sites

# Places are sought down to this share of the highest. Sites below it are not read at all.
FLOOR = 0.75
# A path starts at the peak stress unless another finds this much more.
OFF_PEAK = 0.01


class Summit(NamedTuple):
    """A summit of the map. `error` is absolute, and `fixture` names what makes it singular."""

    site: Sites
    reading: Readings
    value: float
    error: float
    fixture: str | None
    off_peak: float = 0.0  # the map's top, where that is not at the peak stress

    @property
    def assessed(self) -> bool:
        return bool(self.reading.assessed[0]) and self.fixture is None


class Map:
    """One probe's effective stress over a surface, read wherever it could be above `floor`."""

    def __init__(
        self,
        reader: Reader,
        singular: Sequence[tuple[str, Array]],
        probe: Probe,
        floor: float = FLOOR,
    ) -> None:
        self.reader, self.singular, self.probe, self.floor = reader, singular, probe, floor
        self.surface = reader.surface
        sites = self.surface.sites
        self.readings = Readings(
            np.zeros(len(sites)),
            sites.inward.copy(),
            sites.ridge.copy(),
            np.ones(len(sites), dtype=bool),
        )
        principal = np.linalg.eigvalsh(reader.sign * sites.stress)
        # A path rarely finds more than the surface has.
        bound = np.where(
            sites.sharp,
            np.inf,
            1.1
            * (np.linalg.norm(principal, axis=1) if probe.kind == "energy" else principal[:, 2]),
        )
        self.least = 0.01 * float(np.quantile(np.abs(principal).max(axis=1), 0.9))
        self._near_fixture = self._fixture_gaps(sites)[1] < 2 * (probe.length + sites.size)
        self.value = self.readings.value
        self._summits: list[int] = []
        self._levelled, self._anchors = np.full(len(sites), np.nan), np.full(len(sites), -1)
        order, done, top = np.argsort(-bound, kind="stable"), 0, 0.0
        while done < len(order) and bound[order[done]] > max(floor * top, self.least):
            batch = order[done : done + max(500, done, int(sites.sharp.sum()))]
            batch = batch[bound[batch] > max(floor * top, self.least)]
            for whole, part in zip(self.readings, reader.read(sites[batch], probe)):
                whole[batch] = part
            if not done and not self.surface.plane and probe.length:
                self._levelled, self._anchors = level_edges(reader, probe, self.readings)
            done += len(batch)
            self._summits = self._find_summits()
            top = max((self.value[i] for i in self._summits if self._counts(i)), default=0.0)

    @property
    def counted(self) -> Array:
        """Which sites could be assessed."""
        return np.asarray(self.readings.assessed & ~self._near_fixture)

    def _counts(self, i: int) -> bool:
        return bool(self.readings.assessed[i]) and not self._near_fixture[i]

    def _fixture_gaps(self, sites: Sites) -> tuple[Array, Array]:
        """Which singular fixture is nearest to each site, and how far it is."""
        gaps = np.array(
            [
                np.full(len(sites), np.inf),
                *(cKDTree(at).query(sites.position)[0] for _, at in self.singular),
            ]
        )
        return gaps.argmin(axis=0) - 1, gaps.min(axis=0)

    def _find_summits(self) -> list[int]:
        surface, sites = self.surface, self.surface.sites
        by_node = np.zeros(surface.nodes.max() + 1)
        np.maximum.at(by_node, sites.node, self.value)
        tops = np.where(surface.mirrored, 0, by_node[surface.nodes].max(axis=1))
        facets = np.flatnonzero(tops > self.least)
        corners = surface.nodes[facets, : 2 if surface.plane else 3]
        peaks = summits(
            corners.ravel(),
            np.repeat(facets, corners.shape[1]),
            np.repeat(tops[facets], corners.shape[1]),
            0.01 if surface.plane else 0.08,
        )
        found = []
        for facet in facets[np.array(peaks, dtype=int) // corners.shape[1]]:
            own = np.flatnonzero(np.isin(sites.node, surface.nodes[facet]))
            found.append(int(own[self.value[own].argmax()]))
        return list(dict.fromkeys(found))

    @cached_property
    def _contending(self) -> tuple[Array, Array, Array]:
        """The sites near the top, their values without the scatter, and the error of those."""
        top = max(
            (self.value[i] for i in self._summits if self._counts(i)), default=self.value.max()
        )
        chosen = np.flatnonzero(self.value > 0.82 * top)
        sites = self.surface.sites[chosen]
        if not len(chosen):
            return chosen, np.zeros(0), np.zeros(0)
        value, change = (
            self.value[chosen],
            self.reader.change(self.probe, sites, self.readings.pick(chosen)),
        )
        if self.surface.plane:
            return chosen, value, REMAINDER * np.abs(change)
        levelled = ~np.isnan(self._levelled[chosen])
        smooth, error = smoothed(
            self.reader,
            self.probe,
            sites,
            self.readings.pick(chosen),
            np.where(levelled, 0, change),
            self._near_fixture[chosen],
        )
        return (
            chosen,
            np.where(levelled, value, smooth),
            np.where(levelled, self._levelled[chosen], error),
        )

    def _place(self, i: int, polish: bool) -> Summit:
        site, reading = self.surface.sites[[i]], self.readings.pick([i])
        fixture = (
            self.singular[self._fixture_gaps(site)[0][0]][0] if self._near_fixture[i] else None
        )
        if not polish or site.sharp[0]:
            share = REMAINDER if self.surface.plane else float(edge_remainder(site)[0])
            change = (
                share * abs(float(self.reader.change(self.probe, site, reading)[0]))
                if polish
                else 0.0
            )
            change = change if np.isnan(self._levelled[i]) else float(self._levelled[i])
            return Summit(site, reading, float(reading.value[0]), change, fixture)
        site, reading, change = polished(self.reader, self.probe, site, reading)
        top, error = float(reading.value[0]), REMAINDER * change
        # By convention, as in the specimens, a path starts at the peak stress. A solid's scatter
        # hides the difference.
        if self.surface.plane and self.probe.length:
            peak, there, doubt = from_peak(self.reader, self.probe, site)
            if there.assessed[0] and (1 - OFF_PEAK) * top < there.value[0] < (1 - 3e-4) * top:
                return Summit(peak, there, float(there.value[0]), error + 2 * doubt, None, top)
        return Summit(site, reading, top, error, None)

    def _crests(self) -> list[int]:
        """The summits, each moved to the top of its smoothed ridge."""
        chosen, value, _ = self._contending
        if self.surface.plane or not len(chosen):
            return self._summits
        sites, crests = self.surface.sites, []
        hill = connected_sites(self.surface, chosen)
        for i in self._summits:
            at = np.flatnonzero(chosen == i)
            if len(at) and self._counts(i):
                rivals = [k for k in self._summits if k in chosen[hill == hill[at[0]]]]
                nearest = cKDTree(sites.position[rivals]).query(sites.position[chosen])[1]
                own = (
                    (hill == hill[at[0]])
                    & (nearest == rivals.index(i))
                    & self.readings.assessed[chosen]
                )
                # Of a flat ridge, the part that is known best.
                own &= value >= (1 - 3e-3) * value[own].max() - 2 * self._contending[2][own][
                    value[own].argmax()
                ] - self._scatter(chosen, own)
                finest = own & (sites.size[chosen] <= 1.5 * sites.size[chosen][own].min())
                i = int(chosen[finest][value[finest].argmax()])
            crests.append(i)
        return list(dict.fromkeys(crests))

    def _scatter(self, chosen: Array, own: Array) -> float:
        """How far the raw readings lie from the smoothed ones, at the highest of some sites."""
        value = self._contending[1]
        high = own & (value > 0.97 * value[own].max())
        return float(np.std(self.value[chosen][high] - value[high]))

    @cached_property
    def places(self) -> list[Summit]:
        # A sharp edge is read where it is resolved. A higher stretch of it is a threat.
        crests = [i if self._anchors[i] < 0 else int(self._anchors[i]) for i in self._crests()]
        crests = list(dict.fromkeys(crests))
        top = max((self.value[i] for i in crests if self._counts(i)), default=0.0)
        kept = [
            i
            for i in crests
            if self.value[i] >= self.floor * top
            or (self._near_fixture[i] and self.value[i] > 0.3 * top)
        ]
        found = [self._place(i, self.value[i] > 0.85 * top and self._counts(i)) for i in kept]
        return sorted(found, key=lambda place: -place.value)

    @cached_property
    def best(self) -> Summit | None:
        return next((place for place in self.places if place.assessed), None)

    def threat(self) -> tuple[Summit, float] | None:
        """The site that could be highest within its error, and by what share it would beat the
        best.
        """
        chosen, value, error = self._contending
        free = np.array([self._counts(i) for i in chosen], dtype=bool)
        if self.best is None or not free.any():
            return None
        # The slopes of a singular place are that place's.
        if singular := [p.site.position[0] for p in self.places if not p.assessed]:
            others = [p.site.position[0] for p in self.places if p.assessed]
            at = self.surface.sites.position[chosen]
            free &= cKDTree(others).query(at)[0] < cKDTree(singular).query(at)[0]
        # Round the best place, its own error is the better guide.
        gaps = np.linalg.norm(self.surface.sites.position[chosen] - self.best.site.position, axis=1)
        free &= self.surface.plane | (
            gaps > (20 if self.best.site.sharp[0] else 1.5) * self.best.site.size[0]
        )
        upper = np.where(free, value + error, 0)
        return self._place(int(chosen[upper.argmax()]), False), float(
            upper.max() / max(self.best.value, *(p.off_peak for p in self.places)) - 1
        )

    @cached_property
    def error(self) -> float:
        """The best place's own error, or what another could exceed it by."""
        threat = self.threat()
        if self.best is None or threat is None:
            return 0.0
        rivals = max(p.value + p.error for p in self.places if p.assessed) / self.best.value - 1
        return max(rivals, threat[1])
