"""Any smtail model as the law of the standardised loss."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from smtail._core.errors import InputError, SmtailWarning, SupportError
from smtail._core.typing import IntArray
from smtail.extremes.batches import Empirical, Listed, peaks
from smtail.forecasting.tails import FittedTails
from smtail.models import GPD, ExponentiatedGPD
from smtail.models.base import TailModel


def equals_gpd(model: Any) -> bool:
    """Whether the model's maximum likelihood over a threshold is the GPD's."""
    return model in (GPD, ExponentiatedGPD)


def needs_positive_data(model: Callable[..., Any]) -> bool:
    """Whether the model is fitted to the excesses over a threshold, because it cannot take the residuals whole."""
    try:
        built = model(np.linspace(-3, 3, 200))
    except SupportError:
        return True
    except TypeError as error:
        raise InputError(f"tail={model!r} cannot be built from the losses alone: {error}") from error
    if not isinstance(built, TailModel) or isinstance(built, GPD | ExponentiatedGPD):
        raise InputError(f'tail={model!r} does not build a model of the residuals. For a GPD, use tail="gpd".')
    return False


def fit_model(model: Callable[..., Any], over_threshold: bool, sample: Empirical, count: IntArray) -> FittedTails:
    """Fit the model to each row. A row that it refuses comes back as NaN, and shows in the forecast's status."""
    top = peaks(sample, count) if over_threshold else None
    laws: list[Any] = []
    rows = []
    for values in sample.values if top is None else top.excess:
        # Edges are routine over thousands of windows; the estimates are all in the forecast's table of fits.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SmtailWarning)
            try:
                result = model(values[~np.isnan(values)]).fit()
            except InputError:
                laws.append(None)
                rows.append({"tail_llf": np.nan})
            else:
                laws.append(result.dist)
                named = zip(result.model.param_names, result.params, strict=True)
                rows.append({f"tail_{name}": value for name, value in named} | {"tail_llf": result.llf})
    params = {str(name): column.to_numpy() for name, column in pd.DataFrame(rows).items()}
    if top is None:
        return FittedTails(Listed(laws), params)
    return FittedTails(top.under(Listed(laws)), {"threshold": top.threshold, **params})
