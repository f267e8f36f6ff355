"""Whether the converted tests of different notches can share one distribution."""

import numpy as np
from scipy import stats

from notchfem.base.arrays import Array
from notchfem.base.notices import Notice

LEVEL = 0.05


def pooling_test(values: Array, group: Array) -> dict[str, float | None]:
    """P-values for equal levels (Kruskal-Wallis) and equal scatter (Bartlett).

    Both are None unless two notches have at least two different tests each.
    """
    samples = [values[group == g] for g in np.unique(group) if np.ptp(values[group == g]) > 0]
    if len(samples) < 2:
        return {"level_p_value": None, "scatter_p_value": None}
    scatter = stats.bartlett(*samples)
    return {
        "level_p_value": float(stats.kruskal(*samples).pvalue),
        "scatter_p_value": float(scatter.pvalue),
    }


def pooling_notes(p_values: dict[str, float | None]) -> list[Notice]:
    level, scatter = p_values["level_p_value"], p_values["scatter_p_value"]
    if level is None or scatter is None:
        return [
            Notice(
                "pooling_untested",
                "Whether the notches pool could not be tested: that needs repeated tests of each.",
            )
        ]
    return [
        Notice(
            "notches_do_not_pool",
            f"The notches may not pool: after conversion their {what} still differs (p = {p:.2g}). "
            "One distribution then misstates the risk for some of them.",
        )
        for what, p in (("level", level), ("scatter", scatter))
        if p < LEVEL
    ]
