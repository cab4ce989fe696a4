"""One verdict from all the tests: Westfall and Young's smallest p-value, stepped down over four questions."""

from collections.abc import Mapping
from math import ceil
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from smtail._core.typing import FloatArray
from smtail.backtesting.stattests.battery import Options, present
from smtail.backtesting.stattests.coverage import kupiec
from smtail.backtesting.stattests.together import Draws, statistics_together

QUESTIONS = {
    "frequency": ("kupiec", "binomial"),
    "timing": (
        "independence",
        "first_failure",
        "time_between_failures_independence",
        "duration",
        "dynamic_quantile",
        "du_escanciano_conditional",
    ),
    "severity": ("mcneil_frey", "acerbi_szekely_z1", "acerbi_szekely_minimally_biased"),
    "distribution": ("du_escanciano", "berkowitz", "berkowitz_tail"),
}
ROWS = ("overall", *QUESTIONS)
# These respond to the number of exceptions and to their size. They join the question that has more evidence of its own.
_FREQUENCY_OR_SEVERITY = ("acerbi_szekely_z2", "nolde_ziegel")
# Up to this many expected exceptions, twice the simulations cost little.
_FEW_EXCEPTIONS = 15
# A p-value within this many simulations of the smallest possible may in truth be far smaller.
_NEAR_FLOOR = 5
# Enough to reject one of 2,500 series at 5%.
_MOST_FOR_MANY_SERIES = 50_000


class _Evidence(NamedTuple):
    """A test at one level, and how extreme each sample is by it: the observed sample, then the simulated."""

    level: float
    test: str
    statistic: float
    scores: FloatArray


def _scores(statistics: FloatArray) -> FloatArray:
    """Minus the number of samples that are as extreme, which orders them as their p-values do.

    Every test has one sample of rank 1, so ranks alone would tie an absurd result with dozens of ordinary ones. A
    fraction that grows with the distance from the other samples breaks the ties. The observed sample is treated as the
    simulated ones are, which keeps the test exact.
    """
    values, missing = statistics, np.isnan(statistics)
    if missing.any():
        values = np.where(missing, statistics[~missing].min(initial=0.0) - 1, statistics)
    order = np.argsort(values)
    ordered, scores, first = values[order], np.empty(len(values)), np.arange(len(values))
    # Discrete statistics tie, and rounding must not break a tie.
    least = ordered - 1e-9 * (1 + np.abs(ordered))
    tied = np.flatnonzero(~(ordered[:-1] < least[1:])) + 1
    first[tied] = ordered.searchsorted(least[tied])
    high, higher = ordered[int(0.9 * len(values))], ordered[int(0.99 * (len(values) - 1))]
    distance = np.maximum(ordered[first] - high, 0) / max(higher - high, 1e-9)
    scores[order] = first - len(values) + distance / (10 + distance)
    return scores


def _by_question(found: list[_Evidence]) -> dict[str, list[_Evidence]]:
    """The tests of each question that has any, and the questions, both with the strongest evidence first."""
    found = sorted(found, key=lambda each: -each.scores[0])
    question_of = {test: question for question, tests in QUESTIONS.items() for test in tests}
    own = [question_of.get(each.test) for each in found]
    stronger = next(question for question in own if question in ("frequency", "severity"))
    groups: dict[str, list[_Evidence]] = {}
    for each in found:
        groups.setdefault(stronger if each.test in _FREQUENCY_OR_SEVERITY else question_of[each.test], []).append(each)
    return groups


def _far_pvalue(evidence: _Evidence, days: Mapping[str, FloatArray]) -> float:
    """A p-value that needs no simulation, and so can be smaller than one over their number."""
    if evidence.test == "kupiec" and (found := present(days, "pnl", "var")):
        return kupiec(found[0], found[1], evidence.level).pvalue_exact
    return float(chdtrc(3, evidence.statistic)) if evidence.test == "berkowitz" else 1.0


