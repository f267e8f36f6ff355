"""The load at which a criterion is met."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from notchfem.base.boundary import announced
from notchfem.base.display import Row, Tabular
from notchfem.base.errors import InputError, choose, distinct
from notchfem.base.notices import Notice
from notchfem.criteria import criterion_named
from notchfem.criteria.criterion import Criterion
from notchfem.criteria.field import Field, coarser, source_of
from notchfem.fields.refinement import shortfall
from notchfem.materials.material import Material
from notchfem.workflows.magnitudes import why_too_long
from notchfem.workflows.predict import checks
from notchfem.workflows.solve import Subject, field_of, tolerance_for

# Depths at which a solid's front is searched, as shares of the half thickness.
FRONT = np.append(1 - np.geomspace(1, 0.02, 20), 1.0)


@dataclass(frozen=True, kw_only=True)
class Prediction(Tabular):
    """A failure load in N, with what limits it.

    `length` is what the criterion reads: L / 2, 2 L or R0. `field` is seen from the hot spot that
    fails first, which lies at `position`. `initiation_angle` is anticlockwise from +x. In a solid,
    `governing_load` is the lowest load along the notch front, at `governing_depth`. A solid part
    has neither, and its angle is from the surface's normal.
    """

    criterion: str
    model: str
    load: float
    length: float
    peak_stress: float
    estimated_error: float | None
    position: tuple[float, ...]
    initiation_angle: float
    governing_depth: float | None
    governing_load: float | None
    warnings: tuple[Notice, ...]
    field: Field = dataclasses.field(repr=False, compare=False)

    def _rows(self) -> list[Row]:
        names = [
            "criterion",
            "model",
            "load",
            "estimated_error",
            "governing_depth",
            "governing_load",
        ]
        names += [] if self.field.notch.mode_one else ["initiation_angle"]
        return [{name: getattr(self, name) for name in names}]


def _reading(criterion: Criterion, field: Field, length: float, depth: float | str) -> float:
    return float(criterion.effective(field, np.array([length]), depth)[0])


def worst_spot(
    field: Field, criterion: Criterion, length: float, depth: float | str
) -> tuple[Field, float, list[Notice]]:
    """The hot spot with the highest effective stress, that stress, and notes on any left out."""
    fits = [s for s in field.hot_spots if criterion.extent_per_length * length <= s.notch.ligament]
    if not fits:
        checks.require_fit(criterion, length, field)
    notes = [
        Notice(
            "hot_spot_not_assessed",
            f"The hot spot at ({', '.join(f'{c:.4g}' for c in spot.notch.root)}) mm was not "
            f"assessed: {criterion.extent_name} does not fit in its ligament of "
            f"{spot.notch.ligament:.3g} mm.",
        )
        for spot in field.hot_spots
        if criterion.extent_per_length * length > spot.notch.ligament
    ]
    readings = [_reading(criterion, spot, length, depth) for spot in fits]
    if max(readings) <= 0:
        raise InputError(
            f"The stress that {criterion.name!r} reads at {length:.4g} mm has the opposite sign to "
            "that at the root, so no load meets the criterion. The critical distance is too long "
            f"for this part. {why_too_long(criterion.extent_per_length * length, field, None)}"
        )
    return fits[int(np.argmax(readings))], max(readings), notes


def _front(field: Field, criterion: Criterion, length: float) -> tuple[float, float] | None:
    """The depth with the highest effective stress, and that stress."""
    if field.notch.half_thickness is None:
        return None
    depths = FRONT * field.notch.half_thickness
    values = criterion.at_depths(field, length, depths)
    best = int(values.argmax()) if values.max() > values[0] * (1 + 5e-4) else 0
    return float(depths[best]), float(values[best])


def failure_load(
    specimen: Subject,
    material: Material,
    criterion: str = "lm",
    *,
    model: str | None = None,
    tolerance: float | None = None,
    depth: float | str = 0.0,
    hold_h: bool = False,
) -> Prediction:
    """The load at which a specimen, a part or a solved field breaks.

    `criterion` is "pm", "lm", "mts", "ms", "ased" or "ased_peak". `model` and `tolerance` are as
    for `solve`. In a solid specimen, `depth` is in mm from mid-thickness, "governing" for the
    worst depth, or "average" for ASED over the thickness. `hold_h` holds H at R0 / rho = 1 in
    "ased_peak", as the papers do.
    """
    rule = criterion_named(criterion, hold_h)
    if isinstance(depth, str):
        choose("depth", depth, ("governing", "average"))
    field = field_of(specimen, material, model, tolerance)
    wanted = asked = tolerance_for(field.model, tolerance)
    strength, length = checks.require_strength(material, field), rule.length(material, field)
    if depth == "governing" and field.notch.half_thickness is None:
        raise InputError('depth = "governing" needs a specimen solved with model = "solid".')
    checks.require_fit(rule, length, max(field.hot_spots, key=lambda s: s.notch.ligament), material)

    for retries_left in (2, 1, 0):
        front = _front(field, rule, length)
        where = front[0] if front and depth == "governing" else depth
        spot, effective, notes = worst_spot(field, rule, length, where)
        error = None
        if rough := coarser(spot):
            error = source_of(spot).remainder() * abs(
                _reading(rule, rough, length, where) / effective - 1
            )
        stuck = isinstance(specimen, Field) or (field.estimated_error or 0) > asked
        if error is None or error <= wanted or stuck or not retries_left:
            break
        asked *= 0.5 * wanted / error
        field = field_of(specimen, material, model, asked)

    load = strength / effective
    if error is not None:
        if (field.estimated_error or 0) <= wanted:
            notes += shortfall(error, wanted, "it lies in what this criterion reads")
        error = max(error, field.estimated_error or 0.0)
    notes += checks.range_notes(spot, material, rule, length, load, strength)
    notes += checks.calibration_notes(material, rule, spot)
    if front and front[1] > 1.01 * effective and where != "average":
        notes.append(
            Notice(
                "front_governs",
                f"The criterion is met first at {front[0]:.3g} mm from mid-thickness, at "
                f'{strength / front[1]:.5g} N. Use depth = "governing" for that load.',
            )
        )
    z = 0.0 if isinstance(where, str) else where
    angle = spot.notch.turn + rule.direction(spot, length, z)
    return Prediction(
        criterion=rule.name,
        model=field.model,
        load=load,
        length=length,
        peak_stress=spot.peak_stress,
        estimated_error=error,
        position=tuple(map(float, spot.notch.place(np.zeros(()), np.zeros(()), z))),
        initiation_angle=round(math.remainder(angle, 360), 6) + 0.0,
        governing_depth=front[0] if front else None,
        governing_load=strength / front[1] if front else None,
        warnings=distinct([*field.warnings, *notes]),
        field=spot,
    )


predict = announced(failure_load)
