"""The documents of `solve`, `predict` and `export`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from notchfem.base.arrays import Array
from notchfem.base.display import Row, values_of
from notchfem.base.notices import Notice
from notchfem.base.quantities import in_load_unit
from notchfem.criteria import CRITERIA
from notchfem.criteria.field import Field, net_stress
from notchfem.criteria.path import front_stress, stress_path
from notchfem.fields.meshed import MeshedField
from notchfem.fields.part.field import PartField
from notchfem.geometry.parts.part import load_unit
from notchfem.geometry.specimens.specimen import Specimen, mechanics_of
from notchfem.io.output import csv_text
from notchfem.io.solvers.vtu import vtu_bytes
from notchfem.report.document import Document, Plot, Section, gathered, varying
from notchfem.workflows.campaign import notch_names, subject_values
from notchfem.workflows.predict.comparison import Comparison, scores
from notchfem.workflows.predict.criterion_load import Prediction, map_of
from notchfem.workflows.solve import Subject

MOST_FILES, MOST_PICTURES = 50, 4
SCORE_REMARK = (
    "Errors are predicted / measured - 1, so a positive one is unsafe. A large miss is beyond "
    "20 %; it is flagged if the prediction carried a warning."
)


def sources_of(criteria: Sequence[str]) -> list[tuple[str, str]]:
    return [
        (f"{name}: {CRITERIA[name].equation}", CRITERIA[name].source)
        for name in dict.fromkeys(criteria)
    ]


def flat(values: Mapping[str, Any]) -> dict[str, Any]:
    """A result as a row of a table, with its specimen's dimensions in front."""
    shape = {k: v for k, v in values["specimen"].items() if not isinstance(v, list)}
    return shape | {k: v for k, v in values.items() if k != "specimen"}


def drawing(subject: Subject | None, field: Field | None = None) -> Iterator[Plot]:
    from notchfem.report.plots.part import part_sketch
    from notchfem.report.plots.sketch import outline, sketch

    if isinstance(subject, Specimen):
        yield Plot("sketch", "The (first) specimen, with its loads and axes.", sketch(subject))
    elif isinstance(field, PartField):
        caption = "The part: supports are blue, loads orange, and the white dot is the hot spot."
        yield Plot("sketch", caption, part_sketch(field))
    elif isinstance(field, MeshedField):
        yield Plot(
            "sketch",
            "The shape as meshed, with its hot spots. The one reported is orange.",
            outline(field),
        )


def _path(field: Field) -> tuple[Array, Array, Array]:
    path = stress_path(field)
    x = np.append(
        0,
        np.geomspace(
            1e-3 * min(field.notch.radius or 1e-2 * path.length, path.length),
            path.length * (1 - 1e-6),
            160,
        ),
    )
    return x, path.at(x), path.mean(x)


def _field_files(
    command: str, fields: Mapping[str, Field], predictions: Sequence[Sequence[Prediction]] = ()
) -> dict[str, str | bytes]:
    files: dict[str, str | bytes] = {}
    rows: list[Row] = []
    for number, (name, field) in enumerate(fields.items(), 1):
        for x, stress, mean in zip(*(values.tolist() for values in _path(field))):
            rows.append(
                {
                    "field": number,
                    "name": name,
                    "distance": x,
                    in_load_unit("stress [MPa/N]", load_unit(field)): stress,
                    in_load_unit("mean_stress [MPa/N]", load_unit(field)): mean,
                }
            )
        if isinstance(field, MeshedField) and field.model != "imported" and number <= MOST_FILES:
            files[f"{command}_field_{number}.vtu"] = vtu_bytes(
                field, predictions[number - 1] if predictions else ()
            )
    return {f"{command}_paths.csv": csv_text(rows), **files}


