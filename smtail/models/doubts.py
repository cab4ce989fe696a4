"""The covariance of an estimate, and the reasons to doubt it."""

import numpy as np

from smtail._core.errors import BoundaryWarning, DataWarning, FewTailPointsWarning, SmtailWarning
from smtail._core.typing import BoolArray, FloatArray
from smtail._core.validation import counted
from smtail.distributions.parameters import unchecked
from smtail.models.problem import Problem, jacobian

FEW_TAIL_POINTS = 20
# In coordinates, a standard error this large spans many orders of magnitude.
_FLAT = 30.0


def on_edge(problem: Problem, z: FloatArray) -> BoolArray:
    """Which coordinates lie on a bound."""
    return (np.abs(problem.coordinates.bounds - z) < 1e-7).any(axis=0)


def _inverse(information: FloatArray) -> FloatArray | None:
    diagonal = np.diag(information)
    if not np.isfinite(information).all() or (diagonal <= 0).any():
        return None
    scale = np.outer(diagonal, diagonal) ** -0.5
    return np.linalg.inv(information * scale) * scale if np.linalg.eigvalsh(information * scale).min() > 1e-9 else None


def covariance(problem: Problem, z: FloatArray) -> tuple[FloatArray, list[str]]:
    """The inverse observed information of the parameters, and the names of those that it says nothing about.

    A parameter on an edge has no standard error, and the others' are those with it held there.
    """
    free, inner = ~on_edge(problem, z), np.zeros((len(z), len(z)))
    inverse = _inverse(-problem.curvature(z).hessian[np.ix_(free, free)]) if free.any() else np.zeros((0, 0))
    if inverse is None:
        return np.full(inner.shape, np.nan), problem.names
    inner[np.ix_(free, free)] = inverse
    forward = jacobian(problem.to_vector, z, 1e-6)
    outer = forward @ inner @ forward.T
    outer[~free], outer[:, ~free] = np.nan, np.nan
    return outer, [name for name, variance in zip(problem.names, np.diag(inner), strict=True) if variance > _FLAT**2]


def edge_doubts(problem: Problem, z: FloatArray) -> list[SmtailWarning]:
    """Warnings about where the estimate lies and what data it rests on."""
    params, data = problem.named(problem.to_vector(z)), problem.search.data
    doubts: list[SmtailWarning] = []
    for name in np.array(problem.names)[on_edge(problem, z)]:
        where = f"{name} = {params[name]:.6g} lies on the edge of the parameter space"
        if name not in problem.family.joins:
            doubts.append(
                BoundaryWarning(f"{where}: the fit would go on improving beyond it. It has no standard error.")
            )
        elif name == "threshold_left" and not z[problem.names.index(name)] > 0:
            doubts.append(BoundaryWarning(f"{where}, which keeps the joins apart. The peak is sharper than the law's."))
        elif name == "threshold_left" or params[name] < np.median(data):
            cure = " If the data are cut off below, give that limit as truncation= (--truncation)." * (
                name == "threshold"
            )
            least = counted(problem.fewest[0], "point")
            doubts.append(BoundaryWarning(f"{where}, which keeps {least} at or below the join.{cure}"))
        else:
            doubts.append(BoundaryWarning(f"{where}, which keeps {problem.fewest[1]} points beyond the join."))
    beyond = {"threshold": (data > params.get("threshold", -np.inf)).sum()}
    beyond["threshold_left"] = (data < params.get("threshold_left", np.inf)).sum()
    for name, count in beyond.items():
        if name in problem.family.parameters | problem.family.fixed and count < FEW_TAIL_POINTS:
            doubts.append(FewTailPointsWarning(f"Only {count} points lie beyond {name}, so that tail is poorly known."))
    for name in ("xi_left", "xi"):
        if params.get(name, 0) < -0.5:
            doubts.append(BoundaryWarning(f"{name} is below -0.5, where likelihood standard errors do not hold."))
    values, counts = np.unique(data, return_counts=True)
    with unchecked():
        at = int(counts.argmax())
        around = (values[max(at - 1, 0)] + values[at]) / 2, (values[min(at + 1, len(values) - 1)] + values[at]) / 2
        expected = np.diff(problem.family.law(params).cdf(np.array(around)))[0]
    if counts[at] > max(0.15 + expected, 10 / len(data)) * len(data) and not problem.data.censored.any():
        doubts.append(
            DataWarning(
                f"{counts[at] / len(data):.0%} of the values are tied at {values[at]:g}, which no density fits."
            )
        )
    return doubts
