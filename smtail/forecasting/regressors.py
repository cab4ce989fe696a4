"""Regressors in the mean, checked and lined up with the returns."""

import numpy as np
import pandas as pd

from smtail._core.errors import InputError
from smtail._core.typing import Regressors
from smtail._core.validation import as_table, counted, first_at, label
from smtail.forecasting.realized import day_labels


def aligned_regressors(exog: Regressors, given: pd.Index, kept: pd.Index) -> pd.DataFrame:
    """The regressors on the ``kept`` days of the returns. Rows without labels take those of the ``given`` returns."""
    table = as_table(exog, "exog")
    if not isinstance(exog, pd.Series | pd.DataFrame):
        if len(table) != len(given):
            raise InputError(
                f"exog has {counted(len(table), 'row')} and returns has {len(given):,}. Pass one for each return, or "
                "label both with dates."
            )
        table.index = given
    if (days := day_labels(table.index)).has_duplicates:
        raise InputError(f"exog has two rows for {label(days[days.duplicated()][0])}. Keep one for each day.")
    table = table.set_axis(days).reindex(day_labels(kept)).set_axis(kept)
    for name, column in table.items():
        if (bad := ~np.isfinite(column.to_numpy())).any():
            raise InputError(
                f"exog[{name!r}] has no finite value on {counted(bad.sum(), 'day')} of the returns, first at "
                f"{first_at(kept, bad)}. Fill them, or keep to the dates that both have."
            )
    return table


def check_distinct(table: pd.DataFrame) -> None:
    """Raise if a regressor repeats the mean's constant or the other regressors."""
    centred = (table - table.mean()) / np.maximum(table.abs().max(), 1e-300)
    if np.linalg.matrix_rank(centred) < table.shape[1]:
        raise InputError(
            f"The columns of exog, {list(table)}, are constant or collinear. Drop one; mean sets the constant."
        )


def longer_regressors(
    old: pd.DataFrame | None, exog: Regressors, given: pd.Index, kept: pd.Index
) -> pd.DataFrame | None:
    """The regressors on the old days and the new."""
    if (old is None) != (exog is None):
        raise InputError(
            "This forecast was made without exog, so an update cannot use it. Run forecast again."
            if old is None
            else "This forecast was made with exog, so pass it for the new days too."
        )
    if old is None:
        return None
    new = aligned_regressors(exog, given, kept)
    if not isinstance(exog, pd.DataFrame | dict) and new.shape[1] == old.shape[1]:
        new.columns = old.columns
    if set(new) != set(old):
        raise InputError(f"exog must have the columns {list(old)}, but has {list(new)}.")
    return pd.concat([old, new[old.columns]], ignore_index=True)
