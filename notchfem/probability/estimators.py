"""Three estimators of an extreme-value distribution, for many samples at once.

For a given location, log(x - location) has a Gumbel distribution, whose two parameters are a
regression or a concave maximisation. What is left is a search along the location alone. Samples
are first scaled to [0, 1], so the fit does not depend on their unit. A fit for maxima is the fit
for minima of -x.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize.elementwise import find_minimum

from notchfem.base.arrays import Array
from notchfem.probability.weibull import Weibull, scipy_arguments

ESTIMATORS = ("paper", "mle", "mps")
# The distance from the location to the nearest test, in units of the sample's range.
NEAREST, FARTHEST = 1e-4, 1e3
_FAR = 60.0  # stands in for an infinite reduced variate


class Fitted(NamedTuple):
    """Distributions, and where their location ended: -1 on the nearest test, 1 at its far bound."""

    distribution: Weibull
    bound: Array


def plotting_positions(count: int) -> Array:
    """Bernard's (i - 0.3) / (n + 0.4)."""
    return (np.arange(1, count + 1) - 0.3) / (count + 0.4)


def _paper(y: Array, slope: Array | None) -> tuple[Array, Array, Array]:
    """The slope and intercept of the reduced variate on standardised y, and the fit's score."""
    reduced = np.log(-np.log1p(-plotting_positions(y.shape[-1])))
    best = (y * reduced).mean(axis=-1)
    slope = best if slope is None else slope.copy()
    return slope, np.full(best.shape, reduced.mean()), slope * (2 * best - slope)


def _newton_step(
    a: Array, b: Array, low: Array, high: Array, exact: Array, *, free: bool
) -> tuple[Array, Array, Array]:
    """The steps in a and b toward the likelihood's maximum, and its logarithm here."""
    ends = [np.where(np.isfinite(end), end, 0.0) for end in (low, high)]
    count = exact.sum(axis=-1)
    parts = []
    for end, given in zip(ends, (low, high)):
        z = np.where(np.isfinite(given), a[..., None] * end + b[..., None], given)
        z = np.clip(z, -_FAR, 6.0)
        power = np.exp(z)
        parts.append((z, power, np.exp(z - power)))
    (z, power, f_low), (_, power_high, f_high) = parts
    mass = np.maximum(-np.exp(-power) * np.expm1(power - power_high), 1e-300)
    mass = np.where(exact, 1.0, mass)
    slopes = -f_low / mass, f_high / mass
    bends = slopes[0] * (1 - power), slopes[1] * (1 - power_high)
    ga, gb = slopes[0] * ends[0] + slopes[1] * ends[1], slopes[0] + slopes[1]
    terms = [
        (ga, (1 - power) * ends[0]),
        (gb, 1 - power),
        (bends[0] * ends[0] ** 2 + bends[1] * ends[1] ** 2 - ga**2, -power * ends[0] ** 2),
        (bends[0] * ends[0] + bends[1] * ends[1] - ga * gb, -power * ends[0]),
        (bends[0] + bends[1] - gb**2, -power),
        (np.log(mass), z - power),
    ]
    da, db, aa, ab, bb, score = (np.where(exact, d, i).sum(axis=-1) for i, d in terms)
    da, aa, score = da + count / a, aa - count / a**2, score + count * np.log(a)
    if not free:
        return 0 * a, -db / np.minimum(bb, -1e-12), score
    determinant = np.maximum(aa * bb - ab**2, 1e-12)
    step_a, step_b = (ab * db - bb * da) / determinant, (ab * da - aa * db) / determinant
    return step_a, step_b, score


def _likelihood(
    y: Array, low: Array, high: Array, exact: Array, slope: Array | None
) -> tuple[Array, Array, Array]:
    """Maximise by Newton's method over z = a y + b.

    Terms that are `exact` enter with their density, the others with the probability between
    `low` and `high`.
    """
    a, b, _ = _paper(y, slope)
    score, active = np.zeros(a.shape), np.ones(a.shape, dtype=bool)
    for _ in range(40):
        step_a, step_b, score[active] = _newton_step(
            *(x[active] for x in (a, b, low, high, exact)), free=slope is None
        )
        size = np.maximum(2 * np.abs(step_a) / a[active], np.abs(step_b))
        a[active] += step_a / np.maximum(size, 1)
        b[active] += step_b / np.maximum(size, 1)
        active[active] = size > 1e-6
        if not active.any():
            break
    return a, b, score


