"""The page, the text and the JSON of a ranking of models."""

import textwrap
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from markupsafe import Markup

from smtail._core.outputs import card
from smtail._core.validation import counted, percent
from smtail.reporting.fit.figures import tails_figure
from smtail.reporting.grids import paragraphs, prose
from smtail.reporting.page import embed, new_figure, render
from smtail.reporting.source import source_document

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from smtail.models.inference.fit_report import FitReport
    from smtail.models.results import TailResults

_IN_DETAIL, _MOST_LEADERS = 3, 5
# Burnham and Anderson's rule of thumb: a model further than this behind the best has essentially no support.
_CONTENTION = 10
_TITLES = {"llf": "Log-likelihood", "ks": "KS", "anderson_darling": "AD", "cramer_von_mises": "CvM", "aicc": "AICc"}


def criteria_table(ranking: pd.DataFrame, by: str) -> pd.DataFrame:
    """The ranking's criteria and fit statistics under readable headings."""
    shown = ranking[
        ["k", "llf", f"delta_{by}", "aic", "aicc", "bic", "hqic", "ks", "anderson_darling", "cramer_von_mises"]
    ]
    titles = {"k": "k", f"delta_{by}": f"{_TITLES.get(by, by.upper())} gap"} | _TITLES
    shown.index = [f"{name} *" if text else name for name, text in ranking["warnings"].items()]
    return shown.rename(columns=lambda name: titles.get(name, name.upper())).rename_axis("Model")


def risk_table(ranking: pd.DataFrame) -> pd.DataFrame:
    """Each model's VaR and ES, under a first row of the data's own."""
    fitted = ranking.filter(regex="^(var|es)_")
    empirical = ranking[[f"empirical_{name}" for name in fitted]].iloc[:1].set_axis(fitted.columns, axis=1)
    titles = {
        name: f"{'VaR' if name[0] == 'v' else 'ES'} {percent(float(name.split('_')[1]))}" for name in fitted.columns
    }
    return pd.concat([empirical.set_axis(["Empirical"]), fitted]).rename(columns=titles).rename_axis("Model")


def headline(ranking: pd.DataFrame, by: str) -> str:
    """Which model ranks first, and by how much."""
    first = f"{ranking.index[0]} ranks first of {len(ranking)} by {_TITLES.get(by, by.upper())}"
    return (
        f"{first}, {ranking[f'delta_{by}'].iloc[1]:.1f} ahead of {ranking.index[1]}."
        if len(ranking) > 1
        else f"{first}."
    )


def caution(ranking: pd.DataFrame) -> str:
    """The warnings on the best model, which belong beside the headline."""
    return f"But its fit is in doubt. {text}" if (text := ranking["warnings"].iloc[0]) else ""


def _note(ranking: pd.DataFrame) -> str:
    return ranking.attrs.get("note", "")


def leaders(ranking: pd.DataFrame, by: str) -> pd.DataFrame:
    """The models in contention, made up to three and cut to five."""
    return ranking.iloc[: np.clip((ranking[f"delta_{by}"] <= _CONTENTION).sum(), _IN_DETAIL, _MOST_LEADERS)]


def contention(ranking: pd.DataFrame, by: str) -> str:
    """How many models the criterion cannot rule out."""
    close, name = int((ranking[f"delta_{by}"] <= _CONTENTION).sum()) - 1, _TITLES.get(by, by.upper())
    if len(ranking) == 1:
        return ""
    if not close:
        return (
            f"No other model is within {_CONTENTION} of it in {name}, the gap beyond which a model has little support."
        )
    others = f"{counted(close, 'other model')} {'is' if close == 1 else 'are'}"
    return f"{others} within {_CONTENTION} of it in {name}, and so in contention."


def _brief_table(ranking: pd.DataFrame, by: str) -> pd.DataFrame:
    """The gap, the distance from the data, VaR and ES, as text."""
    criteria, risk = criteria_table(ranking, by), risk_table(ranking)
    risk.index = ["Empirical", *criteria.index]
    shown = criteria.iloc[:, :3].map("{:.1f}".format).assign(k=criteria["k"], KS=criteria["KS"].map("{:.4f}".format))
    return risk.map("{:.4g}".format).join(shown.astype(str)).fillna("")[[*shown, *risk]].rename_axis(None)


