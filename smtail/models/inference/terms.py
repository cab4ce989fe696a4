"""Tests on a formula's terms. statsmodels' own assume that the parameters are the design matrix's columns."""

from collections.abc import Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from statsmodels.stats.contrast import MultiCompResult, t_test_multi

from smtail._core.errors import InputError
from smtail._core.typing import FloatArray
from smtail._core.validation import choice

if TYPE_CHECKING:
    from smtail.models.results import TailResults


class _Term(NamedTuple):
    """patsy's term and design, and a row for each of its columns that picks that coefficient."""

    term: Any
    design: Any
    picks: FloatArray


def _terms(res: "TailResults") -> dict[str, _Term]:
    names, found = np.array(res.model.param_names), {}
    for prefix, formula in res.model.term_formulas.items():
        design = formula.matrix().design_info
        for term, columns in design.term_slices.items():
            picks = np.array([names == prefix + column for column in design.column_names[columns]], dtype=float)
            if picks.any():
                found[prefix + term.name()] = _Term(term, design, picks)
    return found


def constraints(res: "TailResults", skip_single: bool, combined: Sequence[str]) -> list[tuple[str, FloatArray]]:
    """Named restriction matrices: each free parameter, those whose names contain a text, and each wider term."""
    names = res.model.param_names
    free = {name: row for name, row in zip(names, np.eye(len(names)), strict=True) if name not in res.fixed}
    rows = [] if skip_single else [(name, row[None]) for name, row in free.items()]
    for text in combined:
        if not (matching := [row for name, row in free.items() if text in name]):
            raise InputError(f"combine_terms has {text!r}, which is in the name of none of {list(free)}.")
        rows.append((text, np.array(matching)))
    for name, term in _terms(res).items():
        if len(picks := term.picks[term.picks @ np.isin(names, list(free)) > 0]) > 1:
            rows.append((name, picks))
    return rows


def pairwise(res: "TailResults", name: str, method: str, alpha: float, labels: Sequence[str] | None) -> MultiCompResult:
    """The difference between each two levels of a categorical term."""
    categorical = {
        each: term
        for each, term in _terms(res).items()
        if len(term.term.factors) == 1 and term.design.factor_infos[term.term.factors[0]].type == "categorical"
    }
    if not categorical:
        raise InputError("t_test_pairwise compares the levels of a categorical term, so it needs a formula with one.")
    term, design, picks = categorical[choice(name, "term_name", categorical)]
    (factor,) = term.factors
    levels, coding = (
        design.factor_infos[factor].categories,
        design.term_codings[term][0].contrast_matrices[factor].matrix,
    )
    if labels is not None and len(labels) != len(levels):
        raise InputError(f"factor_labels must have a label for each of the {len(levels)} levels, not {len(labels)}.")
    labels, pairs = levels if labels is None else labels, list(combinations(range(len(levels)), 2))
    names = [f"{labels[second]}-{labels[first]}" for first, second in pairs]
    contrasts = np.array([coding[second] - coding[first] for first, second in pairs]) @ picks
    table = t_test_multi(res, contrasts, method=method, alpha=alpha, contrast_names=names)
    return MultiCompResult(
        result_frame=table, contrasts=contrasts, term=term, contrast_labels=names, term_encoding_matrix=coding
    )
