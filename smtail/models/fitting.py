"""What `TailModel.fit` does: check the request, estimate, find the covariance, and warn."""

import copy
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, cast, get_args

import numpy as np
from statsmodels.base.model import LikelihoodModelResults

from smtail._core.errors import ConvergenceWarning, InputError, SingularInformationWarning, SmtailWarning, warn
from smtail._core.limits import MOST_ITERATIONS, MOST_LAGS
from smtail._core.typing import BoolArray, FloatArray, ParamsLike
from smtail._core.validation import choice, is_number, shown, whole
from smtail.distributions.parameters import LOCATION, as_parameter
from smtail.models.estimation.coordinates import Params
from smtail.models.estimation.problem import Estimate
from smtail.models.estimation.search import Effort
from smtail.models.inference import fit_warnings
from smtail.models.regression import OffCentre
from smtail.models.results import METHODS, Estimator, TailResults, TailResultsWrapper

if TYPE_CHECKING:
    from smtail.models.base import TailModel

# statsmodels passes these on when it refits. They all mean maximum likelihood, which has one optimiser here.
Optimiser = Literal["newton", "nm", "bfgs", "lbfgs", "powell", "cg", "ncg", "basinhopping", "minimize"]
Covariance = Literal["nonrobust", "HC0", "HAC", "cluster"]
_COVARIANCES: tuple[Covariance, ...] = get_args(Covariance)


class Request(NamedTuple):
    """The arguments of ``fit`` that bear on the estimate, as they were given."""

    method: Estimator | Optimiser
    start_params: ParamsLike | None
    fixed: Mapping[str, float] | None
    search: bool
    maxiter: int
    gtol: float | None
    callback: Callable[[FloatArray], object] | None
    retall: bool
    skip_hessian: bool


def _checked_fixed(model: "TailModel", fixed: Any, method: Estimator) -> Params:
    if fixed is None:
        return {}
    if not hasattr(fixed, "items"):
        raise InputError(f'fixed must map names to values, such as {{"xi": 0.2}}, not {shown(fixed)}.')
    held = {}
    for name, value in fixed.items():
        if not is_number(value):
            raise InputError(f"fixed[{name!r}] must be one number, not {shown(value)}.")
        kind = model.family.parameters.get(choice(name, "A name in fixed", model.param_names), LOCATION)
        held[name] = float(as_parameter(value, name, kind))
    if held and method not in ("mle", "ls", "wls"):
        raise InputError(f'method={method!r} is a closed form in all the parameters. With fixed, use method="mle".')
    return held


def _checked_start(model: "TailModel", start_params: Any, held: Params) -> FloatArray:
    if held and hasattr(start_params, "keys"):
        start_params = dict(start_params) | held
    given = model.as_vector(start_params, "start_params")
    start = np.array([held.get(name, value) for name, value in zip(model.param_names, given, strict=True)])
    try:
        model.get_distribution(start)
    except InputError as error:
        raise InputError(f"start_params give no law: {error}") from error
    if not np.isfinite(model.loglike(start)):
        raise InputError("start_params give some of the data zero density. Try a larger xi or scale, or none.")
    return start


def _checked_covariance(
    model: "TailModel", method: Estimator, cov_type: Covariance, cov_kwds: dict[str, Any]
) -> tuple[Covariance, dict[str, Any]]:
    known = {name.lower(): name for name in _COVARIANCES}
    cov_type = choice(known.get(str(cov_type).lower(), cov_type), "cov_type", _COVARIANCES)
    if cov_type != "nonrobust" and not METHODS[method].is_likelihood:
        raise InputError(f"cov_type={cov_type!r} is for maximum likelihood. For {method!r}, use bootstrap().")
    if cov_type != "nonrobust" and not model.family.smooth:
        raise InputError(f"cov_type={cov_type!r} needs a Hessian, which smooth=False rules out. Use bootstrap().")
    if needed := {"HAC": {"maxlags"}, "cluster": {"groups"}}.get(cov_type, set()) - set(cov_kwds):
        raise InputError(f"cov_type={cov_type!r} needs cov_kwds={{{needed.pop()!r}: ...}}.")
    if cov_type == "HAC":
        whole(cov_kwds["maxlags"], "maxlags", 0, max(MOST_LAGS, len(model.problem.data.y)))
    if cov_type == "cluster":
        cov_kwds = cov_kwds | {"groups": model.fitted_groups(cov_kwds["groups"])}
    return cov_type, cov_kwds


def _estimated(model: "TailModel", method: Estimator, effort: Effort, held: Params) -> tuple["TailModel", Estimate]:
    """The estimate, in a centred copy of the model if the coefficients turn out to need one."""
    try:
        return model, model.estimate(model.problem.holding(held), method, effort)
    except OffCentre:
        # Values that the user gave for the law's own parameters would change their meaning.
        if model.origin is not None or effort.start is not None or set(held) & set(model.family.parameters) - {"xi"}:
            raise
    model = model.centred()
    return model, model.estimate(model.problem.holding(held), method, effort)


def _is_level(estimate: Estimate, gtol: float) -> bool:
    problem, z, _ = estimate
    gradient = problem.curvature(z).gradient[~problem.on_edge(z)]
    return bool((np.abs(gradient) <= gtol * len(problem.data.y)).all())


