"""GARCH, GJR, EWMA and constant variance through the compiled kernels."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from smtail._core.typing import FloatArray, IntArray
from smtail.distributions import Normal, StudentT
from smtail.extremes.batches import Batch, Parametric
from smtail.volatility.filter import Estimates, Filtered, FirstDay
from smtail.volatility.garch.likelihood import BETA, DOWN, INVERSE_DF, MU, OMEGA, PHI, SIZE, UP
from smtail.volatility.garch.recursion import filter_windows, simulate_paths
from smtail.volatility.garch.search import MEMORY_SHAPE, search_windows

MEANS = {"zero": (), "constant": ("mu",), "ar1": ("mu", "phi")}
VOLS = {"garch": ("omega", "alpha", "beta"), "gjr": ("omega", "alpha", "gamma", "beta"), "ewma": (), "none": ("omega",)}
DISTS = {"normal": (), "t": ("nu",)}
EWMA_DECAY = 0.94

# Cold starts as (omega, up, down, beta), with omega in units of the window's variance. Short windows have optima in
# every corner: no reaction to news with a slow drift, pure ARCH, integrated, and one-sided in either direction.
_STARTS = np.array(
    [
        [0.03, 0.03, 0.11, 0.90],
        [0.30, 0.10, 0.20, 0.55],
        [0.002, 0.0, 0.0, 0.997],
        [0.80, 0.15, 0.15, 0.05],
        [0.008, 0.012, 0.022, 0.975],
        [0.10, 0.0, 0.30, 0.75],
        [0.04, 0.0, 0.0, 0.96],
        [0.10, 0.40, 0.50, 0.50],
        [0.12, 0.14, 0.0, 0.81],
        [1e-8, 0.02, 0.0, 0.99],
        [0.50, 0.30, 1.30, 0.10],
        [0.25, 0.02, 0.02, 0.73],
        [1e-8, 0.0, 0.03, 0.985],
        [0.50, 0.90, 0.10, 0.20],
    ]
)
_SLOT = {"mu": MU, "phi": PHI, "omega": OMEGA, "alpha": UP, "gamma": DOWN, "beta": BETA, "nu": INVERSE_DF}


@dataclass(frozen=True)
class CompiledFilter:
    """A `Filter` with arch's likelihood, backcast and constraints."""

    mean: str
    vol: str
    dist: str = "normal"

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters' names."""
        return *MEANS[self.mean], *VOLS[self.vol], *DISTS[self.dist]

    @property
    def batch(self) -> int:
        """How many windows to hand over at a time."""
        return 1024

    @cached_property
    def _bounds(self) -> FloatArray:
        bounds = np.zeros((2, SIZE))
        # Plain GARCH needs no upper bound on alpha or beta: persistence implies it.
        ranges = {"mu": (-np.inf, np.inf), "phi": (-np.inf, np.inf), "omega": (1e-8, 10), "gamma": (0, 3)}
        ranges |= {"alpha": (0, 1 if self.vol == "gjr" else 2), "beta": (0, 2), "nu": (1 / 500, 1 / 2.05)}
        for name in self.names:
            bounds[:, _SLOT[name]] = ranges[name]
        if self.vol == "ewma":
            bounds[:, [UP, DOWN, BETA]] = 1 - EWMA_DECAY, 1 - EWMA_DECAY, EWMA_DECAY
        return bounds

    @cached_property
    def _starts(self) -> FloatArray:
        shapes = _STARTS.copy() if "beta" in self.names else np.array([[1.0, 0.0, 0.0, 0.0]])
        if self.vol == "garch":
            shapes[:, 1] = shapes[:, 1:3].mean(axis=1)
        starts = np.full((len(shapes), SIZE), 1 / 7)
        starts[:, OMEGA : BETA + 1] = shapes
        starts = np.clip(starts, self._bounds[0], self._bounds[1])
        if self.vol == "garch":
            starts[:, DOWN] = starts[:, UP]
        return starts

    def _to_arch(self, inner: FloatArray) -> FloatArray:
        outer = inner.copy()
        outer[:, DOWN] -= inner[:, UP]
        if self.dist == "t":
            outer[:, INVERSE_DF] = 1 / inner[:, INVERSE_DF]
        return outer[:, [_SLOT[name] for name in self.names]]

    def _from_arch(self, params: FloatArray) -> FloatArray:
        inner = np.zeros((len(params), SIZE))
        inner[:, [_SLOT[name] for name in self.names]] = params
        if self.vol == "ewma":
            inner[:, [UP, BETA]] = self._bounds[0, [UP, BETA]]
        inner[:, DOWN] += inner[:, UP]
        return inner

    def estimate(self, series: FloatArray, begins: IntArray, ends: IntArray, memory: Any) -> Estimates:
        """Fit each window."""
        # A forecast that was stored by release 6048ff4 has a memory of another shape, and starts afresh.
        memory = memory.copy() if np.shape(memory) == MEMORY_SHAPE else np.zeros(MEMORY_SHAPE)
        inner, llf = search_windows(series, begins, ends, self._bounds, self._starts, self.vol == "garch", memory)
        return Estimates(self._to_arch(inner), llf, memory)

    def run(self, series: FloatArray, begins: IntArray, ends: IntArray, params: FloatArray, days: int) -> Filtered:
        """Filter each window and the days after it."""
        lagged = self.mean == "ar1"
        residuals = np.empty((len(begins), int((ends - begins).max()) - lagged))
        mean, variance = np.full((2, len(begins), days), np.nan)
        inner, path = self._from_arch(params), np.empty(residuals.shape[1])
        filter_windows(series, begins, ends, self.mean != "zero", lagged, inner, residuals, mean, variance, path)
        return Filtered(residuals, mean, np.sqrt(variance))

    def simulate(self, history: FloatArray, params: FloatArray, first: FirstDay, shocks: FloatArray) -> FloatArray:
        """Returns that follow ``history``."""
        return simulate_paths(self._from_arch(params[None])[0], first.mean, first.volatility**2, shocks)

    def innovations(self, params: FloatArray) -> Batch:
        """The fitted law of the standardised loss."""
        if self.dist == "t":
            return Parametric(StudentT(0.0, np.sqrt(1 - 2 / params[:, -1]), params[:, -1]))
        return Parametric(Normal(np.zeros(len(params))))