def _field_plots(
    fields: Mapping[str, Field],
    lengths: Sequence[Mapping[str, float]],
    loads: Sequence[float],
    caption: str,
) -> Iterator[Plot]:
    from notchfem.report.plots.curves import front_plot, paths_plot
    from notchfem.report.plots.field import field_plots
    from notchfem.report.plots.style import MOST_CURVES

    paths = {}
    for (name, field), load in list(zip(fields.items(), loads))[:MOST_CURVES]:
        x, stress, mean = _path(field)
        paths[name] = x, load * stress, load * mean
    notches = [field.notch for field in fields.values()]
    reach = 3 * max((x for row in lengths for x in row.values()), default=0) or 2 * max(
        n.radius for n in notches
    )
    reach = min(reach or notches[0].ligament / 5, max(n.ligament for n in notches))
    yield Plot("paths", caption, paths_plot(paths, reach, "MPa" if any(lengths) else "MPa/N"))
    fronts = {}
    for (name, field), read in zip(fields.items(), lengths):
        if field.notch.half_thickness:
            z = field.notch.half_thickness * (1 - np.linspace(1, 0, 41) ** 2)
            ahead = (
                0.0
                if field.notch.radius
                else min(read.values(), default=field.notch.ligament / 100)
            )
            fronts[name + (f", {ahead:.3g} mm ahead" if ahead else "")] = (
                z,
                front_stress(field, z, distance=ahead),
            )
    if fronts:
        yield Plot("front", "The stress along the notch front.", front_plot(fronts))
    for number, ((name, field), read) in enumerate(
        list(zip(fields.items(), lengths))[:MOST_PICTURES], 1
    ):
        yield from field_plots(field, read, number, name)


def _spots(field: Field) -> list[dict[str, Any]]:
    return [
        {
            "position": s.notch.root,
            "notch_radius": s.notch.radius,
            "opening_angle": s.notch.opening_angle,
            "peak_stress": s.peak_stress,
        }
        for s in field.hot_spots
    ]


def _rounded(point: Sequence[float]) -> list[float]:
    return [round(c, 3) + 0.0 for c in point]


def _balance(field: Field) -> list[Section]:
    """A part's loads and reactions, without the digits that are only rounding."""
    if not isinstance(field, PartField):
        return []
    rows = field.resultants
    force, moment = (max(abs(c) for row in rows for c in row[k]) for k in ("force", "moment"))
    arm = max(math.dist(a["position"], b["position"]) for a in rows for b in rows) or 1.0
    steps = {"force": max(force, moment / arm), "moment": max(moment, force * arm)}
    shown = [
        row
        | {"position": _rounded(row["position"])}
        | {k: [round(c / top, 4) * top + 0.0 for c in row[k]] for k, top in steps.items()}
        for row in rows
    ]
    remark = "On what was meshed, for a unit load. Each moment is about its own position."
    return [Section("Loads and reactions", shown, remark)]


def _places(prediction: Prediction) -> list[Section]:
    rows = [
        {"place": number} | place | {"position": _rounded(place["position"])}
        for number, place in enumerate(prediction.places, 1)
    ]
    remark = "Only the places that could govern are refined; the others are known less well."
    title = f"Where the (first) part fails, by {prediction.criterion}"
    return [Section(title, rows, remark)] if rows else []


def solve_document(solved: Sequence[tuple[Subject, Field]], inputs: Mapping[str, Any]) -> Document:
    shapes = [subject_values(subject) for subject, _ in solved]
    fields = dict(zip(notch_names(shapes), (field for _, field in solved)))
    results = [
        {
            "specimen": shape,
            "model": field.model,
            "peak_stress": field.peak_stress,
            "kt": abs(field.peak_stress) / net_stress(field),
            "estimated_error": field.estimated_error,
            "unknowns": getattr(field, "dofs", None),
            "hot_spots": _spots(field),
            "resultants": getattr(field, "resultants", []),
            "warnings": field.warnings,
        }
        for shape, field in zip(shapes, fields.values())
    ]
    table = [
        flat({k: v for k, v in result.items() if k not in ("hot_spots", "resultants")})
        for result in results
    ]
    columns = [
        *varying(shapes, ["notch_radius", "file"]),
        "model",
        "peak_stress",
        "kt",
        "estimated_error",
        "unknowns",
    ]
    spots = [
        {"name": name, "hot_spot": i} | spot | {"position": _rounded(spot["position"])}
        for name, (subject, field) in zip(fields, solved)
        for i, spot in enumerate(_spots(field), 1)
        if not isinstance(subject, Specimen)
    ]
    return Document(
        command="solve",
        title="Stress fields",
        sections=[
            Section(
                "Stress for a unit load",
                [{k: row.get(k) for k in columns} for row in table],
                "kt is the peak over the nominal net-section stress, bending included.",
            ),
            Section("Hot spots", spots),
            *_balance(solved[0][1]),
        ],
        warnings=gathered((name, field.warnings) for name, field in fields.items()),
        data={"results": results},
        table=table,
        inputs=inputs,
        plots=lambda: [
            *drawing(*solved[0]),
            *_field_plots(
                fields, [{}] * len(fields), [1] * len(fields), "The stress along the bisector."
            ),
        ],
        files=lambda: _field_files("solve", fields),
    )


