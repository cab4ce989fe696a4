"""The results class that every model shares."""

from abc import ABCMeta
from collections.abc import Hashable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias, overload

import numpy as np
import pandas as pd
from statsmodels.base import wrapper
from statsmodels.base._prediction_inference import PredictionResultsBase
from statsmodels.base.model import GenericLikelihoodModelResults, LikelihoodModelResults, LikelihoodResultsWrapper
from statsmodels.iolib.summary import Summary

from smtail._core.errors import InputError, SmtailWarning, warn
from smtail._core.limits import MOST_GRID_POINTS, MOST_REPLICATES
from smtail._core.parallel import replicate
from smtail._core.typing import FloatArray, Levels, Numeric, Regressors, Seed, SeriesLike
from smtail._core.validation import as_series, check_level, check_levels, choice, fraction, level_array, whole
from smtail.distributions import Distribution
from smtail.models.estimation.coordinates import Params
from smtail.models.estimation.problem import Problem
from smtail.models.inference import goodness, intervals
from smtail.models.inference.risk_check import RiskCheck
from smtail.models.regression import Design

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from smtail.models.base import TailModel

Estimator: TypeAlias = Literal["mle", "theta-step", "ls", "wls", "moments"]
Prediction: TypeAlias = Literal["mean", "median", "var", "es"]


class Method(NamedTuple):
    """An estimator's name in the summary, and whether the likelihood's standard errors are its own."""

    title: str
    is_likelihood: bool


METHODS = {
    "mle": Method("Maximum likelihood", True),
    "theta-step": Method("ML by theta step", True),
    "ls": Method("Least squares", False),
    "wls": Method("Weighted least squares", False),
    "moments": Method("Method of moments", False),
}


def _resampled_params(model: "TailModel", method: Estimator, rng: np.random.Generator) -> FloatArray:
    return model.resampled(rng).fit(method=method).params.to_numpy()


def _resampled_risk(
    model: "TailModel", method: Estimator, design: Design, levels: Sequence[float], rng: np.random.Generator
) -> FloatArray:
    refit = model.resampled(rng).fit(method=method)
    law = design.law(refit.model.family, refit.named_params)
    return np.array([[refit.model.risk_measure(law, measure, level) for level in levels] for measure in ("var", "es")])


