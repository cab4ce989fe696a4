"""The text and HTML summary of a fit."""

import textwrap
from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

import numpy as np
from scipy import special
from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

if TYPE_CHECKING:
    from smtail.models.results import TailResults

_RULES = {"table_dec_above": "=", "table_dec_below": "=", "header_dec_below": "-", "colsep": "  ", "stubs_align": "l"}


def _table(rows: list[list[str]], stubs: list[str], headers: list[str] | None, title: str = "") -> SimpleTable:
    return SimpleTable(rows, headers, stubs, title, txt_fmt=_RULES | {"data_aligns": "r", "header_align": "r"})


def _number(value: float, form: str = ".6g") -> str:
    return "" if value != value else format(value, form)


def summarize(
    res: "TailResults", method: str, yname: str | None, xname: Sequence[str] | None, title: str | None, alpha: float
) -> Summary:
    """statsmodels' own tables round criteria to four digits and small estimates to zero, so these are built here."""
    model, fit = res.model, res.fit_statistics
    facts = {
        "Dep. variable": yname or model.endog_names,
        "Method": method,
        "Observations": f"{res.nobs}",
        "Covariance": res.cov_type if res.is_likelihood else "none",
        "Kolmogorov-Smirnov": f"{fit['ks']:.5f}",
        "Anderson-Darling": f"{fit['anderson_darling']:.4f}",
        "Cramer-von Mises": f"{fit['cramer_von_mises']:.4f}",
    }
    criteria = {"Log-Likelihood": res.llf, "AIC": res.aic, "AICc": res.aicc, "BIC": res.bic, "HQIC": res.hqic}
    right = [[name, _number(value, ".4f")] for name, value in criteria.items()]
    right += [
        ["Parameters", f"{res.df_modelwc}" if model.is_parametric else ""],
        ["Converged", "yes" if res.converged else "no"],
    ]
    rows = [[value, *pair] for value, pair in zip(facts.values(), right, strict=True)]
    summary = Summary()
    summary.tables.append(_table(rows, list(facts), None, title or f"{model.family.name} results"))

    # statsmodels cannot write LaTeX for a table narrower than the first, so columns without values stay, blank.
    statistic, ends = "t" if res.use_t else "z", [f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"]
    columns = np.column_stack([res.params, res.bse, res.tvalues, res.pvalues, res.conf_int(alpha)])
    rows = [list(map(_number, row, (".6g", ".4g", ".3f", ".3f", ".6g", ".6g"))) for row in columns]
    for row, name in zip(rows, model.param_names, strict=True):
        row[1:] = ["fixed", "", "", "", ""] if name in res.fixed else row[1:]
    headers = ["coef", "std err", statistic, f"P>|{statistic}|", *ends]
    summary.tables.append(_table(rows, list(xname or model.param_names), headers))
    if len(res.derived):
        reach = special.ndtri(1 - alpha / 2)
        rows = [
            [_number(value), _number(error, ".4g"), _number(value - reach * error), _number(value + reach * error)]
            for value, error in res.derived.to_numpy()
        ]
        summary.tables.append(_table(rows, list(res.derived.index), ["derived", "std err", *ends]))

    notes = [*model.notes, *(f"Warning: {warning}" for warning in res.warnings)]
    if res.mle_settings.get("skip_hessian"):
        notes.append("There are no standard errors, because skip_hessian was set.")
    if not res.is_likelihood:
        notes.append(
            "This is no maximum-likelihood estimate, so it has no likelihood standard errors. Use bootstrap()."
        )
    if notes:
        summary.add_extra_txt([line for note in notes for line in textwrap.wrap(note, 100)])
    return summary


def summary_html(res: "TailResults") -> str:
    """The summary for a notebook. statsmodels would put names into the HTML unescaped."""
    summary = res.summary()
    for cell in (cell for table in summary.tables for row in table for cell in row):
        cell.data = escape(cell.data)
    summary.extra_txt = summary.extra_txt and escape(summary.extra_txt)
    return summary.as_html()
