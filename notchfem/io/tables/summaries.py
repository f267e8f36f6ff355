"""Means and deviations among the tests, told by their arithmetic as well as their label."""

import itertools
import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from notchfem.io.tables.headings import key_of

_SURE = re.compile(
    r"(arithmetic|group|overall)?(mean|average|avg|median|total|sum|st(an)?d(ard)?(dev|err)\w*|stdev|std|variance"
    r"|coeff\w*var\w*|minimum|maximum|count|range|mittel(wert)?|standardabweichung|moyenne|[ée]carttype"
    r"|media|promedio|desviaci[oó]n\w*|średnia|среднее|平均值?|平均値|标准差|標準偏差)(value|load|force)?"
)
# These may as well be a specimen's name.
_SHORT = re.compile(r"sd|s|σ|se|sem|cv|cov|v|n|min|max|av|ave|m|mw|μ|x|var|dev|err(or)?")


def _label_key(text: str) -> str:
    return key_of(re.sub(r"(?<=\w)\s*[(\[].*|(?<=[^\W\d]{3})\s+(of|for|ρ|rho|\d).*", "", text))


def is_summary_label(text: str, *, sure: bool = False) -> bool:
    key = _label_key(text)
    return bool(_SURE.fullmatch(key) or (not sure and _SHORT.fullmatch(key)))


class Entry(NamedTuple):
    """A value, the texts that label it, and what its tests have in common."""

    value: float
    labels: tuple[str, ...]
    group: object


def _last_digit(value: float) -> float:
    """The place of the last digit that is not zero."""
    return float(10.0 ** int(Decimal(f"{value:.12g}").normalize().as_tuple().exponent))


def _statistic(value: float, tests: Sequence[float]) -> str | None:
    """Which statistic of the tests a value is, to the digits that it has."""
    x = np.array(tests)
    if len(x) < 2 or not np.ptp(x) or not math.isfinite(value):
        return None
    # The statistic may be of the tests before they were rounded.
    slack = 0.51 * min(_last_digit(value), 1.0) + 0.3 * min(1.0, *map(_last_digit, tests[:20]))
    mean, deviation = x.mean(), x.std(ddof=1)
    known = {
        "mean": [mean],
        "deviation": [deviation, x.std()],
        "other": [
            np.median(x),
            x.min(),
            x.max(),
            x.sum(),
            np.ptp(x),
            len(x),
            deviation / len(x) ** 0.5,
        ],
    }
    known["other"] += [100 * deviation / mean, deviation / mean]
    near = min(slack + 1e-9 * value, 0.02 * value)
    return next(
        (name for name, values in known.items() if any(abs(s - value) <= near for s in values)),
        None,
    )


def _chance(value: float, tests: Sequence[float]) -> float:
    """How likely a real test is to equal the others' mean to this many digits."""
    return min(1.0, _last_digit(value) / (2.5 * float(np.std(tests, ddof=1))))


def _form(labels: Sequence[str]) -> list[str]:
    """What a name looks like: empty, numbered, a letter or two, or a word."""
    return [
        "" if not t else "0" if re.search(r"\d", t) else "a" if len(t) < 3 else "word"
        for t in labels
    ]


def _last_group(run: Sequence[Entry]) -> list[float]:
    return [e.value for e in itertools.takewhile(lambda e: e.group == run[-1].group, reversed(run))]


class Findings(NamedTuple):
    """Positions of entries: summaries, whether `proved` or `likely`, and those left in `doubt`."""

    proved: list[int]
    likely: list[int]
    doubt: list[int]


def _verdict(
    entry: Entry, after: Entry | None, run: Sequence[Entry], every: Sequence[float], closed: bool
) -> str:
    """What an entry is: "proved", "likely" or "doubt" as a summary, a bare "mean", or a "test".

    `run` are the tests since the last summaries, and `closed` says that those are just above.
    """
    value, own = entry.value, _last_group(run)
    sure = any(is_summary_label(text, sure=True) for text in entry.labels)
    short = any(map(is_summary_label, entry.labels))
    forms = [_form(e.labels) for e in run[-2:]]
    odd = len(forms) == 2 and forms[0] == forms[1] != _form(entry.labels)
    named = any(entry.labels) and not odd and not short
    pools = [own] if run and entry.group == run[-1].group else []
    if sure or short or odd:
        pools = [own, [e.value for e in run], list(every)]
    kind = next(filter(None, (_statistic(value, pool) for pool in pools)), None)
    small = len(own) > 1 and value < min(own) / 2
    if kind and (sure or (short and (odd or closed or small or kind != "other"))):
        return "proved"
    if kind == "mean" and after and _statistic(after.value, own) == "deviation":
        return "likely"
    if kind == "deviation" and (closed or small) and not named:
        return "likely"
    if sure or (short and closed and (odd or small)) or (odd and kind in ("mean", "deviation")):
        return "likely"
    if small and (short or (odd and (kind or closed))):
        return "doubt"
    return "mean" if kind == "mean" and not named else "test"


def find_summaries(entries: Sequence[Entry]) -> Findings:
    """Each entry is compared with the tests just above it."""
    found = Findings([], [], [])
    run: list[Entry] = []
    every: list[float] = []
    closed, groups, bare_means = False, 0, {}
    for i, (entry, after) in enumerate(itertools.zip_longest(entries, entries[1:])):
        verdict = _verdict(entry, after, run, every, closed)
        if verdict in found._fields:
            getattr(found, verdict).append(i)
            closed = True
        elif math.isfinite(entry.value):
            ends = after is None or after.group != entry.group
            if verdict == "mean" and ends:
                bare_means[i] = _chance(entry.value, _last_group(run))
            run, closed, groups = [] if closed else run, False, groups + ends
            run.append(entry)
            every.append(entry.value)
    # A last value that equals its group's mean tells only by how unlikely that is.
    chance = math.prod(bare_means.values())
    if len(bare_means) == groups > 1 and chance < 1e-3:
        found.likely.extend(bare_means)
    elif chance < (0.02 if len(bare_means) == groups else 1e-4 / max(groups, 1)):
        found.doubt.extend(bare_means)
    return found
