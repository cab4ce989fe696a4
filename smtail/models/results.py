"""The results class that every model shares."""

from abc import ABCMeta
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from operator import methodcaller
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple, NoReturn, TypeAlias

import numpy as np
import pandas as pd
from statsmodels.base import wrapper
from statsmodels.base.model import GenericLikelihoodModelResults, LikelihoodModelResults, LikelihoodResultsWrapper
from statsmodels.iolib.summary import Summary
from statsmodels.stats.contrast import MultiCompResult, WaldTestResults

from smtail._core.errors import InputError, SmtailWarning
from smtail._core.limits import MOST_GRID_POINTS, MOST_REPLICATES
from smtail._core.parallel import replicate
from smtail._core.typing import FloatArray, Regressors, Seed
from smtail._core.validation import choice, fraction, whole
from smtail.distributions import Distribution
from smtail.models.estimation.coordinates import Params
from smtail.models.estimation.problem import Problem
from smtail.models.inference import goodness, intervals, terms
from smtail.models.inference.risk_check import RiskCheck
from smtail.models.regression import Design
from smtail.models.return_levels import ReturnLevels
from smtail.models.risk_measures import Refit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from smtail.models.base import TailModel

Estimator: TypeAlias = Literal["mle", "theta-step", "ls", "wls", "moments"]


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


def _resampled_params(model: "TailModel", refit: Refit, rng: np.random.Generator) -> FloatArray:
    return refit(model.resampled(rng)).params.to_numpy()


