"""A forecast's settings, checked once."""

import copy
import sys
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from smtail._core.errors import FewTailPointsWarning, InputError, warn
from smtail._core.limits import LONGEST_HORIZON, MOST_PATH_DAYS, MOST_ROWS, MOST_SIMULATIONS, NEVER
from smtail._core.seeds import as_generator, fixed_seed
from smtail._core.typing import FloatArray, IntArray
from smtail._core.validation import check_levels, choice, exceedance_count, whole
from smtail.extremes.batches import Empirical
from smtail.extremes.gpd_fit import FEWEST_EXCEEDANCES
from smtail.forecasting.tails import ESTIMATORS, OVER_THRESHOLD, CheckedTails, FittedTails
from smtail.volatility.compiled_filter import DISTS, MEANS, VOLS, CompiledFilter
from smtail.volatility.filter import Filter
from smtail.volatility.mean import MeanModel

if TYPE_CHECKING:
    from smtail.forecasting.model_tails import Memory as ModelMemory
    from smtail.forecasting.model_tails import ModelFits

_LIMITS = {
    "window": (50, MOST_ROWS),
    "refit": (1, NEVER),
    "horizon": (1, LONGEST_HORIZON),
    "simulations": (1000, MOST_SIMULATIONS),
}
_FEW_EXCEEDANCES = 20
SIMULATIONS = 10_000
# A named method never changes. "auto" stands for the best of them.
METHODS = {"auto": "adaptive-1", "adaptive-1": "adaptive-1"}
# What the method settles, and a user therefore cannot. It has its own filter, so the first three only fill their place.
_SET_BY_METHOD = {"mean": "zero", "vol": "none", "dist": "normal", "tail": "gpd-shrunk", "exceedances": 0.08}
_SHORTEST_FOR_METHOD = 100
# The standard methods, as arguments of `forecast`.
RIVALS: dict[str, dict[str, Any]] = {
    "Historical simulation": {"mean": "zero", "vol": "none", "tail": "empirical", "window": 250, "refit": 1},
    "RiskMetrics": {"mean": "zero", "vol": "ewma", "tail": "normal", "scaling": "sqrt"},
    "GARCH-normal": {"vol": "garch", "tail": "normal"},
    "GARCH-t": {"vol": "garch", "dist": "t", "tail": "model"},
    "Filtered historical simulation": {"vol": "garch", "tail": "empirical"},
}


class DefaultName(str):
    """An argument's default, which can be told from the same name given by the caller."""


class DefaultNumber(float):
    """An argument's default, which can be told from the same number given by the caller."""


def _with_method(given: dict[str, Any]) -> dict[str, Any]:
    """The arguments as plain values, with those that ``method`` settles filled in."""
    if given.get("method") is None:
        if given.get("realized") is not None:
            raise InputError('realized needs a method that can use it. Add method="auto" (--method auto).')
        plain = {DefaultName: str, DefaultNumber: float}
        return {name: plain[type(value)](value) if type(value) in plain else value for name, value in given.items()}
    method = METHODS[choice(given["method"], "method", METHODS)]
    if ignored := [name for name in _SET_BY_METHOD if not isinstance(given[name], DefaultName | DefaultNumber)]:
        raise InputError(
            f"method={given['method']!r} has its own filter and tail, and would ignore {' and '.join(ignored)}. Leave "
            f"out method (--method), or {' and '.join(f'{name} (--{name})' for name in ignored)}."
        )
    return given | _SET_BY_METHOD | {"method": method}


def _is_arch_distribution(value: Any) -> bool:
    # Whoever holds one has imported arch already, so the default path need not.
    return "arch.univariate" in sys.modules and isinstance(value, sys.modules["arch.univariate"].Distribution)


