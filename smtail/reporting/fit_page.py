"""The page and the text of ``smtail fit``."""

import textwrap
from typing import Any

import pandas as pd

from smtail._core.validation import percent
from smtail.reporting.fit_figures import diagnostics_figure, profile_figure
from smtail.reporting.page import embed, new_figure, render

_TITLES = {"llf": "Log-likelihood", "ks": "KS", "anderson_darling": "AD", "cramer_von_mises": "CvM", "aicc": "AICc"}


def criteria_table(ranking: pd.DataFrame, by: str) -> pd.DataFrame:
    """The ranking's criteria and fit statistics under readable headings."""
    shown = ranking[
        ["k", "llf", f"delta_{by}", "aic", "aicc", "bic", "hqic", "ks", "anderson_darling", "cramer_von_mises"]
    ]
    titles = {"k": "k", f"delta_{by}": f"{_TITLES.get(by, by.upper())} gap"} | _TITLES
    shown.index = [f"{name} *" if doubts else name for name, doubts in ranking["doubts"].items()]
    return shown.rename(columns=lambda name: titles.get(name, name.upper())).rename_axis("Model")


def risk_table(ranking: pd.DataFrame) -> pd.DataFrame:
    """Each model's VaR and ES, under a first row of the data's own."""
    fitted = ranking.filter(regex="^(var|es)_")
    empirical = ranking[[f"empirical_{name}" for name in fitted]].iloc[:1].set_axis(fitted.columns, axis=1)
    titles = {name: f"{'VaR' if name[0] == 'v' else 'ES'} {percent(float(name.split('_')[1]))}" for name in fitted}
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
    """The doubts on the best model, which belong beside the headline."""
    return f"But its fit is in doubt. {text}" if (text := ranking["doubts"].iloc[0]) else ""


def fit_text(ranking: pd.DataFrame, by: str, excluded: dict[str, str]) -> str:
    """The ranking for a terminal, with models that are left out for the same reason listed together."""
    criteria, risk = criteria_table(ranking, by), risk_table(ranking)
    risk.index = ["Empirical", *criteria.index]
    shown = criteria.iloc[:, :3].map("{:.1f}".format).assign(k=criteria["k"], KS=criteria["KS"].map("{:.4f}".format))
    shown = risk.map("{:.4g}".format).join(shown.astype(str)).fillna("")[[*shown, *risk]]
    reasons: dict[str, list[str]] = {}
    for name, reason in excluded.items():
        reasons.setdefault(reason.replace(name, "It", 1), []).append(name)
    notes = [f"* {name}: {text}" for name, text in ranking["doubts"].items() if text]
    notes += [f"Not ranked: {', '.join(names)}. {reason}" for reason, names in reasons.items()]
    lines = [textwrap.fill(note, 100, subsequent_indent="  ", break_on_hyphens=False) for note in notes]
    return "\n".join(
        [
            textwrap.fill(f"{headline(ranking, by)} {caution(ranking)}", 100),
            "",
            shown.rename_axis(None).to_string(),
            "",
            *lines,
        ]
    )


def fit_page(
    ranking: pd.DataFrame, by: str, excluded: dict[str, str], best: list[dict[str, Any]], source: dict[str, Any]
) -> str:
    """The ranking, then the estimates and diagnostics of the ``best`` models."""
    details = []
    for model in best:
        figures = [
            embed(diagnostics_figure(model["curves"], "", new_figure(9, 5.8)), f"Diagnostics of {model['name']}")
        ]
        if model["profile"] is not None:
            profile = profile_figure(model["profile"], model["drop"], new_figure(9, 2.8).subplots())
            figures.append(embed(profile, f"Threshold profile of {model['name']}"))
        details.append(model | {"figures": figures})
    return render(
        "fit.html",
        title="Distribution fit",
        subtitle=f"{source['name']}, {source['column']}: {ranking['nobs'].iloc[0]:,} losses",
        headline=headline(ranking, by),
        criteria=criteria_table(ranking, by),
        risk=risk_table(ranking),
        caution=caution(ranking),
        doubts=[f"* {name}: {text}" for name, text in ranking["doubts"].items() if text],
        excluded=pd.Series(excluded, dtype=str).rename_axis("Model").to_frame("Reason"),
        details=details,
        source=source,
    )