def _gumbel(
    y: Array, side: Array, estimator: str, log_slope: Array, shape: float | None = None
) -> tuple[Array, Array, Array]:
    """Fit z = a y + b to sorted y. `side` is 1 where the true value lies above y, -1 below."""
    mean, spread = y.mean(axis=-1, keepdims=True), y.std(axis=-1, keepdims=True)
    y, slope = (y - mean) / spread, None if shape is None else shape * spread[..., 0]
    if estimator == "paper":
        a, b, score = _paper(y, slope)
    elif estimator == "mle":
        exact = np.broadcast_to(side == 0, y.shape)
        a, b, score = _likelihood(
            y, np.where(side < 0, -np.inf, y), np.where(side > 0, np.inf, y), exact, slope
        )
        score = score + (exact * (log_slope - np.log(spread))).sum(axis=-1)
    else:
        edge = np.full((*y.shape[:-1], 1), np.inf)
        low, high = np.concatenate([-edge, y], axis=-1), np.concatenate([y, edge], axis=-1)
        # Tied values share the spacing that leads up to them.
        low = np.maximum.accumulate(np.where(high - low > 1e-9, low, -np.inf), axis=-1)
        a, b, score = _likelihood(y, low, high, np.zeros(low.shape, dtype=bool), slope)
    a = a / spread[..., 0]
    return a, b - a * mean[..., 0], score


def fit(
    samples: Array,
    estimator: str,
    tail: str = "minima",
    *,
    censored: Array | None = None,
    location: float | None = None,
    shape: float | None = None,
    floor: float = -np.inf,
) -> Fitted:
    """Fit each row of `samples`. A free location of the minima tail stays above `floor`."""
    if len(samples) > 1 and samples.size > 50_000:  # in halves, to bound the memory
        marks = np.broadcast_to(False if censored is None else censored, samples.shape)
        one, two = (
            fit(x, estimator, tail, censored=c, location=location, shape=shape, floor=floor)
            for x, c in zip(np.array_split(samples, 2), np.array_split(marks, 2))
        )
        pairs = zip(scipy_arguments(one.distribution), scipy_arguments(two.distribution))
        *shapes, start, scale = (np.concatenate(pair) for pair in pairs)
        return Fitted(
            Weibull(start, scale, shapes[0] if shapes else None, tail),
            np.append(one.bound, two.bound),
        )
    sign = 1 if tail in ("minima", "gumbel_min") else -1
    order = np.argsort(sign * samples, axis=1)
    x = np.take_along_axis(sign * samples, order, axis=1)
    flags = np.broadcast_to(False if censored is None else censored, x.shape)
    side = sign * np.take_along_axis(flags, order, axis=1)
    least, span = x[:, 0], x[:, -1] - x[:, 0]
    x = (x - least[:, None]) / span[:, None]
    rows, bound = np.arange(len(x)), np.zeros(len(x), dtype=int)
    if tail.startswith("gumbel"):
        a, b, _ = _gumbel(x, side, estimator, np.zeros(1))
        return Fitted(Weibull(sign * (least - span * b / a), span / a, None, tail), bound)

    def at(log_gap: Array, row: Array) -> tuple[Array, Array, Array]:
        y = np.log(x[row] + np.exp(log_gap)[..., None])
        return _gumbel(y, side[row], estimator, -y, shape)

    if location is not None:
        log_gap = np.log(np.maximum((least - sign * location) / span, 1e-12))
    else:
        room = np.clip((least - floor) / span, 1e-12, FARTHEST) if sign > 0 else FARTHEST + 0 * span
        grid = np.linspace(np.log(np.minimum(NEAREST, room / 100)), np.log(room), 20).T
        grid = np.insert(grid, -1, grid[:, -1] - 1e-3, axis=1)  # to see a maximum by the bound
        score = at(grid, rows[:, None])[2]
        # The likelihood has no upper bound as the location nears a test, so that end is chosen
        # only when there is no other maximum.
        padded = np.pad(score, ((0, 0), (1, 1)), constant_values=-np.inf)
        peaks = (score >= padded[:, :-2]) & (score >= padded[:, 2:])
        peaks[:, 0] &= estimator != "mle"
        best = np.where(peaks, score, -np.inf).argmax(axis=1)
        bound = (best == grid.shape[1] - 1).astype(int) - (best == 0)
        log_gap, inner = grid[rows, best], rows[bound == 0]
        if len(inner):
            found = find_minimum(
                lambda gap, row: -at(gap, row.astype(int))[2],
                tuple(grid[inner, best[inner] + shift] for shift in (-1, 0, 1)),
                args=(inner,),
                tolerances={"xatol": 1e-6 if len(x) == 1 else 1e-2},
            )
            log_gap[inner] = np.where(np.isfinite(found.x), found.x, log_gap[inner])
    a, b, _ = at(log_gap, rows)
    start = sign * (least - span * np.exp(log_gap)) if location is None else location + 0 * span
    if location is None and sign > 0:
        start = np.where((bound > 0) & (np.abs(start - floor) < 1e-9 * span), floor, start)
    shapes_found = a if shape is None else np.full(len(a), shape)
    return Fitted(Weibull(start, span * np.exp(-b / a), shapes_found, tail), bound)
