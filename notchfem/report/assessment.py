"""The document of `assess`."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from notchfem.base.display import rows_of
from notchfem.io.output import csv_text
from notchfem.report.document import Document, Plot, Section, gathered, varying
from notchfem.report.prediction import drawing, flat, sources_of
from notchfem.workflows.assess.design_values import DesignValues
from notchfem.workflows.assess.result import Assessment, basis_of
from notchfem.workflows.solve import Subject

_NOTCH = "Álvarez-Vázquez et al., Polymers 2021, 13, 1857"
_TEMPERATURE = "Álvarez-Vázquez et al., A geometry and temperature dependent regression model"
_POOLED = {
    "toughness": "the toughness at a radius of 0, in MPa*m^0.5",
    "effective_stress": "the effective stress, in MPa",
    "normalised": "V = (K* - C)(B - T*)",
}


def _fit(result: Assessment) -> dict[str, Any]:
    names = (
        "model",
        "criterion",
        "estimator",
        "pooled",
        "toughness",
        "critical_distance",
        "critical_distance_interval",
        "strength",
    )
    values = {name: getattr(result, name) for name in names}
    form = result.transition
    transition = form and dataclasses.asdict(form) | {
        "limit_temperature": float(form.limit_temperature),
        "lower_asymptote": float(form.lower_asymptote),
    }
    tables = {
        name: getattr(result, name)
        for name in ("pooling", "temperatures", "ranking", "tests", "warnings")
    }
    return (
        values | {"weibull": dataclasses.asdict(result.weibull), "transition": transition} | tables
    )


def _shown(rows: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    shape = varying([row["specimen"] for row in rows], ["notch_radius", "file"])
    return [
        {k: flat(row).get(k) for k in [*shape, *row] if k not in ("specimen", "warnings")}
        for row in rows
    ]


def assess_document(
    fits: Sequence[Assessment],
    values: DesignValues,
    subject: Subject | None,
    inputs: Mapping[str, Any],
) -> Document:
    """The first fit is the one reported at the top; the others are on FE fields."""
    main, data = fits[0], _fit(fits[0])
    bounds = (
        f"lower and upper are {basis_of(main).confidence:.0%} confidence bounds, from refitting "
        "everything to resampled tests."
    )
    pooling = [
        {"model": f.model, "criterion": f.criterion} | f.pooling
        for f in fits
        if f.pooling["level_p_value"] is not None
    ]
    best = main.ranking[0] if main.ranking else None
    only_radius = main.field is not None and main.field.critical_distance is None
    warned = [*values.loads, *values.probabilities, *values.percentiles]
    labels = [
        ", ".join(
            f"{k} {row[k]:g}" for k in ("temperature", "probability") if row.get(k) is not None
        )
        for row in warned
    ]

    def plots() -> Iterator[Plot]:
        from notchfem.report.plots.probability import assessment_plots

        yield from assessment_plots(main)
        yield from drawing(subject)

    sources = [("K(ρ, p) = [λ + δ (−ln(1 − p))^(1/β)] √(1 + ρ/4L)", f"{_NOTCH}, Eqs. 7 to 11")]
    sources += (
        [("V = (K* − C)(B − T*) has one distribution", f"{_TEMPERATURE}, Eqs. 7, 8 and 20 to 23")]
        if best
        else []
    )
    pooled = (
        "the apparent toughness, in MPa*m^0.5" if only_radius and not best else _POOLED[main.pooled]
    )
    known = {note for fit in fits for note in fit.warnings}
    return Document(
        command="assess",
        title="Probability of failure",
        sections=[
            Section(
                "Pooled distribution",
                rows_of(main),
                f"It describes {pooled}; the estimator is {main.estimator}.",
            ),
            Section("Each temperature", main.temperatures),
            Section("Asymptotes", [data["transition"]] if best else []),
            Section(
                "Which model fits best",
                main.ranking,
                f"The lowest AIC fits best: {best['variables']} variables with the tail "
                f"{best['tail']}."
                if best
                else "",
            ),
            Section(
                "Apparent toughness at a probability",
                [{k: v for k, v in row.items() if k != "warnings"} for row in values.percentiles],
                bounds if values.percentiles else "",
            ),
            Section(
                "Load at a probability",
                _shown(values.loads),
                bounds if values.loads and not values.percentiles else "",
            ),
            Section("Probability at a load", _shown(values.probabilities)),
            Section(
                "Do the notches pool?",
                pooling,
                "A p-value below 0.05 says that they do not." if pooling else "",
            ),
            Section(
                "Fits on FE fields",
                [{"model": f.model, "criterion": f.criterion, **rows_of(f)[0]} for f in fits[1:]],
                detail=True,
            ),
            Section("The tests", main.tests, detail=True),
        ],
        warnings=[
            *gathered((f"{f.model}, {f.criterion}", f.warnings) for f in fits),
            *gathered(
                (
                    label,
                    [w for w in row["warnings"] if w not in known and w.code != "no_size_effect"],
                )
                for label, row in zip(labels, warned)
            ),
            *{w for row in warned for w in row["warnings"] if w.code == "no_size_effect"},
        ],
        data=data | dataclasses.asdict(values) | {"model_fits": [_fit(fit) for fit in fits[1:]]},
        table=[flat(row) for row in (*values.loads, *values.probabilities)]
        or values.percentiles
        or rows_of(main),
        inputs=inputs,
        sources=sources + sources_of([fit.criterion for fit in fits]),
        plots=plots,
        files=lambda: {
            "assess_tests.csv": csv_text(main.tests),
            "assess_percentiles.csv": csv_text(values.percentiles),
        },
    )
