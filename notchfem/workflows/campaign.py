"""Fracture tests, grouped by notch, with each notch's response to the critical length."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from notchfem.base.arrays import Array
from notchfem.base.errors import InputError, announce, distinct, located
from notchfem.base.notices import Notice
from notchfem.base.progress import progress
from notchfem.base.quantities import (
    ABSOLUTE_ZERO,
    SQRT_MM_PER_SQRT_M,
    between,
    flag,
    listed,
    name_for,
    plain_value,
    positive,
)
from notchfem.criteria.closed_form import (
    CreagerParis,
    closed_form_field,
    is_compressed,
    toughness_per_newton,
)
from notchfem.criteria.criterion import Criterion
from notchfem.criteria.field import Field, net_stress
from notchfem.geometry.description import describe
from notchfem.geometry.parts.part import Part
from notchfem.geometry.specimens.specimen import Specimen, mechanics_of
from notchfem.materials.material import Material
from notchfem.probability.regression import Responses
from notchfem.workflows.magnitudes import load_slips, material_slips
from notchfem.workflows.neighbours import Between, fits_between, stand_in
from notchfem.workflows.solve import Subject, field_of, shape_of, tolerance_for

SAMPLES_PER_DECADE = 12
GRID = 1200
MOST_RESAMPLES = 20_000


@dataclass(frozen=True)
class FractureTest:
    """A failure `load` on a specimen, in its unit, or an apparent `toughness` at a `notch_radius`.

    A `thickness` beside a toughness serves the size effect. `temperature` is in Celsius.
    A `censored` test was stopped at this load, unbroken.
    """

    specimen: Subject | None = None
    load: float | None = None
    _: KW_ONLY
    toughness: float | None = None
    notch_radius: float | None = None
    thickness: float | None = None
    temperature: float | None = None
    censored: bool = False

    def __post_init__(self) -> None:
        for name in ("load", "toughness", "notch_radius", "thickness"):
            if getattr(self, name) is not None:
                value = plain_value(name_for(name, self.specimen), getattr(self, name))
                value = positive(name, value, or_zero=name == "notch_radius")
                object.__setattr__(self, name, value)
        if self.temperature is not None:
            object.__setattr__(
                self, "temperature", between("temperature", self.temperature, ABSOLUTE_ZERO, 1e4)
            )
        object.__setattr__(self, "censored", flag("censored", self.censored))
        if not isinstance(self.specimen, Subject | None):
            raise InputError(
                f"Expected a specimen, a Part or a field, not {type(self.specimen).__name__}."
            )
        if self.specimen and self.thickness:
            raise InputError("The specimen has its own thickness. Leave thickness out.")
        if (self.load is None) == (self.toughness is None):
            raise InputError("A test needs either a load or a toughness.")
        if (self.specimen is None) == (self.notch_radius is None) or (
            self.load and not self.specimen
        ):
            raise InputError("A test needs a specimen; for a toughness, a notch_radius is enough.")


Tests = Iterable[FractureTest | tuple[Subject, float]]


def as_tests(tests: Tests) -> list[FractureTest]:
    found = []
    for number, test in enumerate(
        [tests] if isinstance(tests, FractureTest) else listed("tests", tests), 1
    ):
        with located(f"Test {number}"):
            if not isinstance(test, FractureTest) and not (
                isinstance(test, tuple | list) and len(test) == 2
            ):
                raise InputError("Expected a FractureTest, or a pair (specimen, load).")
            found.append(test if isinstance(test, FractureTest) else FractureTest(*test))
    if not found:
        raise InputError("There are no tests.")
    return found


def radius_of(test: FractureTest) -> float | None:
    return getattr(test.specimen, "notch_radius", test.notch_radius)


def subject_values(subject: Subject) -> dict[str, Any]:
    """A subject as plain values, for results."""
    if not isinstance(subject, Field):
        return describe(subject)
    shape = shape_of(subject)
    return describe(shape) if shape else {"kind": "result", "file": getattr(subject, "file", "")}


def apparent_toughness(specimen: Subject, load: float) -> float:
    """The handbook K, in MPa*m^0.5, of a crack as deep as the notch, at a load.

    For a round bar in torsion it is K_III.
    """
    load = positive(name_for("load", specimen), load)
    if (
        isinstance(specimen, Specimen)
        and (own := mechanics_of(specimen)).twist
        and not own.opening_angle
    ):
        return load * own.handbook()[0] / SQRT_MM_PER_SQRT_M
    per_newton, notes = toughness_per_newton(specimen)  # type: ignore[arg-type]
    announce(notes)
    return load * per_newton


@dataclass(frozen=True, eq=False)
class Campaign:
    """`measures` are loads, or apparent toughness values when `by_toughness`."""

    tests: list[FractureTest]
    by_toughness: bool
    measures: Array
    group: Array
    notches: list[dict[str, Any]]
    fields: list[Field]
    responses: Responses
    length_per_distance: float
    warnings: tuple[Notice, ...]

    @property
    def sign(self) -> int:
        return self.fields[0].notch.sign


def unit_toughness_field(radius: float, reach: float, material: Material | None) -> Field:
    """The closed-form field of a notch under a K of 1 MPa*m^0.5."""
    source = CreagerParis(
        radius=radius,
        poisson_ratio=material.poisson_ratio if material else math.nan,
        intensity=SQRT_MM_PER_SQRT_M,
        plane_stress=material is None or material.constraint == "plane_stress",
    )
    return closed_form_field(source, reach, material.youngs_modulus if material else 1.0)


def reach_of(field: Field, criterion: Criterion) -> float:
    """The longest length that the criterion can read in a field."""
    return (
        0.999 * max(spot.notch.ligament for spot in field.hot_spots) / criterion.extent_per_length
    )


def effective_at(
    field: Field, criterion: Criterion, lengths: Array, depth: float | str = 0.0
) -> Array:
    """The highest effective stress among the hot spots in which each length fits."""
    values = np.full(len(lengths), -np.inf)
    for spot in field.hot_spots:
        fits = lengths * criterion.extent_per_length <= spot.notch.ligament
        if fits.any():
            values[fits] = np.maximum(values[fits], criterion.effective(spot, lengths[fits], depth))
    return values


def tabulate(
    fields: Sequence[Field],
    criterion: Criterion,
    weights: Array,
    depth: float | str = 0.0,
    fits: Sequence[Between] = (),
) -> Responses:
    """Responses over every length that could matter, from far below the radii to the ligament.

    The members of the `fits` are read from those, and not from their fields.
    """
    from scipy.interpolate import CubicSpline

    longest = min(reach_of(field, criterion) for field in fields)
    shortest = 1e-4 * min([longest, *(f.notch.radius for f in fields if f.notch.radius)])
    count = math.ceil(SAMPLES_PER_DECADE * math.log10(longest / shortest))
    lengths = np.geomspace(shortest, longest, count)
    values = np.full((len(fields), count), np.nan)
    for fit in fits:
        values[fit.members] = fit.effective(lengths)
    for row in np.flatnonzero(np.isnan(values[:, 0])).tolist():
        values[row] = effective_at(fields[row], criterion, lengths, depth)
    # Stop short of where bending takes a stress through zero.
    usable = (values > 0.05 * values[:, :1] * np.sqrt(shortest / lengths)).all(axis=0).cumprod() > 0
    grid = np.linspace(math.log(shortest), math.log(lengths[usable][-1]), GRID)
    spline = CubicSpline(np.log(lengths[usable]), np.log(values[:, usable]), axis=1)
    return Responses(grid, spline(grid), weights)


def _solved(
    subjects: Sequence[Subject],
    material: Material,
    criterion: Criterion,
    model: str | None,
    tolerance: float | None,
    depth: float | str,
    elements: str | None,
) -> tuple[list[Field], list[Between]]:
    """A field for each subject, and the fits that stand for those which were not solved."""
    # L is what is sought, so a part must not be refined for the material's own.
    blank = Material(youngs_modulus=material.youngs_modulus, poisson_ratio=material.poisson_ratio)
    fields: dict[int, Field] = {}
    with progress("Solving the notches", len(subjects), "notch") as bar:

        def solve(number: int) -> Field:
            if number not in fields:
                own = blank if isinstance(subjects[number], Part) else material
                fields[number] = field_of(
                    subjects[number], own, model, tolerance, elements=elements
                )
                bar.update()
            return fields[number]

        wanted = tolerance_for(model or "", tolerance)
        exact = depth != 0 or model == "creager_paris"
        fits = [] if exact else fits_between(subjects, solve, criterion, model == "solid", wanted)
        for fit in fits:
            for number, nearest in zip(fit.members.tolist(), fit.nearest.tolist()):
                if number not in fields and isinstance(specimen := subjects[number], Specimen):
                    fields[number] = stand_in(fields[nearest], specimen, fit.error)
                    bar.update()
        return [solve(number) for number in range(len(subjects))], fits


def gather(
    tests: list[FractureTest],
    material: Material | None,
    criterion: Criterion,
    *,
    by_toughness: bool,
    model: str | None = None,
    tolerance: float | None = None,
    depth: float | str = 0.0,
    elements: str | None = None,
) -> Campaign:
    """Group the tests by notch, and solve each notch once."""
    if material is None and (not by_toughness or "energy" in criterion.family):
        raise InputError("This needs a material, with its youngs_modulus and poisson_ratio.")
    notes = load_slips(tests, material)
    notes += material_slips(material) if material and by_toughness else []
    measures = [_measure(test, by_toughness, notes) for test in tests]
    keys = [radius_of(test) if by_toughness else test.specimen for test in tests]
    numbers = {key: i for i, key in enumerate(dict.fromkeys(keys))}
    distinct_keys: list[Any] = list(numbers)
    fits: list[Between] = []
    if by_toughness:
        reach = 4e3 * (max(distinct_keys) or 1.0)
        fields = [unit_toughness_field(radius, reach, material) for radius in distinct_keys]
        notches, weights = (
            [{"notch_radius": radius} for radius in distinct_keys],
            np.ones(len(fields)),
        )
    else:
        assert material is not None
        fields, fits = _solved(
            distinct_keys, material, criterion, model, tolerance, depth, elements
        )
        if fits:
            text = (
                f"{sum(len(fit.members) for fit in fits)} nearly equal specimens were read between "
                f"some that were solved, to within {max(fit.error for fit in fits):.2%}."
            )
            notes.append(Notice("shapes_interpolated", text))
        notches = [subject_values(subject) for subject in distinct_keys]
        weights = np.array([net_stress(field) for field in fields])
    if len({field.notch.sign for field in fields}) > 1:
        raise InputError(
            "The tests mix tension and compression, whose strengths differ. Split them."
        )
    # A fitted R0 needs no thickness rule; L is then quoted for the model's own constraint.
    elastic = material or Material(youngs_modulus=1, poisson_ratio=0)
    if elastic.constraint == "thickness":
        elastic = replace(elastic, constraint=None)
    return Campaign(
        tests=tests,
        by_toughness=by_toughness,
        measures=np.array(measures),
        group=np.array([numbers[key] for key in keys]),
        notches=notches,
        fields=fields,
        responses=tabulate(fields, criterion, weights, depth, fits),
        length_per_distance=criterion.length_per_distance(elastic, fields[0]),
        warnings=distinct([*notes, *(note for field in fields for note in field.warnings)]),
    )


def measured_load(test: FractureTest, notes: list[Notice]) -> float:
    """A test's load, from its toughness if need be. Warnings are added to `notes`."""
    return _measure(test, False, notes)


