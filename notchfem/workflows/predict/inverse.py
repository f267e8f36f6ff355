"""The dimension at which a specimen just carries a load."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from notchfem.base.boundary import announced
from notchfem.base.display import Row, Tabular
from notchfem.base.errors import InputError, choose, located
from notchfem.base.notices import Notice
from notchfem.base.quantities import UNITS, finite, listed, positive, shown
from notchfem.geometry.parts.part import Part
from notchfem.geometry.specimens.specimen import Specimen
from notchfem.materials.material import Material
from notchfem.workflows.predict.criterion_load import Prediction, predicted

SCAN = 9
LOADS = ("load", "failure_load", "fad_load")


@dataclass(frozen=True, kw_only=True)
class Threshold(Tabular):
    """Where the failure load reaches the load asked for.

    `carries` says which values in the range carry it: those "above" `value`, those "below" it,
    "all" (`value` is then the weakest), or "none" (`value` is None, and `prediction` is the best).
    """

    dimension: str
    value: float | None
    carries: str
    prediction: Prediction
    warnings: tuple[Notice, ...]

    def _rows(self) -> list[Row]:
        names = LOADS if self.prediction.collapse_load else LOADS[:1]
        loads = {name: getattr(self.prediction, name) for name in (*names, "load_unit")}
        return [{self.dimension: self.value, "carries": self.carries, **loads}]


def search(
    predict_at: Callable[[float], Prediction],
    dimension: str,
    load: float,
    between: Sequence[float],
    using: str,
) -> tuple[Threshold, float]:
    """The threshold, and the value at which its prediction was made."""
    from scipy.optimize import brentq

    ends = [finite("between", value) for value in listed("between", between)]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError("between must be [lowest, highest].")
    load, (low, high) = positive("load", load), ends

    @cache
    def at(value: float) -> Prediction:
        with located(f"At {shown(dimension, value)}"):
            return predict_at(value)

    def carried(value: float) -> float:
        if (found := getattr(at(value), choose("using", using, LOADS))) is None:
            raise InputError("fad_load needs both strengths in the material, and a limit load.")
        return float(found)

    values = (np.geomspace if 0 < 10 * low < high else np.linspace)(low, high, SCAN).tolist()
    loads = np.array([carried(value) for value in values])
    changes = np.flatnonzero(np.diff(loads >= load))
    notes, span, unit = [], f"{dimension} from {low:g} to {high:g}", at(values[0]).load_unit
    if len(changes):
        i = int(changes[0])
        carries, width = "above" if loads[i] < load else "below", 1e-4 * (values[i + 1] - values[i])
        root = float(brentq(lambda v: carried(v) - load, values[i], values[i + 1], xtol=width))
        # End on the side that carries the load.
        steps = (root + (1 if carries == "above" else -1) * n * width for n in (0, 2, 20, 200, 1e4))
        inside = (min(max(v, values[i]), values[i + 1]) for v in steps)
        value = next((v for v in inside if carried(v) >= load), values[i + (carries == "above")])
        if len(changes) > 1:
            notes.append(
                Notice(
                    "several_crossings",
                    f"The failure load passes {load:g} {unit} more than once over {span}. This is "
                    "the first.",
                )
            )
    elif loads[0] >= load:
        carries, value = "all", values[int(loads.argmin())]
        notes.append(
            Notice("no_threshold", f"Every {span} carries {load:g} {unit}. The weakest is given.")
        )
    else:
        carries, value = "none", values[int(loads.argmax())]
        notes.append(
            Notice(
                "no_threshold",
                f"No {span} carries {load:g} {unit}. The best found is {loads.max():.5g} {unit}, "
                f"at {value:g}.",
            )
        )
    if using == "load" and at(value).failure_load < load <= at(value).load:
        text = f'It collapses first, at {at(value).failure_load:.5g}. Set using = "failure_load".'
        notes.append(Notice("net_section_yields", text))
    result = Threshold(
        dimension=dimension,
        value=None if carries == "none" else value,
        carries=carries,
        prediction=at(value),
        warnings=(*notes, *at(value).warnings),
    )
    return result, value


@announced
def find_dimension(
    specimen: Specimen | Part,
    material: Material,
    criterion: str = "lm",
    *,
    dimension: str,
    load: float,
    between: Sequence[float],
    using: str = "load",
    **options: Any,
) -> Threshold:
    """The value of a `dimension`, within `between`, at which a specimen just carries `load`.

    The range is scanned at nine values, and the first crossing is refined. `using` is the
    criterion's "load", "failure_load" or "fad_load". `options` are those of `predict`.
    """
    if not isinstance(specimen, Specimen | Part):
        raise InputError(f"Expected a specimen or a Part, not {type(specimen).__name__}.")
    choose(
        "dimension", dimension, [f.name for f in dataclasses.fields(specimen) if f.name in UNITS]
    )

    def predict_at(value: float) -> Prediction:
        change: dict[str, Any] = {dimension: value}
        return predicted(dataclasses.replace(specimen, **change), material, criterion, **options)

    return search(predict_at, dimension, load, between, using)[0]
