"""The five published studies, recomputed through the public interface."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from notchfem.base.errors import choose
from notchfem.base.notices import Notice
from notchfem.base.progress import progress
from notchfem.criteria import CRITERIA
from notchfem.report.document import Document, Plot, Section
from notchfem.report.prediction import SCORE_REMARK, sources_of
from notchfem.validation import compression, emc_ased, epolam, laminates, temperature
from notchfem.validation.check import Check, table
from notchfem.validation.routes import Outcome, outcomes
from notchfem.workflows.predict.comparison import score

STUDIES = {
    module.__name__.rpartition(".")[2]: module.run
    for module in (epolam, emc_ased, laminates, compression, temperature)
}
# A known difference that moves by more than this has become a new one.
DRIFT = 0.01


def check_row(check: Check, known: float | None) -> dict[str, Any]:
    """A check as plain values. `known` is our recorded value, if it is known to differ."""
    differs = check.status == "differs"
    recorded = known is not None and abs((check.computed or 0) / known - 1) <= DRIFT
    return {
        "quantity": check.quantity,
        "published": check.published,
        "computed": check.computed,
        "difference": check.difference,
        "tolerance": check.tolerance,
        "status": check.status,
        "amended": check.amended if differs else None,
        "cause": check.cause if check.status != "agrees" else "",
        "assumed": check.assumed,
        "independent": check.independent,
        "unexplained": differs and not (check.cause and recorded),
    }


def route_scores(results: Sequence[Outcome], *, by_study: bool) -> list[dict[str, Any]]:
    groups = defaultdict(list)
    for result in results:
        groups[result.study if by_study else None, result.calibrated, result.route].append(result)
    rows = []
    for (study, calibrated, route), found in groups.items():
        pairs = [(r.predicted / r.measured - 1, r.flagged) for r in found if r.predicted]
        head = {"study": study} if by_study else {}
        rows.append(
            head
            | {"route": route, "calibrated": calibrated}
            | (score(*zip(*pairs)) if pairs else {})
            | {"refused": len(found) - len(pairs)}
        )
    return rows


def _sections(name: str, source: str, rows: list[dict[str, Any]]) -> Section:
    """A study's table, with its causes and assumptions as numbered notes."""
    notes = dict.fromkeys(text for row in rows for text in _notes(row))
    number = {text: i for i, text in enumerate(notes, 1)}
    columns = ("quantity", "published", "computed", "difference", "tolerance", "status", "amended")
    shown = [
        {key: row[key] for key in columns}
        | {"tolerance": None if row["tolerance"] is None else f"{100 * row['tolerance']:.2g} %"}
        | {"notes": [number[text] for text in _notes(row)] or None}
        for row in rows
    ]
    return Section(
        f"{name}: {source}", shown, "\n".join(f"({i}) {text}" for text, i in number.items())
    )


def _notes(row: dict[str, Any]) -> list[str]:
    notes = ["NEW, UNEXPLAINED DIFFERENCE."] * row["unexplained"] + [row["cause"]] * bool(
        row["cause"]
    )
    notes += [f"Assumed or inferred: {row['assumed']}."] * bool(row["assumed"])
    return notes + ["Not an independent check: an input was taken from this same number."] * (
        not row["independent"]
    )


def _plots(results: Sequence[Outcome]) -> Iterator[Plot]:
    from notchfem.report.plots.curves import parity_plot

    for name, route, calibrated in (
        ("uncalibrated", "ased_peak, H held, FE", False),
        ("calibrated", "lm, FE", True),
    ):
        series: dict[str, tuple[list[float], list[float]]] = defaultdict(lambda: ([], []))
        for r in results:
            if (r.route, r.calibrated) == (route, calibrated) and r.predicted:
                series[r.study][0].append(r.measured)
                series[r.study][1].append(r.predicted)
        if series:
            how = "each notch predicted from the others" if calibrated else "with no notched tests"
            yield Plot(name, f"{route}: {how}.", parity_plot(series))


def validation_document(only: str | None = None) -> Document:
    names = [choose("study", only.lower().replace("-", "_"), STUDIES)] if only else list(STUDIES)
    known = {(row["study"], row["quantity"]): row["computed"] for row in table("known_differences")}
    studies: list[dict[str, Any]] = []
    results: list[Outcome] = []
    with progress("Studies", len(names), "study") as bar:
        for name in names:
            study = STUDIES[name]()
            rows = [check_row(check, known.get((name, check.quantity))) for check in study.checks]
            studies.append({"name": name, "source": study.source, "checks": rows})
            results += outcomes(name, study.series)
            bar.update()

    summary = []
    for entry in studies:
        checks, counts = entry["checks"], Counter(row["status"] for row in entry["checks"])
        shown = sum(
            row["amended"] is not None
            and abs(row["amended"] / row["published"] - 1) <= row["tolerance"]
            for row in checks
        )
        summary.append(
            {
                "study": entry["name"],
                "checks": len(checks),
                "agrees": counts["agrees"],
                "differs": counts["differs"],
                "agrees_once_amended": shown,
                "not_reproducible": counts["not reproducible"],
                "unexplained": sum(row["unexplained"] for row in checks),
            }
        )
    new = [
        f"{entry['name']}: {row['quantity']}"
        for entry in studies
        for row in entry["checks"]
        if row["unexplained"]
    ]
    routes, by_study = route_scores(results, by_study=False), route_scores(results, by_study=True)
    kinds = {
        flag: [
            {k: v for k, v in r.items() if k != "calibrated"}
            for r in routes
            if r["calibrated"] == flag
        ]
        for flag in (False, True)
    }
    remark = (
        "computed follows the method as the paper states it; amended allows for the cause in the "
        "notes."
    )
    tables = [
        _sections(entry["name"], entry["source"], entry["checks"])._replace(detail=not only)
        for entry in studies
    ]
    return Document(
        command="validate",
        title="The published studies, recomputed",
        sections=[
            Section(
                "Checks",
                summary,
                remark
                + ("" if only else " Name a study, or use --out or --json, to see each check."),
            ),
            *tables,
            Section(
                "Routes that need no notched tests",
                kinds[False],
                "The strength is EMC's or VIMC's, unless the route says otherwise."
                if kinds[False]
                else "",
            ),
            Section(
                "Calibrated routes, each notch predicted from the others",
                kinds[True],
                SCORE_REMARK if kinds[True] else "",
            ),
            Section("Routes in each study", [] if only else by_study, detail=True),
        ],
        warnings=[
            Notice("unexplained_difference", f"A new, unexplained difference in {name}.")
            for name in new[:20]
        ],
        data={
            "studies": studies,
            "summary": summary,
            "routes": routes,
            "routes_by_study": by_study,
        },
        table=[{"study": entry["name"]} | row for entry in studies for row in entry["checks"]],
        sources=sources_of(list(CRITERIA)),
        plots=lambda: _plots(results),
        failure=f"{len(new)} checks differ in a way that is not on record." if new else "",
    )