def _doubts(ranking: pd.DataFrame) -> list[str]:
    return [f"* {name}: {text}" for name, text in ranking["warnings"].items() if text]


def fit_text(ranking: pd.DataFrame, by: str, excluded: dict[str, str], verbose: bool) -> str:
    """The ranking for a terminal, with models that are left out for the same reason listed together."""
    shown = ranking if verbose else leaders(ranking, by)
    reasons: dict[str, list[str]] = {}
    for name, reason in excluded.items():
        reasons.setdefault(reason.replace(name, "It", 1), []).append(name)
    unranked = [f"Not ranked: {', '.join(names)}. {reason}" for reason, names in reasons.items()]
    hidden = len(ranking) - len(shown)
    if hidden:
        rest = f", and the {len(excluded)} that could not be ranked," if excluded else ""
        unranked = [f"The {counted(hidden, 'other model')}{rest} can be seen in the page, or with --verbose."]
    lead = " ".join(filter(None, (headline(ranking, by), caution(ranking), contention(ranking, by))))
    note = textwrap.fill(_note(ranking), 100)
    return paragraphs(
        note, textwrap.fill(lead, 100), _brief_table(shown, by).to_string(), prose(*_doubts(shown), *unranked)
    )


def fit_card(ranking: pd.DataFrame, by: str) -> str:
    """The leading models, for a notebook."""
    shown = leaders(ranking, by)
    return card(
        headline(ranking, by),
        _note(ranking),
        caution(ranking),
        contention(ranking, by),
        _brief_table(shown, by),
        *_doubts(shown),
    )


def leaders_figure(report: "FitReport", ax: "Axes | None" = None) -> "Figure":
    """The leading models' tails against the data."""
    fits = {name: report.fits[name] for name in leaders(report.ranking, report.by).index}
    return tails_figure(fits, report.truncation, report.censoring, ax)


class _Detail(NamedTuple):
    name: str
    estimates: pd.DataFrame
    figures: list[Markup]


def _estimates(res: "TailResults") -> pd.DataFrame:
    free = pd.DataFrame({"estimate": res.params, "std_err": res.bse, "derived": False})
    return pd.concat([free, res.derived.assign(derived=True)] if len(res.derived) else [free]).rename_axis("Parameter")


def _detail(name: str, res: "TailResults") -> _Detail:
    diagnostics = res.plot_diagnostics(new_figure(9, 5.8))
    diagnostics.suptitle("")
    figures = [embed(diagnostics, f"Diagnostics of {name}")]
    if res.model.family.thresholds:
        figures.append(embed(res.plot_threshold_profile(new_figure(9, 2.8).subplots()), f"Threshold profile of {name}"))
    return _Detail(name, _estimates(res).set_axis(["Estimate", "Std. error", "Derived"], axis=1), figures)


def fit_page(report: "FitReport") -> str:
    """The leading models and their tails, the others folded away, then the estimates and diagnostics of the best."""
    ranking, by, data = report.ranking, report.by, report.data
    first = leaders(ranking, by)
    rest = ranking.iloc[len(first) :]
    return render(
        "fit.html",
        "Distribution fit",
        (f"{data.name}, {data.column}: " if data else "") + f"{ranking['nobs'].iloc[0]:,} losses",
        note=_note(ranking),
        headline=headline(ranking, by),
        contention=contention(ranking, by),
        tails=embed(leaders_figure(report), "The leading models' tails against the largest losses."),
        groups=[(criteria_table(each, by), risk_table(each), _doubts(each)) for each in (first, rest) if len(each)],
        caution=caution(ranking),
        excluded=pd.Series(report.excluded, dtype=str).rename_axis("Model").to_frame("Reason"),
        details=[_detail(name, res) for name, res in list(report.fits.items())[:_IN_DETAIL]],
        data=data,
    )


def fit_document(report: "FitReport") -> dict[str, object]:
    """The keys of the JSON."""
    parameters = pd.Series({name: _estimates(res).to_dict("index") for name, res in report.fits.items()})
    return {
        "ranking": report.ranking.assign(parameters=parameters),
        "excluded": report.excluded,
        "note": _note(report.ranking),
        "settings": {"by": report.by, "truncation": report.truncation, "censoring": report.censoring},
        "source": source_document(report.data),
    }