def _measure(test: FractureTest, by_toughness: bool, notes: list[Notice]) -> float:
    wanted = test.toughness if by_toughness else test.load
    if wanted is not None and not (by_toughness and test.specimen):
        return wanted
    if test.specimen is None:
        raise InputError("A model needs each test's specimen; these give only a notch_radius.")
    per_newton, outside = toughness_per_newton(test.specimen)  # type: ignore[arg-type]
    if is_compressed(test.specimen):
        raise InputError(
            "Toughness has no meaning in compression. Use an FE model, such as plane_stress."
        )
    notes += outside
    return wanted or (test.load * per_newton if test.load else (test.toughness or 0) / per_newton)


def notch_names(details: Sequence[dict[str, Any]]) -> list[str]:
    """Short names that hold what tells the notches apart."""
    keys = dict.fromkeys(key for row in details for key in row)
    varied = [k for k in keys if any(row.get(k) != details[0].get(k) for row in details)]
    shown = varied or [k for k in ("notch_radius", "file") if k in keys][:1]
    names = [
        ", ".join(
            f"{k} {row[k]:g}" if isinstance(row[k], float) else f"{k} {row[k]}"
            for k in shown
            if k in row
        )
        for row in details
    ]
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} ({i + 1})" for i, name in enumerate(names)]


def falling_loads(notches: Sequence[dict[str, Any]], means: Sequence[float]) -> list[Notice]:
    """A warning if the loads of otherwise equal specimens do not grow with the radius."""
    families = defaultdict(list)
    for notch, mean in zip(notches, means):
        if "notch_radius" in notch:
            rest = str({k: v for k, v in notch.items() if k != "notch_radius"})
            families[rest].append((notch["notch_radius"], np.log(mean)))
    trends = [
        np.polyfit(np.sqrt([r for r, _ in f]), [m for _, m in f], 1)[0]
        for f in families.values()
        if len(f) > 1
    ]
    if not trends or max(trends) > 1e-9:
        return []
    return [
        Notice(
            "distance_not_fixed",
            "The loads do not grow with the notch radius, so they cannot fix L.",
        )
    ]
