"""Any smtail model as the law of the standardised loss."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from smtail._core.errors import InputError, SmtailWarning, SupportError
from smtail._core.typing import FloatArray, IntArray
from smtail.distributions.parameters import unchecked
from smtail.extremes.batches import Empirical, Listed, Parametric, peaks
from smtail.forecasting.tails import FittedTails
from smtail.forecasting.warm_tails import Estimate, Trail, WarmFits, example_of
from smtail.models import GPD, ExponentiatedGPD
from smtail.models.base import TailModel
from smtail.models.results import TailResults

# With more days than this between refits, each window gets the model's own fit.
_SPARSEST_FOLLOWED = 8


class Spacing(NamedTuple):
    """The days between windows, and how many losses the model is given in the first."""

    refit: int
    size: int


class Memory(NamedTuple):
    """Where the next warm fit starts, and the last sample with its fit, which stand in if that one fails."""

    trail: Trail | None = None
    latest: tuple[tuple[bytes, Estimate], ...] = ()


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


class ModelFits:
    """A model's fits to the rows of one batch of windows after another.

    With a ``spacing``, the windows are consecutive and fits start from earlier ones. `memory` then goes to the next
    batch's instance.
    """

    def __init__(
        self,
        model: Callable[..., Any],
        over_threshold: bool,
        spacing: Spacing | None = None,
        memory: Memory | None = None,
    ) -> None:
        self._model, self._over_threshold, self._spacing = model, over_threshold, spacing
        self.memory = memory or Memory()
        self._known = dict(self.memory.latest)
        self._has_followed = False

    def _cold(self, values: FloatArray) -> TailResults | None:
        try:
            return self._model(values).fit()
        except InputError:
            return None

    def _example(self) -> TailModel | None:
        """A model of a sample of the usual size, if the fits can be followed from one window to the next."""
        if self._spacing is None or self._spacing.refit > _SPARSEST_FOLLOWED:
            return None
        return example_of(self._model, self._spacing.size)

    def _followed(self, example: TailModel, windows: list[FloatArray]) -> FittedTails:
        keys = [values.tobytes() for values in windows]
        if not self._has_followed:
            warm = WarmFits(self._model, example, self._spacing.refit if self._spacing else 1, self.memory.trail)
            self._known |= {key: each for key, each in zip(keys, warm.fit(windows), strict=True) if each}
            self.memory, self._has_followed = self.memory._replace(trail=warm.trail), True
        family = example.family
        failure = Estimate(np.full(len(family.parameters), np.nan), np.nan, dict.fromkeys(family.fixed, np.nan))
        for key, values in zip(keys, windows, strict=True):
            if key not in self._known:
                fit = self._cold(values)
                self._known[key] = Estimate(np.asarray(fit.params), fit.llf, fit.model.family.fixed) if fit else failure
        estimates = [self._known[key] for key in keys]
        self.memory = self.memory._replace(latest=((keys[-1], estimates[-1]),))
        params = dict(zip(family.parameters, np.array([each.params for each in estimates]).T, strict=True))
        fixed = {name: np.array([each.fixed[name] for each in estimates]) for name in family.fixed}
        with unchecked():
            laws = Parametric(family.build(**params, **fixed))
        table = {f"tail_{name}": values for name, values in params.items()}
        return FittedTails(laws, table | {"tail_llf": np.array([each.llf for each in estimates])})

    def _one_by_one(self, windows: list[FloatArray]) -> FittedTails:
        fits, rows = list(map(self._cold, windows)), []
        for fit in fits:
            named = zip(fit.model.param_names, fit.params, strict=True) if fit else ()
            rows.append({f"tail_{name}": value for name, value in named} | {"tail_llf": fit.llf if fit else np.nan})
        table = {str(name): column.to_numpy() for name, column in pd.DataFrame(rows).items()}
        return FittedTails(Listed([fit.dist if fit else None for fit in fits]), table)

    def __call__(self, sample: Empirical, count: IntArray) -> FittedTails:
        """Fit each row. A row that the model refuses comes back as NaN, and shows in the forecast's status.

        A second call is for rows that stand in for failed ones, and gives them the fits that they had.
        """
        top = peaks(sample, count) if self._over_threshold else None
        windows = [values[~np.isnan(values)][::-1] for values in (sample.values if top is None else top.excess)]
        # Edges are routine over thousands of windows; the estimates are all in the forecast's table of fits.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SmtailWarning)
            example = self._example()
            laws, params = self._followed(example, windows) if example else self._one_by_one(windows)
        if top is None:
            return FittedTails(laws, params)
        return FittedTails(top.under(laws), {"threshold": top.threshold, **params})
