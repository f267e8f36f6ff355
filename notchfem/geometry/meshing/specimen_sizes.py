"""Element sizes for a built-in specimen, as gmsh formulas of which the least applies.

Every size is the `grading` times a length, so one number refines the whole mesh. The constants
trade unknowns against error only: a poor one costs time, since the error is estimated afterwards.
"""

import math

from notchfem.geometry.meshing.gmsh_model import distance_from
from notchfem.geometry.specimens.blueprint import Blueprint
from notchfem.geometry.specimens.specimen import Specimen, mechanics_of

# The grading at which most specimens meet a tolerance of 0.1 %.
USUAL_GRADING = 0.29
# Within CORE of the notch's size, a sharp root's field is its singular term plus a constant.
CORE = 1e-4
# The core over the tip's element. The tip's error has died away by the core's edge.
CORE_PER_TIP = 400
# Inside the core nothing is read, so it is crossed in steps of this share of the distance.
CORE_GRADING = 0.5
# The least core and tip, in widths, that gmsh's geometric tolerance allows.
LEAST_CORE, LEAST_TIP = 1e-7, 1e-10
# The length at a blunt root, in radii: the stress there halves within about one.
ROOT = 0.3
# Under mixed mode the peak may lie anywhere on the arc, so all of it is held to this, in radii.
ARC = 0.45
# How fast elements grow with the angle from the ligament, where no path is read. A singular
# field passes more of its flanks' error on to the ligament, and so gets less relief.
RELIEF_BLUNT, RELIEF_SHARP = 1.3, 0.6
# Bending takes the stress through zero about here, where small errors weigh more; in ligaments.
NEUTRAL_AXIS, NEUTRAL_SIZE = 0.35, 0.22
# A patch of load or a clamped corner only has to keep its error from the notch.
DETAIL = 2
# The length on a hole, in radii: enough to follow its curve without folding a cell.
HOLE = 2.6
# The growth away from a line or circle that is refined for its own sake alone.
STEEP = 3
# The far field is nearly polynomial. Its length is in widths, or in shares of a long strip.
FAR, LONG_STRIP = 3, 1 / 50


def _shrinkage(grading: float) -> float:
    """The core's own error must fall as a cubic element's does."""
    return min(1, (grading / USUAL_GRADING) ** 3)


def core_radius(specimen: Specimen, grading: float) -> float:
    """The radius inside which the elements at a sharp root are not read; 0 for a blunt one."""
    if specimen.notch_radius:
        return 0.0
    size = mechanics_of(specimen).notch_size * _shrinkage(grading)
    return max(CORE * size, LEAST_CORE * mechanics_of(specimen).size)


def _from_root(specimen: Specimen, grading: float) -> str:
    """About the distance from the root, which gives every scale the same relative error."""
    rho, r = specimen.notch_radius, distance_from((0, 0))
    if rho == 0:
        core = core_radius(specimen, grading)
        tip = max(
            core / CORE_PER_TIP * _shrinkage(grading), LEAST_TIP * mechanics_of(specimen).size
        )
        return f"Max({r},Min({max(1, CORE_GRADING / grading)!r}*({tip!r}+{r}),{core!r}))"
    if mechanics_of(specimen).mode_one:
        return f"{min(ROOT * rho, 2 * specimen.ligament)!r}+{r}"
    return f"{distance_from((-rho, 0))}-{(1 - ARC) * rho!r}"


def _relief(specimen: Specimen) -> str:
    """A factor of 1 on the ligament, which grows toward the notch's flanks."""
    if not mechanics_of(specimen).mode_one:
        return "1"
    shift = min(specimen.notch_radius, specimen.ligament)
    cosine = f"(x+{shift!r})/({distance_from((-shift, 0))}+1e-30)"
    return f"(1+{RELIEF_BLUNT if specimen.notch_radius else RELIEF_SHARP}*Sqrt(Abs(1-{cosine})))"


def specimen_sizes(specimen: Specimen, blueprint: Blueprint, grading: float) -> list[str]:
    ligament = specimen.ligament
    root = f"{grading!r}*Abs({_from_root(specimen, grading)})*{_relief(specimen)}"
    off_neutral = f"{STEEP}*Abs(y)+Abs(x-{NEUTRAL_AXIS * ligament!r})"
    neutral = f"{grading!r}*({NEUTRAL_SIZE * ligament!r}+{off_neutral})"
    details = [f"{DETAIL * grading!r}*({s!r}+{distance_from(p)})" for p, s in blueprint.details]
    circles = {e.centre: math.dist(e.start, e.centre) for e in blueprint.edges if e.centre}
    holes = [
        f"{grading!r}*({HOLE * radius!r}+{STEEP}*Abs({distance_from(centre)}-{radius!r}))"
        for centre, radius in circles.items()
    ]
    narrow, wide = sorted(
        (mechanics_of(specimen).size, getattr(specimen, "height", mechanics_of(specimen).size))
    )
    return [root, neutral, *details, *holes, repr(FAR * grading * max(narrow, LONG_STRIP * wide))]


def coarse_sizes(specimen: Specimen, blueprint: Blueprint) -> list[str]:
    ligament = specimen.ligament
    circles = {e.centre: math.dist(e.start, e.centre) for e in blueprint.edges if e.centre}
    return [
        f"{ligament / 20!r}+0.5*{distance_from((0, 0))}",
        f"{ligament / 6!r}+0.5*Max(0,{distance_from((ligament / 2, 0))}-{0.7 * ligament!r})",
        *(f"{0.6 * r!r}+Abs({distance_from(centre)}-{r!r})" for centre, r in circles.items()),
        repr(max(mechanics_of(specimen).size / 3, getattr(specimen, "height", 0) / 50)),
    ]
