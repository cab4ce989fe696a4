"""Hypothesis strategies for what real data have: ticks, point masses, runs of zeros, outliers, jumps, any unit."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st

DATE_SPELLINGS = {
    "datetime": lambda dates: dates,
    "seconds": lambda dates: dates.as_unit("s"),
    "zoned": lambda dates: (dates + pd.Timedelta(hours=17)).tz_localize("Europe/Berlin"),
    "period": lambda dates: dates.to_period("D"),
    "date objects": lambda dates: pd.Index(dates.date),
    "datetime objects": lambda dates: pd.Index(dates.to_pydatetime(), dtype=object),
    "text": lambda dates: pd.Index(dates.strftime("%Y-%m-%d")),
    "text with offsets": lambda dates: pd.Index([day.isoformat() for day in DATE_SPELLINGS["zoned"](dates)]),
    "categories": lambda dates: pd.CategoricalIndex(dates),
    "yyyymmdd": lambda dates: pd.Index(dates.strftime("%Y%m%d").astype(int)),
}
spellings = st.sampled_from(list(DATE_SPELLINGS))
units = st.sampled_from([1e-9, 1e-4, 0.01, 1.0, 100.0, 1e7, 1e12])


@st.composite
def roughened(draw, clean):
    """``clean(rng)`` gives values of about unit size. Each kind of roughness is added or not."""
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    x = clean(rng)
    places = st.integers(0, len(x) - 1)
    x[draw(places) :] *= draw(st.sampled_from([1, 1, 0.05, 20]))
    if tick := draw(st.sampled_from([0, 0.01, 0.1, 0.4, 1.0, 3.0])):
        # Differences of rounded levels are tied only up to floating-point noise.
        x = np.diff(np.round(np.r_[0, x.cumsum()] / tick) * tick) if draw(st.booleans()) else np.round(x / tick) * tick
    x[rng.random(len(x)) < draw(st.sampled_from([0, 0, 0.15, 0.5, 0.9]))] = draw(st.sampled_from([0.0, 0.2, -1.5, 2.0]))
    start = draw(places)
    x[start : start + draw(st.sampled_from([0, 0, 8, 19, 60]))] = 0
    x[draw(places)] += draw(st.sampled_from([0, 0, -25, 25, -1e4, 1e4]))
    return x
