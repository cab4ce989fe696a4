"""The regulatory report on what real P&L has, against counts made directly."""

import json

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

import smtail
from tests.rough import DATE_SPELLINGS, roughened, spellings, units

LIMITS = {"var_99": 12, "var_975": 30}


@st.composite
def tables(draw):
    days = draw(st.sampled_from([2, 30, 249, 250, 400]))
    pnl = pd.Series(draw(roughened(lambda rng: rng.standard_t(4, days))))
    other = draw(st.just(pnl) | roughened(lambda rng: pnl.to_numpy() + rng.normal(0, 0.3, days)))
    # Historical simulation starts late and inherits the ties, the zeros and the outlier.
    size = pnl.abs().rolling(20).quantile(0.9).shift() if draw(st.booleans()) and days > 30 else 2.0
    table = pd.DataFrame({"actual": pnl, "hypothetical": other, "risk_theoretical": pnl.round(1)})
    table = table.assign(var_99=1.5 * size, var_975=size, es_975=draw(st.sampled_from([1, 1.4])) * size)
    for column in draw(st.lists(st.sampled_from(["actual", "var_99", "es_975"]), max_size=3)):
        table.loc[draw(st.integers(days // 2, days - 1)), column] = np.nan
    return (draw(units) * table).set_axis(pd.bdate_range("2023-01-02", periods=days))


def outcome(table):
    try:
        return smtail.regulatory_report(table, simulations=99)
    except smtail.InputError as error:
        return str(error)


def direct_count(table, var):
    rows = table.loc[table[var].first_valid_index() :].tail(250)
    return max((~(-rows[pnl] <= rows[var])).sum() for pnl in ("actual", "hypothetical"))


@given(tables(), spellings, st.booleans())
def test_rough_pnl_gives_the_direct_count_or_an_input_error_in_every_spelling(table, spelling, as_column):
    spelled = table.set_axis(DATE_SPELLINGS[spelling](table.index))
    found, twin = outcome(table), outcome(spelled.rename_axis("date").reset_index() if as_column else spelled)
    if isinstance(found, str):
        assert twin == found
        assert len(table) == 2 or "never positive" in found or "looks like prices" in found
        return
    (desk,) = found.desks.values()
    counts = {var: direct_count(table, var) for var in LIMITS}
    assert desk.standing.exceptions == counts["var_99"]
    assert (desk.standing.desk_limits == "breached") == any(counts[var] > LIMITS[var] for var in LIMITS)
    if desk.standing.days == 250:
        assert found.zone == ("green" if counts["var_99"] < 5 else "amber" if counts["var_99"] < 10 else "red")
    tests = found.tests
    pvalues = tests[["pvalue", "pvalue_exact"]].to_numpy()
    assert not ((pvalues < 0) | (pvalues > 1)).any()
    assert (tests["reject"].isna() == np.isnan(pvalues).all(axis=1)).all()
    assert (tests.loc[tests["reject"].isna(), "note"] != "").all()
    assert tests.loc[tests["reject"].notna(), "statistic"].notna().all()
    assert json.dumps(twin.to_dict()["desks"], allow_nan=False) == json.dumps(found.to_dict()["desks"])
