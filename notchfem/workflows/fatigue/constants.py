"""A material's fatigue constants as the workflows use them, and the record of their fit."""

import json
import math
from typing import NamedTuple

import numpy as np

from notchfem.base.errors import InputError
from notchfem.base.quantities import SQRT_MM_PER_SQRT_M
from notchfem.materials.fatigue import FITTED, MeanStress
from notchfem.materials.material import Material
from notchfem.probability.lives import PIVOT, Constants

CONFIDENCE = 0.9


class Record(NamedTuple):
    """What `Material.fatigue_calibration` holds.

    `constants` are those that it is the record of. `cycles` and `ratios` are the tests' ranges, and
    `states` says whether they were in "tension", in "shear", or both.
    """

    constants: list[float | None]
    criterion: str
    leverage: list[list[float]]
    freedom: int
    cycles: list[float]
    ratios: list[float]
    states: list[str]
    notes: list[str]

    def text(self) -> str:
        return json.dumps(self._asdict())


def fitted_values(material: Material) -> list[float | None]:
    return [getattr(material, name) for name in (*FITTED, "fatigue_ratio")]


def record_of(material: Material) -> Record | None:
    """A material's fatigue calibration, unless its constants have been changed since."""
    if not material.fatigue_calibration:
        return None
    try:
        record = Record(**json.loads(material.fatigue_calibration))
        then, now = np.array([record.constants, fitted_values(material)], dtype=float)
        np.reshape(np.array(record.leverage, dtype=float), (5, 5))
    except (ValueError, TypeError):
        raise InputError(
            "The material's fatigue_calibration is damaged. Remove it, or calibrate again."
        ) from None
    return record if np.allclose(then, now, rtol=1e-3, equal_nan=True) else None


def mean_stress_of(material: Material) -> tuple[MeanStress, float]:
    """A material's rule for the mean stress, and Walker's exponent for it."""
    exponent, ratio = material.walker_exponent, material.fatigue_ratio
    name = material.mean_stress or ("swt" if exponent is None else "walker")
    if name == "walker" and exponent is None:
        raise InputError('mean_stress = "walker" needs a walker_exponent. Give or calibrate one.')
    rule = MeanStress(
        name, -1.0 if ratio is None else ratio, material.ultimate_strength or math.inf
    )
    return rule, 0.5 if exponent is None else exponent


def limit_constants(material: Material) -> Constants | None:
    """The fatigue limit, as a level S-N curve. L is (threshold / limit)^2 / pi, both as ranges."""
    span = material.fatigue_limit_range or 2 * (material.fatigue_limit_amplitude or 0)
    if not span or material.threshold_range is None:
        return None
    distance = (material.threshold_range * SQRT_MM_PER_SQRT_M / span) ** 2 / math.pi
    return Constants(math.log(span / 2), 0.0, math.log(distance), 0.0, mean_stress_of(material)[1])


def line_at_pivot(coefficient: float | None, exponent: float | None) -> tuple[float, float]:
    return math.log(coefficient or 1) + (exponent or 0) * PIVOT, exponent or 0


def life_constants(material: Material) -> Constants | None:
    if material.basquin_amplitude is None or material.distance_coefficient is None:
        return None
    return Constants(
        *line_at_pivot(material.basquin_amplitude, material.basquin_exponent),
        *line_at_pivot(material.distance_coefficient, material.distance_exponent),
        mean_stress_of(material)[1],
    )