def _with_covariance(
    model: "TailModel", params: FloatArray, cov: FloatArray, free: BoolArray, options: dict[str, Any]
) -> LikelihoodModelResults:
    """statsmodels' results, whose sandwich estimators are shown the free parameters alone."""
    cells, part = np.ix_(free, free), copy.copy(model)
    part.__dict__.update(
        score_obs=lambda _: model.score_obs(params)[:, free], hessian=lambda _: model.hessian(params)[cells]
    )
    fitted = LikelihoodModelResults(part, params[free], cov[cells], **options)
    fitted.model, fitted.params, fitted.normalized_cov_params = model, params, cov
    if hasattr(fitted, "cov_params_default"):
        robust, fitted.cov_params_default = fitted.cov_params_default, np.zeros_like(cov)
        fitted.cov_params_default[cells] = robust
    return fitted


def _allow_for_threshold(fitted: LikelihoodModelResults, model: "TailModel") -> None:
    """Widen the error of xi, and of the other parameters as far as they move with it."""
    cov, at = np.asarray(fitted.cov_params()), model.param_names.index("xi")
    if cov[at, at] > 0:
        fitted.cov_given_threshold = cov
        fitted.cov_params_default = cov + (model.widening**2 - 1) * np.outer(cov[at], cov[at]) / cov[at, at]


def _covariance(estimate: Estimate, cov_type: Covariance, wanted: bool) -> tuple[FloatArray, list[SmtailWarning]]:
    missing = np.full((len(estimate.z),) * 2, np.nan)
    cov, flat = fit_warnings.covariance(estimate.problem, estimate.z) if wanted else (missing, [])
    found: list[SmtailWarning] = []
    if flat:
        what = f"The likelihood is flat in {', '.join(flat)}: the information matrix is singular or nearly so"
        found.append(SingularInformationWarning(f"{what}, and standard errors cannot be trusted."))
    if wanted and cov_type != "nonrobust" and not np.isfinite(cov).all():
        return missing, [*found, SingularInformationWarning(f"No {cov_type} covariance exists at this estimate.")]
    return cov, found


def fit_model(
    model: "TailModel",
    request: Request,
    cov_type: Covariance,
    cov_kwds: dict[str, Any] | None,
    use_t: bool,
    unknown: Mapping[str, object],
) -> TailResults:
    """See `TailModel.fit`."""
    if unknown:
        raise InputError(
            f"fit has no option {next(iter(unknown))!r}. Whatever the method's name, it climbs by Newton's method, so "
            "the settings of scipy's optimisers do not apply: there are maxiter and gtol."
        )
    method = choice("mle" if request.method in get_args(Optimiser) else request.method, "method", model.methods)
    if method != "mle" and not model.problem.data.is_plain:
        raise InputError(f'method={method!r} takes no regressors, truncation or censoring. Use method="mle".')
    cov_type, cov_kwds = _checked_covariance(model, method, cov_type, cov_kwds or {})
    if not request.search and request.start_params is None:
        raise InputError("search=False needs start_params to climb from.")
    if request.gtol is not None and not (is_number(request.gtol) and request.gtol > 0 and method == "mle"):
        raise InputError(f"gtol must be a positive number, and is for maximum likelihood: not {shown(request.gtol)}.")
    held, path = _checked_fixed(model, request.fixed, method), []
    start = None if request.start_params is None else _checked_start(model, request.start_params, held)

    def watch(params: Params) -> None:
        path.append(np.array([params[name] for name in model.param_names], dtype=float))
        if request.callback is not None:
            request.callback(path[-1].copy())

    maxiter = whole(request.maxiter, "maxiter", at_most=MOST_ITERATIONS)
    effort = Effort(start, request.search, maxiter, watch if request.callback or request.retall else None)
    model, estimate = _estimated(model, method, effort, held)
    problem, params = estimate.problem, estimate.problem.to_vector(estimate.z)
    if not path or not np.array_equal(path[-1], params):
        watch(problem.named(params))

    found = [*fit_warnings.edge_warnings(problem, estimate.z), *model.data_warnings]
    converged = estimate.converged and (request.gtol is None or _is_level(estimate, request.gtol))
    if not converged:
        why = "with a score above gtol" if estimate.converged else "probably along a ridge"
        found.append(ConvergenceWarning(f"The optimiser stopped before it converged, {why}."))
    cov, singular = _covariance(estimate, cov_type, METHODS[method].is_likelihood and not request.skip_hessian)
    robust = (
        {"cov_type": cov_type, "cov_kwds": cov_kwds} if np.isfinite(cov).all() and not problem.is_held.all() else {}
    )
    fitted = _with_covariance(model, params, cov, ~problem.is_held, {"use_t": use_t, **robust})
    if model.widening > 1:
        _allow_for_threshold(fitted, model)
    fitted.mle_retvals = {"converged": converged} | ({"allvecs": path} if request.retall else {})
    fitted.mle_settings = {"optimizer": "newton", "start_params": start, "maxiter": maxiter}
    fitted.mle_settings |= {"skip_hessian": True} if request.skip_hessian else {}
    results = TailResults(model, fitted, method, found + singular, problem)
    results.warnings.extend(results.risk_check.warnings(model, results.named_params, model.ordinary_levels()))
    for warning in results.warnings:
        warn(warning)
    return cast(TailResults, TailResultsWrapper(results))
