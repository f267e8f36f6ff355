"""The figures of `validate`: our values against each paper's, and the papers' own figures."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from notchfem.report.document import Plot
from notchfem.report.plots.curves import parity_plot
from notchfem.report.plots.style import COLOURS, log_scale, new_plot
from notchfem.validation.check import Curves
from notchfem.validation.routes import Outcome

ROUTES = {
    "uncalibrated": ("ased_peak, H held, FE", False),
    "collapse": ("lm with collapse", False),
    "diagram": ("lm on the diagram", False),
    "calibrated": ("lm, FE", True),
}


def _against_the_papers(studies: Sequence[Mapping[str, Any]]) -> Figure:
    figure = Figure(figsize=(5.8, 4.6), layout="constrained")
    panels = np.ravel(figure.subplots(*((2, 3) if len(studies) > 1 else (1, 1)), squeeze=False))
    for axes in panels[len(studies) :]:
        axes.set_axis_off()
    for axes, study in zip(panels, studies):
        rows = [r for r in study["checks"] if r["computed"] and not r["finding"] and r["tolerance"]]
        for key, marker, colour in (("computed", "o", COLOURS[0]), ("amended", "x", COLOURS[1])):
            pairs = np.array([(r["published"], r[key]) for r in rows if r[key]]).reshape(-1, 2)
            label = "as stated" if key == "computed" else key
            axes.plot(*pairs.T, marker, color=colour, mfc="none", ms=3, mew=0.7, label=label)
        ends = [f(r["published"] for r in rows) for f in (min, max)]
        axes.plot(ends, ends, color="0.4", lw=0.6, zorder=0)
        log_scale(axes, "xy")
        axes.set_title(study["name"], size=9)
        axes.tick_params(labelsize=7)
        for axis in (axes.xaxis, axes.yaxis):
            ticks = [t for t in axis.get_majorticklocs() if ends[0] <= t <= ends[1]]
            axis.set_ticks(ticks[:: len(ticks) // 4 + 1])
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="lower right", bbox_to_anchor=(0.95, 0.2)
    )
    figure.supxlabel("the paper's value", size=10)
    figure.supylabel("ours", size=10)
    return figure


def _redrawn(curves: Curves) -> Figure:
    figure, axes = new_plot(curves.x_label, curves.y_label)
    colours = dict(zip(curves.lines, COLOURS))
    for name, line in curves.lines.items():
        axes.plot(*line, color=colours[name], label=name)
    for name, points in curves.points.items():
        label = None if name in colours else name
        axes.plot(*points, "o", mfc="none", color=colours.get(name, "black"), label=label)
    axes.legend()
    return figure


def validation_plots(
    studies: Sequence[Mapping[str, Any]],
    figures: Mapping[str, Callable[[], Iterable[Curves]]],
    results: Sequence[Outcome],
) -> Iterator[Plot]:
    yield Plot(
        "papers", "Our values against each paper's, in its own units.", _against_the_papers(studies)
    )
    for name, draw in figures.items():
        for number, curves in enumerate(draw(), 1):
            yield Plot(f"{name}_{number}", f"{name}, redrawn. {curves.caption}", _redrawn(curves))
    for name, (route, calibrated) in ROUTES.items():
        series: dict[str, tuple[list[float], list[float]]] = defaultdict(lambda: ([], []))
        for r in results:
            if (r.route, r.calibrated) == (route, calibrated) and r.predicted:
                measured, predicted = series[
                    r.series if name in ("collapse", "diagram") else r.study
                ]
                measured.append(r.measured)
                predicted.append(r.predicted)
        if series:
            how = "each notch predicted from the others" if calibrated else "with no notched tests"
            yield Plot(name, f"{route}: {how}.", parity_plot(series))
