"""The place where a solved part fails, and the verdict on what cannot be assessed."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from notchfem.base.errors import InputError, TooThinError
from notchfem.base.notices import Notice
from notchfem.criteria.field import Notch, Probe
from notchfem.fields.hot_spots.ranking import position
from notchfem.fields.part.frames import frame_at
from notchfem.fields.part.loading import Solved
from notchfem.fields.part.places import FLOOR, Map, Summit
from notchfem.fields.part.readings import Reader
from notchfem.fields.part.singular import singular_points
from notchfem.fields.part.sites import Surface
from notchfem.geometry.parts.part import SIGNS

# Beyond this share of the section's depth, a fixture's own singular stress has died away.
SAINT_VENANT = 0.4
# A section at a fixture with this share of the hot spot's stress is a close call.
CLOSE = 0.7


class Search:
    """A solved part's maps, each made when first asked for."""

    def __init__(self, solved: Solved) -> None:
        self.solved, self.sign = solved, SIGNS[solved.part.hot_spots]
        self.surface = Surface(solved)
        self._reader, self._singular = (
            Reader(self.surface, self.sign),
            singular_points(self.surface),
        )
        self._maps: dict[tuple[Probe, float], Map] = {}
        self._frames: dict[bytes, Notch] = {}

    def map(self, probe: Probe, floor: float = FLOOR) -> Map:
        if (probe, floor) not in self._maps:
            if len(self._maps) > 8:
                del self._maps[next(iter(self._maps))]
            self._maps[probe, floor] = Map(self._reader, self._singular, probe, floor)
        return self._maps[probe, floor]

    def frame(self, place: Summit) -> Notch:
        key = np.concatenate(
            [place.site.position, place.reading.inward, place.reading.opening.round(2)]
        ).tobytes()
        if key not in self._frames:
            self._frames[key] = frame_at(self.surface, place, self.sign)
        return self._frames[key]

    def no_place(self, found: Map) -> InputError:
        if not found.places:
            return InputError(
                f"No part of the surface is in {self.solved.part.hot_spots}, so there is no hot "
                "spot. Check the loads, and hot_spots."
            )
        return self._refusal(found, found.places[0])

    def _refusal(self, found: Map, place: Summit) -> InputError:
        where = position(place.site.position[0])
        if place.fixture:
            return InputError(
                f"The part may fail first at {place.fixture}, near {where}, where the idealised "
                "fixture makes the stress singular. Model the fillet or the contact there, or "
                "extend the part so that the fixture is less stressed."
            )
        return TooThinError(
            f"The part may fail first near {where}, but the {found.probe.extent:.4g} mm that the "
            f"criterion needs does not fit in the ligament of {self.frame(place).ligament:.3g} mm "
            "there.",
        )

    def _section_stress(self, found: Map, place: Summit) -> float:
        """The stress near a singular fixture that any real one would have too."""
        sites = self.surface.sites
        if not place.site.sharp[0] and place.site.hollowness[0] * self.surface.extent > 4:
            return place.value  # a notch at the fixture
        distance = SAINT_VENANT * self.frame(place).ligament
        clear = (
            np.min([cKDTree(at).query(sites.position)[0] for _, at in self._singular], axis=0)
            >= distance
        )
        near = clear & (
            np.linalg.norm(sites.position - place.site.position, axis=1)
            < 1.5 * distance + sites.size / 4
        )
        near &= sites.hollowness * self.surface.extent < 4
        return float(found.value[near].max(initial=0.0))

    def opposite(self) -> "Search":
        """The same solution, searched for stresses of the other sign."""
        other = next(name for name, sign in SIGNS.items() if sign != self.sign)
        return Search(replace(self.solved, part=replace(self.solved.part, hot_spots=other)))

    def highest(self, probe: Probe) -> float:
        """The most that a probe finds, with a singular fixture's section in its place."""
        found = self.map(probe)
        return max(
            (self._section_stress(found, p) if p.fixture else p.value for p in found.places),
            default=0.0,
        )

    def is_hopeless(self, probe: Probe) -> bool:
        """Whether the section at a singular fixture governs, however fine the mesh."""
        found = self.map(probe)
        least = 1.02 * found.best.value if found.best else 0.0
        return any(
            p.fixture and p.site.hollowness[0] <= 0 and self._section_stress(found, p) > least
            for p in found.places
        )

    def governing(self, probe: Probe) -> tuple[list[Summit], float, list[Notice]]:
        """The places that contend, the error of the map, and warnings; or a refusal."""
        found = self.map(probe)
        best, notes = found.best, {}
        if best is None:
            raise self.no_place(found)
        for place in (place for place in found.places if not place.assessed):
            section = (
                self._section_stress(found, place)
                if place.fixture and place.value > best.value
                else 0.0
            )
            if max(section, 0.0 if place.fixture else place.value) > best.value:
                raise self._refusal(found, place)
            if place.fixture and (place.fixture not in notes or section > CLOSE * best.value):
                text = (
                    f"The stress at {place.fixture}, near {position(place.site.position[0])}, is "
                    "singular because that is idealised, and was not assessed."
                )
                notes[place.fixture] = (
                    Notice(
                        "singular_stress_higher",
                        f"{text} The section there has {section / best.value:.0%} of the hot "
                        "spot's stress, so a real fixture may fail first. Model it.",
                    )
                    if section > CLOSE * best.value
                    else Notice(
                        "singular_fixture",
                        f"{text} The hot spot is more stressed than the section there.",
                    )
                )
        if (gain := best.off_peak / best.value - 1) > 0.002:
            text = (
                "The path starts at the peak stress, as is usual. One that starts a little way "
                f"along the surface would give a load {gain:.1%} lower."
            )
            notes[""] = Notice("path_off_peak", text)
        # The map only stands in for the energy, and for a crack's search of directions.
        margin = (
            0.2 if probe.kind == "energy" or any(p.site.sharp[0] for p in found.places) else 0.002
        )
        return (
            [p for p in found.places if p.assessed and p.value >= (1 - margin) * best.value],
            found.error,
            list(notes.values()),
        )
