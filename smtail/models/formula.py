"""Regressors from a formula."""

from typing import Any

import numpy as np
import pandas as pd
import patsy

from smtail._core.errors import InputError


class _KeepGaps(patsy.NAAction):
    """Gaps pass through to the model, which refuses them or drops them as the user asked."""

    def handle_NA(self, values: Any, is_NAs: Any, origins: Any) -> Any:
        self.gaps = np.logical_or.reduce(is_NAs) if is_NAs else False
        # patsy codes a missing category as -1, which it cannot then expand. Any level will do in a row made NaN.
        return [
            np.maximum(part, 0) if part.dtype.kind == "i" and gap.any() else part
            for part, gap in zip(values, is_NAs, strict=True)
        ]


def _design_matrix(design: Any, rows: Any, environment: Any) -> pd.DataFrame:
    action = _KeepGaps()
    table = patsy.dmatrix(design, rows, environment, action, return_type="dataframe")
    if np.any(action.gaps):
        table.iloc[action.gaps] = np.nan
    return table


class Formula:
    """The right-hand side of a formula, with the data that fixed its categories and centring."""

    def __init__(self, terms: str, data: Any, environment: Any) -> None:
        self.terms, self._data, self._environment = terms, data, environment

    def __getstate__(self) -> dict[str, Any]:
        # A caller's namespace cannot be pickled. After loading, a formula can use its columns and numpy.
        return self.__dict__ | {"_environment": None}

    def matrix(self, rows: Any = None) -> pd.DataFrame:
        """The design matrix of the original data, or of new rows."""
        environment = self._environment or patsy.EvalEnvironment([{"np": np, "numpy": np}])
        try:
            with np.errstate(all="ignore"):
                table = _design_matrix(self.terms, self._data, environment)
                if rows is None:
                    return table
                if isinstance(rows, dict):
                    rows = pd.DataFrame({name: np.atleast_1d(values) for name, values in rows.items()})
                return _design_matrix(table.design_info, rows, environment)
        except patsy.PatsyError as error:
            raise InputError(f"The formula's terms {self.terms.strip()!r} do not fit the data: {error}") from error


def parse(formula: str, data: pd.DataFrame, depth: int) -> tuple[pd.Series, Formula, Any]:
    """The left-hand side's values, the right-hand side, and the namespace ``depth`` calls up."""
    left, tilde, right = formula.partition("~")
    if not tilde or not left.strip():
        raise InputError(f'formula must look like "loss ~ vix", not {formula!r}.')
    environment = patsy.EvalEnvironment.capture(depth + 1).with_outer_namespace({"np": np})
    endog = Formula(f"0 + {left}", data, environment).matrix()
    if endog.shape[1] != 1:
        raise InputError(f"The left of the formula must be one numeric column, but gives {list(endog)}.")
    return endog.iloc[:, 0], Formula(right, data, environment), environment