def _stepped_down(
    days: Mapping[float, Mapping[str, FloatArray]], options: Options, simulations: int
) -> dict[str, tuple[float, float, str]]:
    """By question, strongest first: its p-value, and the level and the test with most evidence."""
    draws = Draws(1 - min(days), simulations, options.seed)
    found = [
        _Evidence(level, test, values[0], _scores(values))
        for level, columns in days.items()
        for test, values in statistics_together(columns, 1 - level, options.tail, draws).items()
    ]
    groups, rows, pvalue = _by_question(found), {}, 0.0
    best = np.array([np.max([each.scores for each in group], axis=0) for group in groups.values()])
    for step, (question, group) in enumerate(groups.items()):
        remaining = best[step:].max(axis=0)
        pvalue = max(pvalue, float(np.mean(remaining >= remaining[0])))
        # Bonferroni's bound serves only beyond what the simulation can resolve, where it adds next to no rejections.
        bound = len(found) * min(_far_pvalue(each, days[each.level]) for each in group)
        rows[question] = (bound if bound < 1 / len(remaining) else pvalue, group[0].level, group[0].test)
    return rows


def _table(
    rows: Mapping[str, tuple[float, *tuple[object, ...]]], columns: list[str], significance: float
) -> pd.DataFrame:
    """The questions under an overall row, which is that of the smallest p-value."""
    overall = min(rows.values(), key=lambda row: row[0])
    blank = (np.nan,) * len(columns)
    pvalues, *others = zip(overall, *(rows.get(question, blank) for question in QUESTIONS), strict=True)
    pvalue = np.array(pvalues, dtype=float)
    reject = pd.arrays.BooleanArray(pvalue <= significance, np.isnan(pvalue))
    table = {"pvalue": pvalue, "reject": reject} | dict(zip(columns[1:], map(list, others), strict=True))
    return pd.DataFrame(table, index=pd.Index(ROWS, name="question"))


def _answers(days: Mapping[float, Mapping[str, pd.Series]], options: Options) -> dict[str, tuple[float, float, str]]:
    """`_stepped_down`, with as many simulations as its p-values need."""
    given = {level: {name: each.to_numpy(float) for name, each in columns.items()} for level, columns in days.items()}
    expected = max(len(columns["pnl"]) * (1 - level) for level, columns in given.items())
    simulations = options.simulations or (1999 if expected <= _FEW_EXCEPTIONS else 999)
    rows = _stepped_down(given, options, simulations)
    # Among many series a p-value must be very small to count. If it may be, simulate enough to tell.
    needed, floor = options.significance / options.among, 1 / (simulations + 1)
    is_open = min(needed, floor / 2) < min(row[0] for row in rows.values()) <= _NEAR_FLOOR * floor
    if options.simulations is None and needed < 2 * floor and is_open:
        rows = _stepped_down(given, options, min(ceil(2 / needed), _MOST_FOR_MANY_SERIES))
    return rows


def joint_test(days: Mapping[float, Mapping[str, pd.Series]], options: Options) -> pd.DataFrame:
    """Overall and by question: "pvalue", "reject", and the "level" and "test" with most evidence.

    ``days`` has, for each level, the columns that `run_tests` takes.
    """
    return _table(_answers(days, options), ["pvalue", "level", "test"], options.significance)


def joint_test_of_several(
    days: Mapping[str, Mapping[float, Mapping[str, pd.Series]]], options: Options
) -> pd.DataFrame:
    """`joint_test` over several kinds of P&L, with a column "pnl" for the kind that has most evidence.

    Nothing says how the kinds depend on each other, so Bonferroni's rule allows for their number.
    """
    options = options._replace(among=options.among * len(days))
    rows: dict[str, tuple[float, float, str, str]] = {}
    for kind, each in days.items():
        answers = _answers(each, options)
        for question in (name for name in QUESTIONS if name in answers):
            pvalue, level, test = answers[question]
            row = (min(len(days) * pvalue, 1.0), level, test, kind)
            rows[question] = min(rows.get(question, row), row, key=lambda each: each[0])
    return _table(rows, ["pvalue", "level", "test", "pnl"], options.significance)


def _holm(pvalues: FloatArray) -> FloatArray:
    """statsmodels' `multipletests` gives the same, but its import and its garbage collection take over a second."""
    order, adjusted = np.argsort(pvalues), np.empty(len(pvalues))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(pvalues), 0, -1))
    return np.minimum(adjusted, 1)


def across_series(joints: Mapping[str, pd.DataFrame], significance: float) -> pd.DataFrame:
    """By series: its overall "pvalue", Holm's "adjusted_pvalue" for the number of series, and "reject" by that."""
    own = pd.Series({name: table.at["overall", "pvalue"] for name, table in joints.items()}, dtype=float)
    adjusted = _holm(own.to_numpy())
    return pd.DataFrame({"pvalue": own, "adjusted_pvalue": adjusted, "reject": adjusted <= significance})