@dataclass(frozen=True)
class Settings:
    """The arguments of `forecast` that define the method."""

    levels: tuple[float, ...]
    window: int
    expanding: bool
    refit: int
    mean: str
    vol: Any
    dist: Any
    tail: Any
    exceedances: float
    position: str
    horizon: int
    scaling: str
    simulations: int
    seed: int
    method: str | None = None
    # The name of the daily measure of variance.
    realized: str | None = None
    # The names of the regressors in the mean.
    exog: tuple[str, ...] = ()

    @classmethod
    def checked(cls, rng: Any, **given: Any) -> "Settings":
        """Validate the user's arguments."""
        given = _with_method(given)
        given["levels"] = check_levels(given["levels"])
        for name, limits in _LIMITS.items():
            given[name] = whole(given[name], name, *limits)
        for name, options in (("position", ("long", "short")), ("scaling", ("simulation", "sqrt"))):
            choice(given[name], name, options)
        MeanModel.named(given["mean"])
        if not isinstance(given["expanding"], bool):
            raise InputError(f"expanding must be True or False, not {given['expanding']!r}.")
        if _is_arch_distribution(given["tail"]):
            if given["dist"] != "normal":
                raise InputError('An arch distribution as tail is also the likelihood. Use dist=... with tail="model".')
            given["dist"], given["tail"] = given["tail"], "model"
        if not callable(given["tail"]):
            choice(given["tail"], "tail", (*ESTIMATORS, "model"))
        given["vol"], given["dist"] = copy.deepcopy((given["vol"], given["dist"]))
        # A numpy integer seeds a generator, which draws the seed.
        seed = fixed_seed(rng if isinstance(rng, int) else as_generator(rng), bits=63)
        settings = cls(seed=seed, **given)
        settings._check_method()
        return settings

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def _check_method(self) -> None:
        size = self.window - self.mean_model.lost_days
        if len(self.filter.names) * 5 > size:
            raise InputError(f"window={self.window} is too short for {len(self.filter.names)} parameters.")
        if self.exog and self.method:
            raise InputError("method has its own filter, which takes no exog. Leave out one of them.")
        if self.exog and self.simulates:
            raise InputError('The regressors are not known beyond the next day. With exog, use scaling="sqrt".')
        if self.method and self.window < _SHORTEST_FOR_METHOD:
            raise InputError(f"method needs a window of at least {_SHORTEST_FOR_METHOD}, not {self.window}. Raise it.")
        if self.over_threshold:
            count = exceedance_count(self.exceedances, size, FEWEST_EXCEEDANCES)
            if self.tail == "hill" and count > 0.4 * size:
                raise InputError('tail="hill" needs a positive threshold. Keep exceedances under 0.4 of the window.')
            if count < _FEW_EXCEEDANCES:
                cure = "Raise window." if self.method else "Raise window or exceedances."
                warn(FewTailPointsWarning(f"Each tail rests on {count} exceedances. {cure}"))
        if self.simulates and self.simulations * (1 - max(self.levels)) < 10 - 1e-9:
            raise InputError(f"simulations={self.simulations} leaves under 10 paths beyond the top level. Raise it.")
        if self.simulates and self.simulations * self.horizon > MOST_PATH_DAYS:
            raise InputError(
                f"simulations times horizon can be at most {MOST_PATH_DAYS:,}, not {self.simulations:,} times "
                f'{self.horizon:,}. Lower one, or use scaling="sqrt".'
            )

    @cached_property
    def mean_model(self) -> MeanModel:
        """The conditional mean."""
        return MeanModel.named(self.mean, self.exog)

    def _filter_under(self, mean: str, regressors: tuple[str, ...], exog: FloatArray | None) -> Filter:
        is_compiled = all(
            isinstance(name, str) and name in known for name, known in ((self.vol, VOLS), (self.dist, DISTS))
        )
        if is_compiled and mean in MEANS and not regressors:
            return CompiledFilter(mean, self.vol, self.dist)
        from smtail.volatility.arch_filter import ArchFilter

        return ArchFilter(MeanModel.named(mean, regressors), self.vol, self.dist, exog)

    def filter_on(self, exog: FloatArray | None) -> Filter:
        """`filter`, with the values of the regressors on each day of the series."""
        if not self.mean_model.has_ma:
            return self._filter_under(self.mean, self.exog, exog)
        from smtail.volatility.arma_filter import ArmaFilter

        return ArmaFilter(self.mean_model, self._filter_under("zero", (), None), exog)

    @cached_property
    def filter(self) -> Filter:
        """The model of the conditional mean and variance. For a named method, the engine makes its own."""
        return self.filter_on(None)

    @cached_property
    def _estimator(self) -> str | None:
        """The tail's name, or None for a model that needs its own fit."""
        if isinstance(self.tail, str):
            return self.tail
        from smtail.forecasting.model_tails import equals_gpd

        return "gpd" if equals_gpd(self.tail) else None

    @cached_property
    def over_threshold(self) -> bool:
        """Whether the tail describes exceedances only."""
        if self._estimator:
            return self._estimator in OVER_THRESHOLD
        from smtail.forecasting.model_tails import needs_positive_data

        return needs_positive_data(self.tail)

    @property
    def simulates(self) -> bool:
        """Whether the forecast comes from simulated paths."""
        return self.horizon > 1 and self.scaling == "simulation"

    @property
    def batch(self) -> int:
        """Refits per step: enough to hide Python's overhead, few enough for a moving progress bar."""
        return min(self.filter.batch, 64 if self.simulates else 1024 if self._estimator else 256)

    def counts(self, size: IntArray) -> IntArray:
        """The number of exceedances in samples of these sizes."""
        if not self.over_threshold:
            return np.ones_like(size)
        window = size + self.mean_model.lost_days
        count = np.round(self.exceedances * window) if self.exceedances < 1 else np.full(len(size), self.exceedances)
        return np.minimum(count.astype(np.int64), size - 1)

    def fit_tails(self, sample: Empirical, params: FloatArray, model: "ModelFits | None" = None) -> CheckedTails:
        """The law of the standardised loss for each row of sorted losses and filter parameters."""
        return self._estimate_tails(sample, params, model).checked(sample, self.levels)

    def rolling_model(self, memory: "ModelMemory | None") -> "ModelFits | None":
        """For a tail that is a model, what fits it to the next batch of consecutive windows."""
        if self._estimator:
            return None
        from smtail.forecasting.model_tails import ModelFits, Spacing

        size = np.array([self.window - self.mean_model.lost_days])
        spacing = Spacing(self.refit, int((self.counts(size) if self.over_threshold else size)[0]))
        return ModelFits(self.tail, self.over_threshold, spacing, memory)

    def _estimate_tails(self, sample: Empirical, params: FloatArray, model: "ModelFits | None") -> FittedTails:
        if self._estimator == "model":
            return FittedTails(self.filter.innovations(params), {})
        if self._estimator:
            return ESTIMATORS[self._estimator](sample, self.counts(sample.size))
        from smtail.forecasting.model_tails import ModelFits

        return (model or ModelFits(self.tail, self.over_threshold))(sample, self.counts(sample.size))

    def as_dict(self) -> dict[str, Any]:
        """The settings that had an effect, as plain values."""
        unused = {"exceedances": not self.over_threshold, "scaling": self.horizon == 1}
        unused |= dict.fromkeys(("simulations", "seed"), not self.simulates)
        unused |= {name: getattr(self, name) is None for name in ("method", "realized")} | {"exog": not self.exog}
        unused |= dict.fromkeys(_SET_BY_METHOD if self.method else (), True)
        values = {field.name: getattr(self, field.name) for field in fields(self) if not unused.get(field.name)}
        for name in values.keys() & {"vol", "dist", "tail"}:
            inner = getattr(values[name], "func", values[name])
            values[name] = getattr(inner, "__name__", None) or str(inner)
        return values | {name: list(values[name]) for name in ("levels", "exog") if name in values}


def one_day_settings(method: str | None, levels: Any, window: int, refit: int, rng: Any) -> Settings:
    """A named method, or without one the textbook's, for one day of a long position."""
    textbook = {"mean": "constant", "vol": "gjr", "dist": "normal", "tail": "gpd"}
    parts = {name: DefaultName(value) for name, value in textbook.items()} | {"exceedances": DefaultNumber(0.1)}
    rest = {"expanding": False, "position": "long", "horizon": 1, "scaling": "simulation", "simulations": SIMULATIONS}
    return Settings.checked(rng, method=method, levels=levels, window=window, refit=refit, **parts, **rest)


def rival_settings(ours: Settings) -> dict[str, Settings]:
    """The standard methods, for the same levels, window, refits, position and horizon."""
    shared = {name: getattr(ours, name) for name in ("levels", "window", "refit", "position", "horizon")}
    rest = {"expanding": False, "mean": "constant", "dist": "normal", "exceedances": 0.1, "scaling": "simulation"}
    return {
        name: Settings.checked(0, **(shared | rest | method), simulations=SIMULATIONS)
        for name, method in RIVALS.items()
    }
