"""How often do the 90 % bounds hold the truth? Synthetic campaigns of 20 tests on four radii.

Usage: python benchmarks/coverage.py [CAMPAIGNS] [harder]

`harder` measures campaigns with censored tests, and over temperatures, instead.
"""

import sys
import warnings

import numpy as np

import notchfem as nf

RADII = np.repeat([0.25, 0.5, 1.0, 2.0], 5)
QUESTIONS = [(0.01, 0.5), (0.05, 0.5), (0.5, 0.5), (0.95, 0.5), (0.05, 2.0), (0.05, 0.0)]
TRUTHS = {
    "EPOLAM's Eq. 15": nf.NotchField(
        weibull=nf.Weibull(0.556, 1.483, 4.344), critical_distance=0.0432
    ),
    "skewed, L = 0.3 mm": nf.NotchField(weibull=nf.Weibull(20, 12, 2.5), critical_distance=0.3),
}


def main(campaigns=300):
    warnings.simplefilter("ignore", nf.NotchfemWarning)
    print(
        "truth, estimator:",
        *(f"K({p:g}, rho {r:g})" for p, r in QUESTIONS),
        "L",
        "pooling doubted",
        sep=" | ",
    )
    for name, truth in TRUTHS.items():
        for estimator in ("paper", "mle", "mps"):
            rng, hits = np.random.default_rng(1), []
            for seed in range(int(campaigns)):
                values = truth.quantile(rng.uniform(size=len(RADII)), RADII)
                tests = [
                    nf.FractureTest(toughness=k, notch_radius=r) for k, r in zip(values, RADII)
                ]
                result = nf.assess(tests, estimator=estimator, seed=seed, resamples=200)
                bands = [result.toughness_at(p, r) for p, r in QUESTIONS]
                low, high = result.critical_distance_interval
                hits.append(
                    [
                        *(
                            b.lower <= truth.quantile(p, r) <= b.upper
                            for b, (p, r) in zip(bands, QUESTIONS)
                        ),
                        low <= truth.critical_distance <= high,
                        any("may not pool" in note for note in result.warnings),
                    ]
                )
            print(
                f"{name}, {estimator}:",
                *(f"{share:.0%}" for share in np.mean(hits, axis=0)),
                sep=" | ",
                flush=True,
            )


def censored_campaign(rng):
    """The strongest fifth of the tests are stopped unbroken."""
    truth = TRUTHS["EPOLAM's Eq. 15"]
    values, stops = truth.quantile(rng.uniform(size=len(RADII)), RADII), truth.quantile(0.8, RADII)
    tests = [
        nf.FractureTest(toughness=min(k, stop), notch_radius=r, censored=bool(k > stop))
        for k, stop, r in zip(values, stops, RADII)
    ]
    return truth, tests, None


def temperature_campaign(rng):
    """Three tests at each of three radii and four temperatures."""
    temperatures = (-150.0, -120.0, -90.0, -60.0)
    truth = nf.NotchField(
        weibull=nf.Weibull(4.6, 0.5, 3, "maxima"),
        transition=nf.Transition(0.6, 0.5),
        temperatures=temperatures,
        critical_distance=[0.1] * 4,
    )
    tests = [
        nf.FractureTest(
            toughness=truth.quantile(rng.uniform(), r, t), notch_radius=r, temperature=t
        )
        for t in temperatures
        for r in (0, 0.5, 2) * 3
    ]
    return truth, tests, -100.0


def harder(campaigns):
    warnings.simplefilter("ignore", nf.NotchfemWarning)
    for draw in (censored_campaign, temperature_campaign):
        rng, hits = np.random.default_rng(1), []
        for seed in range(int(campaigns)):
            truth, tests, t = draw(rng)
            result = nf.assess(tests, seed=seed, resamples=200)
            bands = [result.toughness_at(p, r, temperature=t) for p, r in QUESTIONS]
            hits.append(
                [b.lower <= truth.quantile(*q, t) <= b.upper for b, q in zip(bands, QUESTIONS)]
            )
        print(
            draw.__name__,
            *(f"{share:.0%}" for share in np.mean(hits, axis=0)),
            sep=" | ",
            flush=True,
        )


if __name__ == "__main__":
    harder(sys.argv[1]) if sys.argv[2:] else main(*sys.argv[1:])
