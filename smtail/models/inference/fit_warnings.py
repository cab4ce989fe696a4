"""The covariance of an estimate, and the reasons to doubt it."""

import numpy as np

from smtail._core.errors import BoundaryWarning, DataWarning, FewTailPointsWarning, SmtailWarning
from smtail._core.typing import FloatArray
from smtail._core.validation import counted
from smtail.distributions.parameters import unchecked
from smtail.models.estimation.coordinates import Params
from smtail.models.estimation.problem import Problem, jacobian
from smtail.models.estimation.ties import Ties

FEW_TAIL_POINTS = 20
# In coordinates, a standard error this large spans many orders of magnitude.
_FLAT = 30.0
# A value is named when it holds this much more of the sample than rounding explains.
_TIED_SHARE = 0.15
# A spike is this many times as high as the density at the nearest values, which are at most this share of the sample.
_SPIKE_HEIGHT, _NEAR_SHARE = 4.0, 0.1
_MOST_POINT_MASSES = 3


def _inverse(information: FloatArray) -> FloatArray | None:
    diagonal = np.diag(information)
    if not np.isfinite(information).all() or (diagonal <= 0).any():
        return None
    scale = np.outer(diagonal, diagonal) ** -0.5
    return np.linalg.inv(information * scale) * scale if np.linalg.eigvalsh(information * scale).min() > 1e-9 else None


def covariance(problem: Problem, z: FloatArray) -> tuple[FloatArray, list[str]]:
    """The inverse observed information of the parameters, and the names of those that it says nothing about.

    A parameter on an edge has no standard error, and the others' are those with it held there. One that the
    user holds has a variance of 0. A singular left tail that is fitted apart costs the rest nothing.
    """
    edge = problem.on_edge(z)
    free, inner = ~edge & ~problem.is_held, np.zeros((len(z), len(z)))
    information, lost = -problem.curvature(z).hessian, np.zeros(len(z), bool)
    for group in (aside := np.isin(problem.names, problem.family.apart), ~aside):
        cells = np.ix_(free & group, free & group)
        if (inverse := _inverse(information[cells]) if (free & group).any() else np.zeros((0, 0))) is None:
            lost |= group
        else:
            inner[cells] = inverse
    forward = jacobian(problem.to_vector, z, 1e-6)
    outer = forward @ inner @ forward.T
    outer[edge | lost], outer[:, edge | lost] = np.nan, np.nan
    return outer, np.array(problem.names)[lost | (np.diag(inner) > _FLAT**2)].tolist()


def edge_warnings(problem: Problem, z: FloatArray) -> list[SmtailWarning]:
    """Warnings about where the estimate lies and what data it rests on."""
    params, data = problem.named(problem.to_vector(z)), problem.search.data
    found: list[SmtailWarning] = []
    for name in np.array(problem.names)[problem.on_edge(z)]:
        where = f"{name} = {params[name]:.6g} lies on the edge of the parameter space"
        if name not in problem.family.thresholds:
            found.append(
                BoundaryWarning(f"{where}: the fit would go on improving beyond it. It has no standard error.")
            )
        elif name == "threshold_left" and not z[problem.names.index(name)] > 0:
            found.append(
                BoundaryWarning(f"{where}, which keeps the thresholds apart. The peak is sharper than the law's.")
            )
        elif name == "threshold_left" or params[name] < np.median(data):
            cure = " If the data are cut off below, give that limit as truncation= (--truncation)." * (
                name == "threshold"
            )
            least = counted(problem.fewest[0], "point")
            found.append(BoundaryWarning(f"{where}, which keeps {least} at or below the threshold.{cure}"))
        else:
            found.append(BoundaryWarning(f"{where}, which keeps {problem.fewest[1]} points beyond the threshold."))
    known = params | problem.family.fixed
    beyond = {"threshold": (data > known.get("threshold", -np.inf)).sum()}
    beyond["threshold_left"] = (data < known.get("threshold_left", np.inf)).sum()
    for name, count in beyond.items():
        if name in problem.family.parameters | problem.family.fixed and count < FEW_TAIL_POINTS:
            found.append(FewTailPointsWarning(f"Only {count} points lie beyond {name}, so that tail is poorly known."))
    for name in ("xi_left", "xi"):
        if params.get(name, 0) < -0.5:
            found.append(BoundaryWarning(f"{name} is below -0.5, where likelihood standard errors do not hold."))
    return found + _tie_warnings(problem, params)


def _exact_ties(problem: Problem) -> Ties:
    """The ties among values that are not censored. Those at a censoring limit are part of the model."""
    censored = problem.data.censored
    return Ties.of(np.sort(problem.baseline(problem.data.y)[~censored])) if censored.any() else problem.search.ties


def spike(problem: Problem, params: Params) -> str:
    """Where the fitted density has a narrow peak on a point mass, if it has one.

    Each tied value earns the height of that peak, so the likelihood measures its narrowness and not the fit.
    """
    data, ties = problem.search.data, _exact_ties(problem)
    for at in ties.point_masses()[:_MOST_POINT_MASSES]:
        value, count = ties.values[at], ties.counts[at]
        others = np.repeat(np.delete(ties.values, at), np.delete(ties.counts, at))
        nearest = others[np.argsort(np.abs(others - value))[: min(count, 1 + int(_NEAR_SHARE * len(others)))]]
        with unchecked():
            law = problem.family.law(params)
            if len(nearest) and law.pdf(value) > _SPIKE_HEIGHT * np.median(law.pdf(nearest)):
                return (
                    f"Its density has a spike on the point mass at {value:g} ({count:,} of {len(data):,} values), "
                    "which inflates its likelihood. Model that value separately."
                )
    return ""


def _tie_warnings(problem: Problem, params: Params) -> list[SmtailWarning]:
    ties, size = _exact_ties(problem), len(problem.data.y)
    values, at = ties.values, int(ties.counts.argmax())
    share, explained = ties.counts[at] / size, 0.0
    found: list[SmtailWarning] = []
    if peak := spike(problem, params):
        found.append(DataWarning(peak))
    if share <= max(_TIED_SHARE, 10 / size):
        return found
    if at not in ties.point_masses():
        neighbours = np.r_[-np.inf, values, np.inf][[at, at + 2]]
        with unchecked():
            explained = np.diff(problem.family.law(params).cdf((neighbours + values[at]) / 2))[0]
    if share > _TIED_SHARE + explained:
        found.append(
            DataWarning(f"{share:.0%} of the values are tied at {values[at]:g}, a point mass that no density fits.")
        )
    return found
