"""The statsmodels base class of every model."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal, Self, cast, get_args

import numpy as np
import pandas as pd
from statsmodels.base.model import GenericLikelihoodModel, LikelihoodModelResults

from smtail._core.errors import (
    ConvergenceWarning,
    FitError,
    InputError,
    SingularInformationWarning,
    SmtailWarning,
    SupportError,
    warn,
)
from smtail._core.limits import MOST_ITERATIONS, MOST_LAGS
from smtail._core.newton import derivatives
from smtail._core.typing import BoolArray, FloatArray, Missing, Numeric, ParamsLike, Regressors, SeriesLike, Values
from smtail._core.validation import choice, counted, first_at, refuse_constant, whole
from smtail.distributions import Distribution
from smtail.models.estimation.coordinates import Params
from smtail.models.estimation.problem import Problem, jacobian
from smtail.models.family import Family
from smtail.models.inference import fit_warnings
from smtail.models.observations import Observations, observe
from smtail.models.regression import Design, constant_position, new_rows
from smtail.models.results import METHODS, Estimator, Prediction, TailResults, TailResultsWrapper

# statsmodels passes these on when it refits. They all mean maximum likelihood, which has one optimiser here.
Optimiser = Literal["newton", "nm", "bfgs", "lbfgs", "powell", "cg", "ncg", "basinhopping", "minimize"]
Covariance = Literal["nonrobust", "HC0", "HAC", "cluster"]
_COVARIANCES: tuple[Covariance, ...] = get_args(Covariance)
_ORDINARY_LEVELS = (0.95, 0.975, 0.99)


class TailModel(GenericLikelihoodModel):
    """A law for the right tail of ``endog``, fitted by maximum likelihood.

    Parameters
    ----------
    endog
        The losses.
    exog
        Regressors. They act on the log scale of a positive law and on the location of a law on the real line. The
        law's own parameters are the intercept, so a constant column adds nothing.
    exog_scale
        For a law on the real line, regressors on the log scale.
    truncation
        The limit, one for all rows or one each, below which a loss would not have been recorded.
    censoring
        The limit at and above which a loss is known only to be at least that large, or a boolean flag per row.
    missing
        ``"drop"`` leaves out rows with NaN, which are otherwise an error.
    min_points
        The fewest values on each side of a threshold: 10, or 5 in a sample of under 100.
    """

    family: Family
    _fewest_below: ClassVar[int | None] = None
    _more_methods: ClassVar[tuple[Estimator, ...]] = ()
    _constants: tuple[int | None, int | None] = (None, None)
    _data_warnings: tuple[SmtailWarning, ...] = ()

    def __init__(
        self,
        endog: SeriesLike,
        exog: Regressors = None,
        *,
        exog_scale: Regressors = None,
        truncation: float | SeriesLike | None = None,
        censoring: float | SeriesLike | BoolArray | None = None,
        missing: Missing = "raise",
        min_points: int | None = None,
        **unknown: object,
    ) -> None:
        if unknown:
            raise InputError(f"{type(self).__name__} has no option {next(iter(unknown))!r}. Check the spelling.")
        self._given = observe(endog, exog, exog_scale, truncation, censoring, missing)
        self.notes: list[str] = []
        if dropped := len(endog) - len(self._given.y):
            self.notes.append(f"Left out {counted(dropped, 'row')} with missing values.")
        self.min_points = min_points if min_points is None else whole(min_points, "min_points", 2)
        each_side = min_points or (10 if len(self._given.y) >= 100 else 5)
        self._fewest = min_points or self._fewest_below or each_side, each_side
        self._check_size(self._given, "observations")
        data = self._select(self._given)
        self._check_support(data)
        self._problem = Problem(self.family, data, self._fewest)
        self._check_size(data, "usable observations", len(self._problem.design.columns))

        super().__init__(data.values.rename("y" if data.values.name is None else str(data.values.name)))
        self.exog = None if data.exog is None else data.exog.to_numpy()
        self.param_names = self.data.xnames = list(self._problem.names)
        self.nparams = self.df_model = len(self.param_names)
        self.df_resid = len(data.y) - self.nparams
        self._regressors = [[] if table is None else list(table.columns) for table in (data.exog, data.exog_scale)]
        self._constants = (
            constant_position(exog, self._regressors[0], "exog"),
            constant_position(exog_scale, self._regressors[1], "exog_scale"),
        )
        self._formulas: list[Any] = [None, None]
        self._init_keys += ["min_points"]
        self._data_attr += ["_given", "_problem"]

    def _select(self, data: Observations) -> Observations:
        """The rows that enter the likelihood."""
        return data

    def _check_size(self, data: Observations, what: str, coefficients: int = 0) -> None:
        exact, size = data.y[~data.censored], len(self.family.parameters) + coefficients
        needed = max(size + 3, 5) + 2 * self._fewest[1] * len(self.family.thresholds)
        if len(exact) < needed:
            raise InputError(
                f"endog has too few {what}: {len(exact)}{' uncensored' * int(data.censored.any())}, where "
                f"{self.family.name} needs at least {needed}."
            )
        refuse_constant(exact, "endog")
        if (kinds := len(np.unique(exact))) < size + 2:
            raise InputError(f"endog is too heavily tied: {kinds} distinct values cannot fix {size} parameters.")

    def _check_support(self, data: Observations) -> None:
        outside = data.y <= 0
        if self.family.positive and not self.family.fixed and outside.any():
            raise SupportError(
                f"{self.family.name} lives on x > 0, but endog has {counted(outside.sum(), 'value')} at or below 0 "
                f"({(data.y < 0).sum()} negative, {(data.y == 0).sum()} zero), the first at "
                f"{first_at(data.values.index, outside)}. Models that suit such data are NormalGPD, SkewNormalGPD, "
                "TwoTailedGPD, StudentT, and GPD over a threshold."
            )

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: pd.DataFrame | Mapping[str, SeriesLike],
        subset: pd.Series | pd.Index | BoolArray | None = None,
        **options: Any,
    ) -> Self:
        """A model from a formula such as ``"loss ~ vix"``.

        ``exog_scale`` may be a formula's right-hand side, and ``truncation`` and ``censoring`` may name columns.
        """
        from smtail.models.formula import Formula, parse

        frame = pd.DataFrame(data).copy()
        frame = frame if subset is None else frame.loc[subset]
        endog, terms, namespace = parse(formula, frame, depth=1)
        formulas: list[Any] = [terms, None]
        if isinstance(options.get("exog_scale"), str):
            formulas[1] = Formula(options["exog_scale"].lstrip("~ "), frame, namespace)
            options["exog_scale"] = formulas[1].matrix()
        for name in ("truncation", "censoring"):
            if isinstance(options.get(name), str):
                options[name] = frame[choice(options[name], name, list(frame.columns))]
        if "Intercept" not in (exog := terms.matrix()):
            raise InputError("The law's own location or scale is the intercept, so a formula cannot leave it out.")
        model = cls(endog, exog=exog, **options)
        model.formula, model._formulas = formula, formulas
        return model

    def _options(self) -> dict[str, Any]:
        """The options, other than data, that rebuild this model."""
        return {name: getattr(self, name) for name in self._init_keys}

    def _like(self, data: Observations) -> Self:
        """The same model on other data."""
        rows = {name: getattr(data, name) for name in ("exog", "exog_scale", "truncation", "censoring")}
        model = type(self)(data.values, **rows, **self._options())
        if model.param_names != self.param_names:
            raise FitError("A regressor is constant in this sample.")
        return model

    @property
    def problem(self) -> Problem:
        """The likelihood and its coordinates."""
        self.require_data()
        return self._problem

    def require_data(self) -> None:
        """Raise if the data have been discarded."""
        if self._problem is None:
            raise InputError("This needs the data, which remove_data() has discarded. Fit the model again.")

    @property
    def has_data(self) -> bool:
        """False once ``remove_data()`` has discarded them."""
        return self._problem is not None

    @property
    def has_regressors(self) -> bool:
        """Whether the distribution differs from row to row."""
        return any(self._regressors)

    @property
    def observations(self) -> Observations:
        """All the rows that were given, those below a threshold included."""
        self.require_data()
        return self._given

    def resampled(self, rng: np.random.Generator) -> Self:
        """The same model on rows drawn with replacement."""
        size = len(self.observations.y)
        return self._like(self.observations.take(rng.integers(size, size=size)))

    def _vector(self, params: Any, name: str = "params") -> FloatArray:
        if isinstance(params, dict | pd.Series) and set(params.keys()) == set(self.param_names):
            params = [params[key] for key in self.param_names]
        if isinstance(params, dict) or np.shape(params) != (self.nparams,):
            raise InputError(f"{name} must be the {self.nparams} values {self.param_names}, not {params!r}.")
        try:
            return np.array(params, dtype=float)
        except (OverflowError, ValueError) as error:
            raise InputError(f"{name} must be numbers that a float can hold: {error}.") from error

    def _named(self, params: Any) -> Params:
        return dict(zip(self.param_names, self._vector(params), strict=True))

    def loglikeobs(self, params: ParamsLike) -> FloatArray:
        """Each observation's log-likelihood; -inf where the parameters give no law."""
        return self.problem.loglikeobs(self._named(params))

    def nloglikeobs(self, params: ParamsLike) -> FloatArray:
        """Each observation's negative log-likelihood."""
        return -self.loglikeobs(params)

    def score_obs(self, params: ParamsLike) -> FloatArray:
        """Each observation's gradient of the log-likelihood."""
        problem = self.problem
        z = problem.to_coordinates(self._vector(params))

        def rows(points: FloatArray) -> FloatArray:
            return problem.loglikeobs(problem.coordinates.to_params(points[:, None]))

        return jacobian(rows, z, problem.curvature(z).step / 10) @ problem.inverse_jacobian(z)

    def score(self, params: ParamsLike) -> FloatArray:
        """The gradient of the log-likelihood."""
        return self.score_obs(params).sum(axis=0)

    def hessian(self, params: ParamsLike) -> FloatArray:
        """The Hessian of the log-likelihood."""
        problem = self.problem
        z = problem.to_coordinates(self._vector(params))
        (gradient, hessian, _), back = problem.curvature(z), problem.inverse_jacobian(z)
        # Away from the maximum, the bend of the coordinates themselves contributes through the gradient.
        pull, moving = gradient @ back, np.arange(len(z))
        step = np.full((1, len(z)), 1e-4)
        bend = derivatives(lambda points, _: problem.to_vector(points) @ pull, z[None], moving[:1], step, moving)[1][0]
        return back.T @ (hessian - bend) @ back

    def design_for(
        self, exog: Regressors, exog_scale: Regressors, transform: bool = True
    ) -> tuple[Design, pd.Index | None]:
        """The regressors of the rows to predict for, and their labels."""
        if not self.has_regressors and exog is not None and self._formulas[0] is None and np.ptp(np.asarray(exog)):
            raise InputError("exog was given, but this model was fitted without regressors.")
        given = [exog, exog if exog_scale is None and isinstance(exog, pd.DataFrame | dict) else exog_scale]
        formulas = self._formulas if transform else [None, None]
        tables = [
            new_rows(rows if formula is None or rows is None else formula.matrix(rows), fitted, name, constant)
            for rows, formula, fitted, name, constant in zip(
                given, formulas, self._regressors, ("exog", "exog_scale"), self._constants, strict=True
            )
        ]
        indexes = [table.index for table in tables if table is not None]
        if len({len(index) for index in indexes}) > 1:
            raise InputError("exog and exog_scale must have the same number of rows.")
        return Design.of(self.family, *tables), next(iter(indexes), None)

    def get_distribution(
        self, params: ParamsLike, exog: Regressors = None, exog_scale: Regressors = None
    ) -> Distribution:
        """The law at these parameters. With regressors it has one set of parameters per row, by default the data's."""
        own = self.has_regressors and exog is None and exog_scale is None
        design = self.problem.design if own else self.design_for(exog, exog_scale)[0]
        return design.law(self.family, self._named(params))

    def predict(
        self, params: ParamsLike, exog: Regressors = None, which: Prediction = "mean", level: float = 0.99
    ) -> Values:
        """Each row's ``"mean"``, ``"median"``, or its ``"var"`` or ``"es"`` at ``level``."""
        law = self.get_distribution(params, exog)
        if choice(which, "which", ("mean", "median", "var", "es")) in ("var", "es"):
            return self.risk_measure(law, which, level)
        return getattr(law, which)()

    def risk_measure(self, law: Distribution, measure: str, level: Numeric, nuisance: Numeric = None) -> Numeric:
        """VaR or ES of the losses when the fitted rows have this law."""
        return law.value_at_risk(level) if measure == "var" else law.expected_shortfall(level)

    def _ordinary_levels(self) -> list[float]:
        """The levels at which every fit's VaR and ES are checked."""
        return list(_ORDINARY_LEVELS)

    def as_losses(self, values: FloatArray) -> FloatArray:
        """Values of ``endog`` on the scale of losses, on which the plausibility check judges proportion."""
        return values

    def exceedance_share(self) -> tuple[int, int] | None:
        """Successes and trials of a binomial share on which the risk measures also depend."""
        return None

    def _drawn_rows(self) -> Observations:
        """The rows whose values a parametric bootstrap draws anew."""
        return self._given

    def draw(self, params: FloatArray, rng: np.random.Generator) -> FloatArray:
        """A value for each of those rows, given its regressors and truncation."""
        data = self._drawn_rows()
        law = Design.of(self.family, data.exog, data.exog_scale).law(self.family, self._named(params))
        floor = -np.inf if data.truncation is None else data.truncation.to_numpy()
        return np.maximum(law.isf(rng.uniform(1e-16, 1, len(data.y)) * law.sf(floor)), floor)

    def on_draws(self, y: FloatArray) -> Self:
        """The same model on drawn values, censored as the data are."""
        return self._like(self._drawn_rows().with_values(y))

    def _groups(self, groups: Any) -> Any:
        """Cluster labels for the fitted rows, from labels for those or for all the rows given."""
        labels, fitted = np.asarray(groups), self.problem.data.y
        if len(labels) == len(self._given.y) != len(fitted):
            return labels[self._given.y >= fitted.min()]
        if len(labels) != len(fitted):
            raise InputError(f"groups has {len(labels):,} labels, but there are {len(self._given.y):,} rows.")
        return labels

    def _estimate(
        self, method: str, start: FloatArray | None, search: bool, maxiter: int
    ) -> tuple[Problem, FloatArray, bool]:
        """The problem in whose coordinates the estimate is given, those coordinates, and whether it converged."""
        if method == "mle":
            return self.problem.maximum(start, search, maxiter)
        z = self._estimate("mle", None, True, maxiter)[1] if start is None else self.problem.to_coordinates(start)
        return self.problem, *self.problem.least_squares(z, method == "wls", search, maxiter)

    def _checked_start(self, start_params: Any) -> FloatArray:
        start = self._vector(start_params, "start_params")
        try:
            self.get_distribution(start)
        except InputError as error:
            raise InputError(f"start_params give no law: {error}") from error
        if not np.isfinite(self.loglike(start)):
            raise InputError("start_params give some of the data zero density. Try a larger xi or scale, or none.")
        return start

    def fit(
        self,
        start_params: ParamsLike | None = None,
        method: Estimator | Optimiser = "mle",
        *,
        search: bool = True,
        maxiter: int = 200,
        cov_type: Covariance = "nonrobust",
        cov_kwds: dict[str, Any] | None = None,
        use_t: bool = False,
        disp: bool | int | str = False,
        full_output: bool = True,
    ) -> TailResults:
        """Estimate the parameters. The search is global and deterministic, and prints nothing.

        Parameters
        ----------
        start_params
            One more start for the search, as a vector or by name.
        method
            ``"mle"``, ``"ls"`` or ``"wls"`` (least squares on the distribution function). Some models add their own.
        search
            False climbs from ``start_params`` alone, to the nearest maximum.
        cov_type, cov_kwds, use_t
            As in statsmodels: ``"nonrobust"``, ``"HC0"``, ``"HAC"`` or ``"cluster"``.
        disp, full_output
            Accepted, as statsmodels' own tools pass them. They change nothing.

        Returns
        -------
        TailResults
        """
        method = choice(
            "mle" if method in get_args(Optimiser) else method, "method", ("mle", "ls", "wls", *self._more_methods)
        )
        likelihood = METHODS[method].is_likelihood
        known = {name.lower(): name for name in _COVARIANCES}
        cov_type = choice(known.get(str(cov_type).lower(), cov_type), "cov_type", _COVARIANCES)
        if method != "mle" and not self.problem.data.is_plain:
            raise InputError(f'method={method!r} takes no regressors, truncation or censoring. Use method="mle".')
        if cov_type != "nonrobust" and not likelihood:
            raise InputError(f"cov_type={cov_type!r} is for maximum likelihood. For {method!r}, use bootstrap().")
        if needed := {"HAC": {"maxlags"}, "cluster": {"groups"}}.get(cov_type, set()) - set(cov_kwds or {}):
            raise InputError(f"cov_type={cov_type!r} needs cov_kwds={{{needed.pop()!r}: ...}}.")
        if cov_type == "HAC" and cov_kwds:
            whole(cov_kwds["maxlags"], "maxlags", 0, max(MOST_LAGS, len(self.problem.data.y)))
        if cov_type == "cluster" and cov_kwds:
            cov_kwds = cov_kwds | {"groups": self._groups(cov_kwds["groups"])}
        if not search and start_params is None:
            raise InputError("search=False needs start_params to climb from.")
        start = None if start_params is None else self._checked_start(start_params)
        maxiter = whole(maxiter, "maxiter", at_most=MOST_ITERATIONS)
        self._problem, z, converged = self._estimate(method, start, search, maxiter)

        found = [*fit_warnings.edge_warnings(self.problem, z), *self._data_warnings]
        cov, flat = fit_warnings.covariance(self.problem, z) if likelihood else (np.full((len(z), len(z)), np.nan), [])
        if not converged:
            found.append(ConvergenceWarning("The optimiser stopped before it converged, probably along a ridge."))
        if flat:
            what = f"The likelihood is flat in {', '.join(flat)}: the information matrix is singular or nearly so"
            found.append(SingularInformationWarning(f"{what}, and standard errors cannot be trusted."))
        robust = {"cov_type": cov_type, "cov_kwds": cov_kwds or {}} if np.isfinite(cov).all() else {}
        if cov_type != "nonrobust" and not robust:
            cov = np.full(cov.shape, np.nan)
            found.append(SingularInformationWarning(f"No {cov_type} covariance exists at this estimate."))
        fitted = LikelihoodModelResults(self, self.problem.to_vector(z), cov, use_t=use_t, **robust)
        fitted.mle_retvals = {"converged": converged}
        fitted.mle_settings = {"optimizer": "newton", "start_params": start, "maxiter": maxiter}
        results = TailResults(self, fitted, method, found)
        found += results.risk_check.warnings(self, results.named_params, self._ordinary_levels())
        for warning in found:
            warn(warning)
        return cast(TailResults, TailResultsWrapper(results))