class TailResults(ReturnLevels, GenericLikelihoodModelResults, metaclass=ABCMeta):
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
        pvalues: pd.Series
        nobs: int
        llf: float

        def conf_int(self, alpha: float = 0.05) -> pd.DataFrame: ...

    def __init__(
        self,
        model: "TailModel",
        fitted: LikelihoodModelResults,
        method: Estimator,
        doubts: list[SmtailWarning],
        problem: Problem,
    ) -> None:
        super().__init__(model, fitted)
        self.method, self.doubts, self._problem = method, doubts, problem
        self._fixed = dict(problem.held)
        self.df_model, self.df_resid = model.df_model - len(self._fixed), model.df_resid + len(self._fixed)
        self.cov_type = getattr(self, "cov_type", "nonrobust")
        self._data_attr += ["_problem"]

    @property
    def warnings(self) -> list[SmtailWarning]:
        """The warnings that the fit gave. They are also lines of the summary."""
        return self.doubts

    @property
    def fixed(self) -> dict[str, float]:
        """The parameters that were held, and their values."""
        return dict(getattr(self, "_fixed", {}))

    @property
    def refit(self) -> Refit:
        """A function that fits another model by the same estimator, with the same parameters held."""
        return methodcaller("fit", method=self.method, fixed=self.fixed)

    @property
    def tvalues(self) -> pd.Series:
        """Each estimate over its standard error, and NaN for a parameter that was held."""
        return self.params / np.where(np.isin(self.model.param_names, list(self.fixed)), np.nan, self.bse)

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
        return len(self.params) - len(self.fixed) + getattr(self.model, "_counted_bound", 0)

    def _criterion(self, charge: float) -> float:
        return -2 * self.llf + charge * self.df_modelwc if self.model.is_parametric else np.nan

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return self._criterion(2)

    @property
    def bic(self) -> float:
        """Schwarz's Bayesian information criterion."""
        return self._criterion(np.log(self.nobs))

    @property
    def aicc(self) -> float:
        """AIC corrected for a small sample."""
        k = self.df_modelwc
        return self.aic + 2 * k * (k + 1) / (self.nobs - k - 1)

    @property
    def hqic(self) -> float:
        """Hannan and Quinn's information criterion."""
        return self._criterion(2 * np.log(np.log(self.nobs)))

    @cached_property
    def dist(self) -> Distribution:
        """The fitted law, before any truncation. With regressors, that of a row in which they are at their origin."""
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

    def get_distribution(self, exog: Regressors = None, exog_scale: Regressors = None) -> Distribution:
        """The law of each new row, or of each row of the data."""
        return self.model.get_distribution(self.params, exog, exog_scale)

    def require_likelihood(self, what: str) -> None:
        """Raise, naming ``what`` needs it, unless this is a maximum-likelihood estimate."""
        if not self.is_likelihood:
            raise InputError(f"{what} needs a maximum-likelihood fit, not method={self.method!r}. Use the bootstrap.")

    def profile_conf_int(self, names: str | Sequence[str] | None = None, alpha: float = 0.05) -> pd.DataFrame:
        """Profile-likelihood intervals for parameters. Where the confidence set has gaps, the interval spans them."""
        self.require_likelihood("A profile interval")
        wanted = self.model.param_names if names is None else [names] if isinstance(names, str) else list(names)
        wanted = [choice(name, "names", self.model.param_names) for name in wanted]
        return intervals.parameter_intervals(self, wanted, 1 - fraction(alpha, "alpha"))

    def threshold_profile(self, points: int = 40) -> pd.DataFrame:
        """The highest log-likelihood and the estimates, with the threshold held at about ``points`` values."""
        self.require_likelihood("The threshold profile")
        if "threshold" in self.fixed:
            raise InputError("The threshold was held in this fit. Fit it freely to see its profile.")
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
            draw = partial(goodness.simulated_statistics, self.model, np.asarray(self.params), self.refit)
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
        draw = partial(
            _resampled_params, self.model, methodcaller("fit", method=method or self.method, fixed=self.fixed)
        )
        nrep = whole(nrep, "nrep", at_most=MOST_REPLICATES)
        sample = np.array(replicate(draw, nrep, rng, n_jobs=n_jobs, title="Bootstrap", progress=progress))
        if store:
            self.bootstrap_results = sample
        return sample.mean(axis=0), sample.std(axis=0), sample

    def t_test_pairwise(
        self, term_name: str, method: str = "hs", alpha: float = 0.05, factor_labels: Sequence[str] | None = None
    ) -> MultiCompResult:
        """Compare each pair of levels of a formula's categorical term, as in statsmodels.

        A term of ``exog_scale`` is named as its coefficients are, such as ``"log_scale:region"``.
        """
        return terms.pairwise(self, term_name, method, fraction(alpha, "alpha"), factor_labels)

    def wald_test_terms(
        self,
        skip_single: bool = False,
        extra_constraints: Sequence[tuple[str, FloatArray]] | None = None,
        combine_terms: Sequence[str] | None = None,
        scalar: bool = True,
    ) -> WaldTestResults:
        """Wald tests that each free parameter is 0, and that each term of a formula with several columns is."""
        rows = terms.constraints(self, skip_single, combine_terms or [])
        if not rows and not extra_constraints:
            raise InputError("There is nothing to test: no term has several free coefficients. Leave out skip_single.")
        return super().wald_test_terms(True, [*rows, *(extra_constraints or [])], None, scalar)

    def get_nlfun(self, fun: Callable[..., object]) -> NoReturn:
        """Does not apply."""
        raise NotImplementedError(
            "statsmodels has only a placeholder for get_nlfun. For functions of the parameters with their standard "
            "errors, see derived, risk_table and get_prediction."
        )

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
        _ = self.llf, self.derived, self._statistics, self._risk_check
        super().remove_data()


class TailResultsWrapper(LikelihoodResultsWrapper):
    """Labels the parameters."""

    _wrap_methods: ClassVar[dict[str, str]] = {"conf_int": "columns"}

    def cov_params(self, *args: object, **kwargs: object) -> pd.DataFrame | FloatArray:
        """The covariance of the parameters, or with statsmodels' arguments that of some combinations of them."""
        cov = self._results.cov_params(*args, **kwargs)
        # statsmodels' own wrapper would try to label any result with all the parameters' names.
        is_whole = np.shape(cov) == (len(self._results.params),) * 2
        return self._results.model.data.wrap_output(cov, "cov") if is_whole else cov

    def _repr_html_(self) -> str:
        return self._results._repr_html_()


wrapper.populate_wrapper(TailResultsWrapper, TailResults)
# `fit` returns the wrapper, which passes every attribute on. So it counts as the results that it wraps.
TailResults.register(TailResultsWrapper)