def predict_document(
    rows: Sequence[Comparison],
    inputs: Mapping[str, Any],
    notes: Sequence[Notice],
    material_name: str,
) -> Document:
    subjects = list(dict.fromkeys(row.subject for row in rows))
    shapes = [subject_values(subject) for subject in subjects]
    names, first = dict(zip(subjects, notch_names(shapes))), rows[0].prediction
    by_subject = [
        [row.prediction for row in rows if row.subject is subject] for subject in subjects
    ]
    fields = {names[subject]: found[0].field for subject, found in zip(subjects, by_subject)}
    results = [
        {"specimen": subject_values(row.subject)}
        | values_of(row.prediction)
        | {
            "measured_loads": row.measured_loads,
            "measured_load": row.measured_load,
            "error": row.error,
        }
        for row in rows
    ]
    table = [flat(result) for result in results]
    for result, row in zip(results, rows):
        if isinstance(field := row.prediction.field, PartField):
            result |= {"places": row.prediction.places, "resultants": field.resultants}
    columns = [
        *varying(shapes, ["notch_radius", "file"]),
        "criterion",
        "load",
        "measured_load",
        "tests",
        "error",
        "estimated_error",
    ]
    columns += ["governing_depth", "governing_load"]
    columns += (
        []
        if all(isinstance(s, Specimen) and mechanics_of(s).mode_one for s in subjects)
        else ["position", "initiation_angle"]
    )
    shown = [
        row | {"tests": len(row["measured_loads"]) or None, "position": _rounded(row["position"])}
        for row in table
    ]
    remark = (
        "estimated_error is that of the mesh, not of the criterion."
        if first.estimated_error
        else ""
    )
    summary = scores(rows)
    if summary:
        remark = f"measured_load is the mean of the tests. {remark}"

    def plots() -> Iterator[Plot]:
        from notchfem.report.plots.curves import parity_plot
        from notchfem.report.plots.part import load_map_plot

        if isinstance(first.field, PartField) and (surface := map_of(first)):
            caption = "The load at which each place on the surface fails. Grey is far from failing."
            yield Plot("map", caption, load_map_plot(first.field, surface, first.criterion))
        yield from drawing(subjects[0], first.field)
        if summary:
            pairs = {
                s["criterion"]: [
                    (m, r.prediction.load)
                    for r in rows
                    if r.prediction.criterion == s["criterion"]
                    for m in r.measured_loads
                ]
                for s in summary
            }
            series = {
                name: ([m for m, _ in found], [p for _, p in found])
                for name, found in pairs.items()
            }
            yield Plot("parity", "Predicted loads against each test.", parity_plot(series))
        lengths = [{p.criterion: p.length for p in found} for found in by_subject]
        caption = f"The stress along the bisector, at the load that {first.criterion} predicts."
        yield from _field_plots(fields, lengths, [found[0].load for found in by_subject], caption)

    labels = (f"{names[row.subject]}, {row.prediction.criterion}" for row in rows)
    return Document(
        command="predict",
        title="Failure loads" + (f": {material_name}" if material_name else ""),
        sections=[
            Section(
                f"Predicted loads ({first.model})",
                [{k: row.get(k) for k in columns} for row in shown],
                remark,
            ),
            Section("Against the tests", summary, SCORE_REMARK if summary else ""),
            *_places(first),
            *_balance(first.field),
        ],
        warnings=[*notes, *gathered(zip(labels, (row.prediction.warnings for row in rows)))],
        data={"results": results, "scores": summary},
        table=table,
        inputs=inputs,
        sources=sources_of([row.prediction.criterion for row in rows]),
        plots=plots,
        files=lambda: _field_files("predict", fields, by_subject),
    )


def export_document(
    decks: Sequence[tuple[Subject, str]], model: str, load: float, inputs: Mapping[str, Any]
) -> Document:
    files = {f"export_{i}.inp": text for i, (_, text) in enumerate(decks, 1)}
    results = [
        {"specimen": subject_values(s), "model": model, "load": load, "deck": name}
        for (s, _), name in zip(decks, files)
    ]
    columns = [
        *varying([subject_values(s) for s, _ in decks], ["notch_radius", "file"]),
        "model",
        "load",
        "deck",
    ]
    table = [flat(result) for result in results]
    return Document(
        command="export",
        title="Input decks",
        sections=[
            Section(
                "Decks for Abaqus or CalculiX",
                [{k: row.get(k) for k in columns} for row in table],
                "Solve one with: ccx export_1",
            )
        ],
        warnings=[],
        data={"results": results},
        table=table,
        inputs=inputs,
        plots=lambda: drawing(decks[0][0]),
        files=lambda: files,
    )
