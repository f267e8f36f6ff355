"""The straight part of a measured stress-strain curve, with or without noise."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from notchfem.base.arrays import Array
from notchfem.base.errors import InputError

# Noise below this share of a signal's range needs no special care.
QUIET = 2e-3


class ElasticLine(NamedTuple):
    """`toe` is the strain at zero stress, `first` the first point on it, `doubt` relative."""

    modulus: float
    toe: float
    first: int
    doubt: float = 0.0


def noise_of(values: Array) -> float:
    """The deviation of a signal's noise, over its range. Third differences remove the signal."""
    if len(values) < 30 or not np.ptp(values):
        return 0.0
    return float(np.median(np.abs(np.diff(values, 3))) / (0.6745 * math.sqrt(20)) / np.ptp(values))


def smoothed(values: Array, noise: float) -> Array:
    """A signal with its noise brought down toward a quarter of a percent."""
    from scipy.signal import savgol_filter

    window = min(int((noise / 0.0025) ** 2) + 4, len(values) // 6)
    return (
        np.asarray(savgol_filter(values, window | 1, 2)) if noise > QUIET and window > 3 else values
    )


def steepest_line(strain: Array, stress: Array) -> ElasticLine:
    """The steepest stretch that is straight and spans a quarter of the peak stress."""
    reached, fits = np.maximum.accumulate(stress), []
    # With few points on the elastic part, only the flat plastic one may have enough for a fit.
    start, middle = np.searchsorted(reached, reached[-1] * np.array([0.1, 0.5]))
    start = max(0, min(start, middle - 1))
    secant = (strain[middle] - strain[start]) / (stress[middle] - stress[start] or np.inf)
    for span in (0.25, 0.5, 0.9):
        for low in np.arange(0, 0.91 - span, 0.025):
            first, last = np.searchsorted(reached, reached[-1] * np.array([low, low + span]))
            x, y = strain[first : last + 1], stress[first : last + 1]
            if len(x) >= (4 if span < 0.9 else 2) and np.ptp(x) > 0 and np.ptp(y) > 0:
                compliance = np.polyfit(y, x, 1)[0]
                if compliance > 0 and (compliance < 2 * secant or secant <= 0 or span == 0.9):
                    fits.append(
                        (np.corrcoef(x, y)[0, 1] ** 2, 1 / compliance, int(first), int(last))
                    )
        if fits:
            break
    if not fits:
        raise InputError(
            "The curve has no rising elastic part. Check the strain and stress columns."
        )
    straightest = max(fit[0] for fit in fits)
    good = [fit for fit in fits if 1 - fit[0] <= max(2e-3, 1.5 * (1 - straightest))]
    # The steepest alone would be biased by noise, so those nearly as steep are fitted with it.
    steep = [fit for fit in good if fit[1] > 0.97 * max(fit[1] for fit in good)]
    part = slice(min(fit[2] for fit in steep), max(fit[3] for fit in steep) + 1)
    compliance, start = np.polyfit(stress[part], strain[part], 1)
    return ElasticLine(float(1 / compliance), float(start), part.start)


def surest_line(strain: Array, stress: Array, level: Array) -> ElasticLine:
    """Under noise, the stretch whose slope is highest less four standard errors.

    The steepest would be the luckiest. Stretches are cut on the smoothed stress, `level`, and the
    point's number is the fit's instrument, so that noise in neither signal biases the slope.
    """
    reached, lines = np.maximum.accumulate(level), []
    for low, high in itertools.combinations(np.linspace(0, 1, 11), 2):
        if low > 0.25 or (low > 0 and high > 0.75):
            continue  # what stiffens late, as rubber does, has no long toe
        first, last = np.searchsorted(reached, reached[-1] * np.array([low, high]))
        x, y = strain[first : last + 1], stress[first : last + 1]
        count = np.arange(len(x)) - (len(x) - 1) / 2
        if high - low < 0.29 or len(x) < 6 or count @ x <= 0 or count @ y <= 0:
            continue
        slope = count @ y / (count @ x)
        toe = x.mean() - y.mean() / slope
        # A short stretch may be quiet by chance, so the whole signal's noise is the least.
        scatter = max(np.std(y - slope * (x - toe), ddof=2), noise_of(stress) * np.ptp(stress))
        doubt = scatter * np.linalg.norm(count) / (count @ y) * (1 + 4 / math.sqrt(len(x)))
        lines.append(ElasticLine(float(slope), float(toe), int(first), float(doubt)))
    if not lines:
        return steepest_line(strain, level)._replace(doubt=1.0)
    best = max(lines, key=lambda line: line.modulus * (1 - 4 * line.doubt))
    # On a curve that bends, a stretch long enough to beat the noise is also too flat.
    (bend, *_), spread = np.polyfit(
        np.linspace(0, 1, len(stress)), stress - best.modulus * strain, 2, cov=True
    )
    bends = abs(bend) > 2.5 * math.sqrt(spread[0, 0])
    return best._replace(doubt=2.5 * best.doubt) if bends else best