class TailResults(GenericLikelihoodModelResults, metaclass=ABCMeta):
    """A fitted model. Besides what is listed here, it has the attributes and methods of a statsmodels result.

    Attributes
    ----------
    method : str
        The estimator.
    """

    if TYPE_CHECKING:
        # statsmodels has no annotations. These are its members as the wrapper labels them.
        model: TailModel
        params: pd.Series
        bse: pd.Series
        tvalues: pd.Series
        pvalues: pd.Series
        nobs: int
        llf: float
        aic: float
        bic: float

        def conf_int(self, alpha: float = 0.05) -> pd.DataFrame: ...

    def __init__(
        self, model: "TailModel", fitted: LikelihoodModelResults, method: Estimator, doubts: list[SmtailWarning]
    ) -> None:
        super().__init__(model, fitted)
        self.method, self.doubts, self._problem = method, doubts, model.problem
        self.cov_type = getattr(self, "cov_type", "nonrobust")
        self._data_attr += ["_problem"]

    @property
    def warnings(self) -> list[SmtailWarning]:
        """The warnings that the fit gave. They are also lines of the summary."""
        return self.doubts

    @property
    def named_params(self) -> Params:
        """The estimates, as a dict by name."""
        return dict(zip(self.model.param_names, np.array(self.params, dtype=float), strict=True))

    @property
    def fit_statistics(self) -> pd.Series:
        """The column ``statistic`` of `gof`."""
        return self._statistics

    @property
    def risk_check(self) -> RiskCheck:
        """What the plausibility check knows of the data."""
        return self._risk_check

    @property
    def problem(self) -> Problem:
        """The likelihood and the coordinates in which this estimate was found."""
        return self._problem or self.model.problem

    @property
    def is_likelihood(self) -> bool:
        """Whether this is a maximum-likelihood estimate."""
        return METHODS[self.method].is_likelihood

    @property
    def converged(self) -> bool:
        """Whether the optimiser converged."""
        return bool(self.mle_retvals["converged"])

    @property
    def df_modelwc(self) -> int:
        """The number of parameters that the information criteria count."""
        return len(self.params) + getattr(self.model, "_counted_bound", 0)

    @property
    def aicc(self) -> float:
        """AIC corrected for a small sample."""
        k = self.df_modelwc
        return self.aic + 2 * k * (k + 1) / (self.nobs - k - 1)

    @property
    def hqic(self) -> float:
        """Hannan and Quinn's information criterion."""
        return -2 * self.llf + 2 * self.df_modelwc * np.log(np.log(self.nobs))

    @cached_property
    def dist(self) -> Distribution:
        """The fitted law, before any truncation. With regressors, that of a row in which they are all zero."""
        return self.model.family.law(self.named_params)

    @cached_property
    def derived(self) -> pd.DataFrame:
        """Quantities that follow from the parameters, with delta-method standard errors."""
        return intervals.derived_table(self)

    @cached_property
    def _statistics(self) -> pd.Series:
        return goodness.statistics(self)

    @cached_property
    def _risk_check(self) -> RiskCheck:
        if not self.model.has_data:
            # Results that were stored without data and without the check get the part of it that needs none.
            return RiskCheck(Design({}, {}))
        return RiskCheck.of(self.model, self.named_params)

    def _check_risk(self, level: Numeric) -> None:
        for warning in self._risk_check.warnings(self.model, self.named_params, np.unique(level_array(level)).tolist()):
            warn(warning)

    def get_distribution(self, exog: Regressors = None, exog_scale: Regressors = None) -> Distribution:
        """The law of each new row, or of each row of the data."""
        return self.model.get_distribution(self.params, exog, exog_scale)

    def _rows(self, exog: Regressors, exog_scale: Regressors, transform: bool = True) -> tuple[Design, pd.Index | None]:
        if self.model.has_regressors and exog is None and exog_scale is None:
            return self.problem.design, self.problem.data.values.index
        return self.model.design_for(exog, exog_scale, transform)

    def _measure(self, measure: str, level: Numeric, exog: Regressors, exog_scale: Regressors) -> Numeric:
        (design, index), levels = self._rows(exog, exog_scale), level_array(level)
        law = design.law(self.model.family, self.named_params)
        self._check_risk(levels)
        if index is None:
            return self.model.risk_measure(law, measure, level)
        table = pd.DataFrame(
            {each: self.model.risk_measure(law, measure, each) for each in levels.ravel()}, index=index
        )
        return table.rename_axis(columns="level") if levels.ndim else table.iloc[:, 0].rename(measure)

    @overload
    def value_at_risk(self, level: float = 0.99) -> float | pd.Series: ...
    @overload
    def value_at_risk(
        self, level: float = 0.99, exog: Regressors = None, exog_scale: Regressors = None
    ) -> pd.Series: ...
    @overload
    def value_at_risk(
        self, level: SeriesLike, exog: Regressors = None, exog_scale: Regressors = None
    ) -> FloatArray | pd.Series | pd.DataFrame: ...
    def value_at_risk(self, level: Numeric = 0.99, exog: Regressors = None, exog_scale: Regressors = None) -> Numeric:
        """The loss exceeded with probability 1 - ``level``. With regressors, one for each row given or fitted."""
        return self._measure("var", level, exog, exog_scale)

    @overload
    def expected_shortfall(self, level: float = 0.975) -> float | pd.Series: ...
    @overload
    def expected_shortfall(
        self, level: float = 0.975, exog: Regressors = None, exog_scale: Regressors = None
    ) -> pd.Series: ...
    @overload
    def expected_shortfall(
        self, level: SeriesLike, exog: Regressors = None, exog_scale: Regressors = None
    ) -> FloatArray | pd.Series | pd.DataFrame: ...
    def expected_shortfall(
        self, level: Numeric = 0.975, exog: Regressors = None, exog_scale: Regressors = None
    ) -> Numeric:
        """The mean loss beyond the value at risk; infinite when the tail has no mean."""
        return self._measure("es", level, exog, exog_scale)

    def predict(
        self, exog: Regressors = None, which: Prediction = "mean", level: float = 0.99, exog_scale: Regressors = None
    ) -> float | pd.Series:
        """Each row's ``"mean"``, ``"median"``, or its ``"var"`` or ``"es"`` at ``level``."""
        if choice(which, "which", ("mean", "median", "var", "es")) in ("var", "es"):
            return self._measure(which, level, exog, exog_scale)
        values, index = getattr(self.get_distribution(exog, exog_scale), which)(), self._rows(exog, exog_scale)[1]
        return values if index is None else pd.Series(values, index=index, name=which)

    def get_prediction(
        self,
        exog: Regressors = None,
        which: Prediction = "mean",
        transform: bool = True,
        row_labels: Sequence[Hashable] | None = None,
        average: bool = False,
        agg_weights: SeriesLike | None = None,
        *,
        level: float = 0.99,
        exog_scale: Regressors = None,
        **kwargs: object,
    ) -> PredictionResultsBase:
        """The values of `predict`, with the delta-method standard errors that `risk_table` uses.

        Parameters
        ----------
        exog, exog_scale
            The rows to predict for, by default those of the data.
        which, level
            ``"mean"``, ``"median"``, or ``"var"`` or ``"es"`` at ``level``.
        transform
            False takes the rows as columns of a formula's design matrix, and not as its variables.
        row_labels
            Labels for the rows of ``summary_frame()``.
        average, agg_weights
            Give the mean over the rows of the predictions, each times its weight, as in statsmodels.

        Returns
        -------
        PredictionResultsBase
            With ``predicted``, ``se``, ``conf_int()`` and ``summary_frame()``.
        """
        if kwargs:
            raise InputError(f"get_prediction has no option {next(iter(kwargs))!r}. Check the spelling.")
        self.require_likelihood("get_prediction")
        which, level = choice(which, "which", ("mean", "median", "var", "es")), check_level(level)
        design, index = self._rows(exog, exog_scale, transform)
        if which in ("var", "es"):
            self._check_risk(level)
        weights = None
        if average:
            rows = 1 if index is None else len(index)
            weights, index = (
                np.ones(rows) if agg_weights is None else as_series(agg_weights, "agg_weights").to_numpy(),
                None,
            )
            if len(weights) != rows or not np.isfinite(weights).all():
                raise InputError(f"agg_weights must hold a finite weight for each of the {rows:,} rows.")
        predicted, error = intervals.prediction(self, design, which, level, weights)
        return PredictionResultsBase(predicted, error**2, row_labels=index if row_labels is None else row_labels)

    def require_likelihood(self, what: str) -> None:
        """Raise, naming ``what`` needs it, unless this is a maximum-likelihood estimate."""
        if not self.is_likelihood:
            raise InputError(f"{what} needs a maximum-likelihood fit, not method={self.method!r}. Use the bootstrap.")

    def risk_table(
        self,
        levels: Levels = (0.95, 0.975, 0.99),
        method: Literal["auto", "delta", "profile", "bootstrap"] | None = "auto",
        confidence: float = 0.95,
        *,
        exog: Regressors = None,
        exog_scale: Regressors = None,
        draws: int = 499,
        rng: Seed = 0,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """VaR and ES by level, with confidence intervals.

        Parameters
        ----------
        method
            ``"delta"`` is quick but symmetric, so too short on the high side far in the tail. ``"profile"`` follows
            the likelihood. ``"bootstrap"`` resamples the rows and refits ``draws`` times. None gives no intervals, and
            ``"auto"`` gives the delta method for a likelihood fit and none otherwise.
        exog, exog_scale
            For a model with regressors, the rows to predict for.
        """
        levels, confidence = check_levels(levels), fraction(confidence, "confidence")
        method = ("delta" if self.is_likelihood else None) if method == "auto" else method
        design, index = self.model.design_for(exog, exog_scale)
        law = design.law(self.model.family, self.named_params)
        estimate = np.array(
            [[self.model.risk_measure(law, measure, level) for level in levels] for measure in ("var", "es")]
        )
        estimate = estimate.reshape(2, len(levels), -1)
        self._check_risk(levels)
        columns = {"": estimate}
        if method == "bootstrap":
            draw = partial(_resampled_risk, self.model, self.method, design, levels)
            draws = whole(draws, "draws", 20, MOST_REPLICATES)
            sample = replicate(draw, draws, rng, n_jobs=n_jobs, title="Bootstrap", progress=progress)
            ends = np.quantile(sample, [(1 - confidence) / 2, (1 + confidence) / 2], 0, method="closest_observation")
            columns["_lower"], columns["_upper"] = ends.reshape(2, *estimate.shape)
        elif method is not None:
            self.require_likelihood(f"method={choice(method, 'method', ('delta', 'profile', 'bootstrap'))!r}")
            ends = intervals.risk_intervals(self, design, levels, estimate, method, confidence)
            columns["_lower"], columns["_upper"] = ends
        rows = (
            pd.Index(levels, name="level")
            if index is None
            else pd.MultiIndex.from_product([index, levels], names=[index.name, "level"])
        )
        named = {
            name + end: values[at].T.ravel() for at, name in enumerate(("var", "es")) for end, values in columns.items()
        }
        return pd.DataFrame(named, index=rows)

    def profile_conf_int(self, names: str | Sequence[str] | None = None, alpha: float = 0.05) -> pd.DataFrame:
        """Profile-likelihood intervals for parameters. Where the confidence set has gaps, the interval spans them."""
        self.require_likelihood("A profile interval")
        wanted = self.model.param_names if names is None else [names] if isinstance(names, str) else list(names)
        wanted = [choice(name, "names", self.model.param_names) for name in wanted]
        return intervals.parameter_intervals(self, wanted, 1 - fraction(alpha, "alpha"))

    def threshold_profile(self, points: int = 40) -> pd.DataFrame:
        """The highest log-likelihood and the estimates, with the threshold held at about ``points`` values."""
        self.require_likelihood("The threshold profile")
        if not self.model.family.thresholds:
            raise InputError(f"{self.model.family.name} estimates no threshold. See smtail.parameter_stability.")
        return intervals.threshold_profile(self, whole(points, "points", 3, MOST_GRID_POINTS))

    def gof(
        self, draws: int = 0, *, rng: Seed = 0, n_jobs: int | None = None, progress: bool | None = None
    ) -> pd.DataFrame:
        """Kolmogorov-Smirnov, Anderson-Darling and Cramer-von Mises statistics.

        With ``draws``, say 199, the column ``pvalue`` comes from a parametric bootstrap that refits each sample. The
        column ``pvalue_textbook`` is that of KS for known parameters, which is too kind to fitted ones.
        """
        table = self._statistics.to_frame("statistic")
        if whole(draws, "draws", 0, MOST_REPLICATES):
            draw = partial(goodness.simulated_statistics, self.model, np.asarray(self.params), self.method)
            sample = np.array(replicate(draw, draws, rng, n_jobs=n_jobs, title="Bootstrap", progress=progress))
            table["pvalue"] = (1 + (sample >= self._statistics.to_numpy()).sum(axis=0)) / (1 + len(sample))
        table["pvalue_textbook"] = pd.Series({"ks": goodness.textbook_ks_pvalue(self._statistics["ks"], self.nobs)})
        return table

    def bootstrap(
        self,
        nrep: int = 100,
        method: Estimator | None = None,
        disp: bool | int = False,
        store: bool | int = True,
        rng: Seed = 0,
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The mean, the standard deviation and all the estimates over refits to resampled rows, as in statsmodels."""
        self.model.require_data()
        draw = partial(_resampled_params, self.model, method or self.method)
        nrep = whole(nrep, "nrep", at_most=MOST_REPLICATES)
        sample = np.array(replicate(draw, nrep, rng, n_jobs=n_jobs, title="Bootstrap", progress=progress))
        if store:
            self.bootstrap_results = sample
        return sample.mean(axis=0), sample.std(axis=0), sample

    def summary(
        self,
        yname: str | None = None,
        xname: Sequence[str] | None = None,
        title: str | None = None,
        alpha: float = 0.05,
    ) -> Summary:
        """Parameters, derived quantities, information criteria, fit statistics and any warnings."""
        from smtail.reporting.fit.summary import summarize

        return summarize(self, METHODS[self.method].title, yname, xname, title, fraction(alpha, "alpha"))

    def plot_diagnostics(self, fig: "Figure | None" = None) -> "Figure":
        """Density over histogram, cdf, Q-Q, P-P and log-log survival, as a matplotlib Figure."""
        from smtail.reporting.fit.figures import diagnostics_figure

        return diagnostics_figure(goodness.diagnostic_curves(self), self.model.family.name, fig)

    def plot_threshold_profile(self, ax: "Axes | None" = None, points: int = 40) -> "Figure":
        """The threshold profile with the cut-off of its 95% interval, as a matplotlib Figure."""
        from smtail.reporting.fit.figures import profile_figure

        return profile_figure(self.threshold_profile(points)["llf"], intervals.drop(0.95), ax)

    def _repr_html_(self) -> str:
        from smtail.reporting.fit.summary import summary_html

        return summary_html(self)

    def remove_data(self) -> None:
        """Discard the data. The summary, the law and its risk measures keep working."""
        _ = self.llf, self.aic, self.bic, self.derived, self._statistics, self._risk_check
        super().remove_data()


class TailResultsWrapper(LikelihoodResultsWrapper):
    """Labels the parameters."""

    def _repr_html_(self) -> str:
        return self._results._repr_html_()


wrapper.populate_wrapper(TailResultsWrapper, TailResults)
# `fit` returns the wrapper, which passes every attribute on. So it counts as the results that it wraps.
TailResults.register(TailResultsWrapper)
