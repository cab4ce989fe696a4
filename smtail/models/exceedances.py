"""What turns a model of the exceedances into one of all the losses: their chance, and the data below the threshold."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
import pandas as pd
from scipy import special

from smtail._core.errors import FitError
from smtail._core.typing import BoolArray, FloatArray, Numeric
from smtail._core.validation import labelled_like, level_array
from smtail.distributions import Distribution
from smtail.extremes.batches import Empirical
from smtail.models.regression import Design

# Probabilities that differ by less are the same but for rounding.
ROUNDING = 1e-12
# In standardised regressors, a larger standard error of the log odds means that they separate the exceedances.
_SEPARATED = 50.0


@dataclass(frozen=True)
class ExceedanceRate:
    """The chance of exceeding the threshold: a share of the rows, or a logistic regression.

    ``estimate`` and ``cov`` are those of the log odds, with each regressor standardised by its mean and standard
    deviation in ``frames``. ``totals`` are the sums of the constant and those regressors over the exceedances.
    """

    hits: int
    trials: int
    estimate: FloatArray
    cov: FloatArray
    totals: FloatArray
    frames: dict[str, tuple[float, float]] = field(default_factory=dict)

    @classmethod
    def constant(cls, hits: int, trials: int) -> Self:
        """The same chance in every row."""
        variance = trials / (hits * (trials - hits)) if hits < trials else 0.0
        return cls(hits, trials, np.array([special.logit(hits / trials)]), np.array([[variance]]), np.array([hits]))

    @classmethod
    def logistic(cls, above: BoolArray, regressors: pd.DataFrame) -> Self:
        """Log odds that are linear in the regressors."""
        from statsmodels.discrete.discrete_model import Logit
        from statsmodels.tools.sm_exceptions import ModelWarning

        frames = {str(name): (float(x.mean()), float(x.std())) for name, x in regressors.items()}
        x = np.column_stack([np.ones(len(above)), (regressors - regressors.mean()) / regressors.std()])
        separated = FitError(
            f"The columns of exog_rate, {list(frames)}, tell some rows' side of the threshold with certainty, so the "
            "chance of an exceedance has no estimate. Drop or merge a column, or move the threshold."
        )
        # Separation shows in the result, and gets an error of its own.
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", ModelWarning)
            try:
                found = Logit(above.astype(float), x).fit(disp=False, maxiter=100)
            except np.linalg.LinAlgError as error:
                raise separated from error
            if not (found.mle_retvals["converged"] and (found.bse < _SEPARATED).all()):
                raise separated
        return cls(int(above.sum()), len(above), found.params, found.cov_params(), x[above].sum(axis=0), frames)

    @property
    def share(self) -> float:
        """The share of all rows that exceed the threshold."""
        return self.hits / self.trials

    def _log_odds(self, design: Design, z: FloatArray) -> Numeric:
        x = [((design.odds or {})[name] - mean) / spread for name, (mean, spread) in self.frames.items()]
        return z[..., 0] + sum(z[..., 1 + at] * column for at, column in enumerate(x))

    def of(self, design: Design, z: FloatArray | None = None) -> Numeric:
        """The chance in each row, at the estimate or at the coefficients along the last axis of ``z``."""
        if z is None and not self.frames:
            return self.share
        return special.expit(self._log_odds(design, self.estimate if z is None else z))

    def loglike(self, design: Design, z: FloatArray) -> FloatArray:
        """The log-likelihood of which rows exceed, where ``design`` has all the rows."""
        below = special.log_expit(-self._log_odds(design, z[..., None, :]))
        return z @ self.totals + self.trials * below.mean(axis=-1)

    def table(self) -> dict[str, tuple[float, float]]:
        """Estimates and standard errors: the share, and the coefficients of the regressors in their own units."""
        rows = {"tail_mass": (self.share, np.sqrt(self.share * (1 - self.share) / self.trials))}
        if self.frames:
            mean, spread = np.array(list(self.frames.values())).T
            back = np.diag(np.r_[1, 1 / spread])
            back[0, 1:] = -mean / spread
            names = [f"log_odds:{name}" for name in ("Intercept", *self.frames)]
            errors = np.sqrt(np.diag(back @ self.cov @ back.T))
            rows |= dict(zip(names, zip(back @ self.estimate, errors, strict=True), strict=True))
        return rows


@dataclass(frozen=True)
class Peaks:
    """Losses that follow ``tail`` with probability ``chance``, and are otherwise like the data below ``threshold``.

    ``sample`` gives all the data, of which a ``share`` exceed the threshold. Without it the other losses lie on the
    threshold, which keeps each measure smooth in the parameters.
    """

    tail: Distribution
    threshold: float
    chance: Numeric
    share: float
    sample: Callable[[], FloatArray] | None = None

    @cached_property
    def _data(self) -> Empirical:
        assert self.sample is not None
        return Empirical.of(self.sample()[None])

    @property
    def _weight(self) -> Numeric:
        """How much likelier a loss below the threshold is than in the data as a whole."""
        return (1 - self.chance) / (1 - self.share)

    def _from_data(self, is_below: Numeric) -> bool:
        return self.sample is not None and self.share < 1 and bool(np.any(is_below))

    def _share_of_data(self, q: Numeric) -> Numeric:
        return np.clip(self.share + (q - self.chance) / self._weight, self.share, 1)

    def isf(self, q: Numeric) -> Numeric:
        """The loss that is exceeded with probability ``q``."""
        value = self.tail.isf(np.minimum(q / self.chance, 1))
        if not self._from_data(is_below := q > self.chance + ROUNDING):
            return value
        return np.where(is_below, self._data.isf(np.array(0), self._share_of_data(q)), value)[()]

    def value_at_risk(self, level: Numeric) -> Numeric:
        """The loss that is exceeded with probability 1 - ``level``."""
        return labelled_like(level, self.isf(1 - level_array(level)))

    def expected_shortfall(self, level: Numeric) -> Numeric:
        """The mean of the largest share 1 - ``level`` of the losses."""
        q = 1 - level_array(level)
        var = self.tail.isf(np.minimum(q / self.chance, 1))
        value = var + self.tail.mean_excess(var)
        if self._from_data(is_below := q > self.chance + ROUNDING):
            wider, row = self._share_of_data(q), np.array(0)
            between = wider * self._data.tail_mean(row, wider) - self.share * self._data.tail_mean(row, self.share)
            value = np.where(is_below, (self.chance * value + self._weight * between) / q, value)
        return labelled_like(level, value)

    def _mean_below(self, function: Callable[[FloatArray], Numeric]) -> Numeric:
        """The expectation of a function over the losses that do not exceed the threshold."""
        values = self._data.values[0]
        below = np.minimum(values[round(self.share * len(values)) :], self.threshold)
        return self._weight * function(below).sum() / len(values)

    def sf(self, x: float) -> Numeric:
        """The probability of a loss above ``x``."""
        below = self._mean_below(lambda y: y > x) if self._from_data(x < self.threshold) else 0.0
        return self.chance * self.tail.sf(x) + below

    def layer_loss(self, attachment: float, limit: float) -> Numeric:
        """The expected loss in a layer."""
        is_below = self._from_data(attachment < self.threshold)
        below = self._mean_below(lambda y: np.clip(y - attachment, 0, limit)) if is_below else 0.0
        return self.chance * self.tail.layer_loss(attachment, limit) + below


Losses: TypeAlias = Distribution | Peaks
