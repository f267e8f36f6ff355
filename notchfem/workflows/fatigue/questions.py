"""Everything that one case asks about fatigue."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from notchfem.base.errors import InputError
from notchfem.materials.material import Material
from notchfem.workflows.fatigue.calibration import FatigueTest, calibrate_lives
from notchfem.workflows.fatigue.constants import limit_constants
from notchfem.workflows.fatigue.life import Block, damage_of, life_at, strength_at
from notchfem.workflows.fatigue.results import FatigueCalibration, FatigueDamage, FatiguePoint
from notchfem.workflows.solve import Subject


class Asked(NamedTuple):
    """The lists that are combined. `blocks` reads a spectrum in a subject's own unit."""

    amplitudes: Sequence[float]
    cycles: Sequence[float]
    ratios: Sequence[float]
    probabilities: Sequence[float]
    blocks: Callable[[Subject], Sequence[Block]] | None


class Answers(NamedTuple):
    """For one criterion. Each result follows its subject."""

    material: Material
    calibration: FatigueCalibration | None
    limits: list[tuple[Subject, FatiguePoint]]
    lives: list[tuple[Subject, FatiguePoint]]
    strengths: list[tuple[Subject, FatiguePoint]]
    damages: list[tuple[Subject, FatigueDamage]]


def answers_to(
    asked: Asked,
    subjects: Sequence[Subject],
    material: Material,
    tests: Sequence[FatigueTest],
    criterion: str | None,
    options: Mapping[str, Any],
) -> Answers:
    fit = calibrate_lives(tests, material, criterion or "lm", **options) if tests else None
    material = fit.material if fit else material
    if (asked.amplitudes or asked.cycles) and not asked.ratios:
        raise InputError(
            "load_ratio is missing. Give the minimum over the maximum load: -1 if fully reversed."
        )
    found = Answers(material, fit, [], [], [], [])
    for subject in subjects:
        if limit_constants(material):
            for ratio in asked.ratios or [material.fatigue_ratio or 0.0]:
                limit = strength_at(subject, material, criterion, load_ratio=ratio, **options)
                found.limits.append((subject, limit))
        for ratio, probability in itertools.product(asked.ratios, asked.probabilities):
            own = {"load_ratio": ratio, "probability": probability, **options}
            found.lives.extend(
                (subject, life_at(subject, material, criterion, amplitude=x, **own))
                for x in asked.amplitudes
            )
            found.strengths.extend(
                (subject, strength_at(subject, material, criterion, cycles=n, **own))
                for n in asked.cycles
            )
        if asked.blocks:
            blocks, method = asked.blocks(subject), (options.get("model"), options.get("tolerance"))
            found.damages.extend(
                (subject, damage_of(subject, material, criterion, blocks, p, *method))
                for p in asked.probabilities
            )
    if not any(found[1:]):
        raise InputError(
            "There is nothing to compute. Give an amplitude, cycles or blocks under [fatigue], "
            "[tests] to calibrate on, or a fatigue limit and a threshold_range under [material]."
        )
    return found
