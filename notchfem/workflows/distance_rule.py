"""One rule, for calibrate and assess, on whether tests fix the critical distance."""

import numpy as np

from notchfem.base.notices import Notice
from notchfem.probability.regression import Responses

WIDEST = 30  # the ratio of an interval's ends


def distance_notes(
    responses: Responses,
    length_per_distance: float,
    distance: float,
    interval: tuple[float, float] | None,
    *,
    ligament: float = np.inf,
    where: str = "",
) -> list[Notice]:
    """A warning if L or its interval reaches a bound of the search or the ligament, or is wide."""

    def at_bound(value: float) -> bool:
        log_length = np.log(max(value * length_per_distance, 1e-300))
        return bool(responses.at_bound(np.array(log_length)))

    low, high = interval or (distance, distance)
    span = f"its interval runs from {low:.2g} to {high:.2g} mm"
    if at_bound(distance):
        text = (
            f"The data cannot fix L{where}: the fit ended at a bound of its search, "
            f"{distance:.2g} mm."
        )
    elif 2 * high > ligament:
        found = span if interval else f"it comes out as {distance:.2g} mm"
        text = (
            f"The data hardly fix L{where}: {found}, and 2L must fit in the ligament of "
            f"{ligament:.3g} mm."
        )
    elif high > WIDEST * low:
        text = f"The data hardly fix L{where}: {span}."
    elif at_bound(low) or at_bound(high):
        text = f"The data hardly fix L{where}: {span}, which is a bound of the search."
    else:
        return []
    return [Notice("distance_not_fixed", f"{text} Do not rely on it for other notches.")]
