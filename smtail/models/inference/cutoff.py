"""Signs that a sample is cut off below, so that models of all the losses misread its smallest values."""

import numpy as np

from smtail._core.typing import FloatArray
from smtail.models.estimation.ties import Ties

_FEWEST = 200
# The density at the edge is taken from a fiftieth of the values, within these counts, and at the peak from a tenth.
_EDGE_SHARE, _EDGE_COUNTS, _PEAK_SHARE = 0.02, (15, 100), 0.1
# A sample looks cut off if the edge has this share of the peak's density, and that density, continued down to 0,
# would hold this many times the values that it was taken from.
_EDGE_HEIGHT, _MISSING_MULTIPLE = 0.5, 3.0
# The limit lies within this many mean spacings of the smallest value, but for a chance of 1 in 150.
_SPACINGS = 5
_PILE_SHARE, _FEWEST_IN_PILE = 0.01, 10


def _roundest(low: float, high: float) -> float:
    """The number with the fewest digits from ``low`` to ``high``."""
    for digits in range(-int(np.ceil(np.log10(high))), 330):
        rounded = round(high, digits)
        rounded = rounded if rounded <= high else round(rounded - 10.0**-digits, digits)
        if rounded >= low:
            return rounded
    return high


def cutoff_note(values: FloatArray) -> str:
    """What to pass as ``truncation`` if the values pile up on their minimum or begin abruptly; else nothing."""
    data, size = np.sort(values), len(values)
    least, ties = float(data[0]), Ties.of(data)
    tied, start = int(ties.counts[0]), f"{int(ties.counts[0]):,} of the {size:,} values sit on the minimum, {least:g}."
    is_pile = tied >= max(_PILE_SHARE * size, _FEWEST_IN_PILE) and 0 in ties.point_masses()
    if is_pile and least <= 0:
        above = f", and pass truncation={least:g} (--truncation {least:g})" if least else ""
        return f"{start} No density fits that. Fit the values above it{above}."
    limit, edge, peak = least, int(np.clip(_EDGE_SHARE * size, *_EDGE_COUNTS)), int(_PEAK_SHARE * size)
    if not is_pile:
        if size < _FEWEST or least <= 0:
            return ""
        # Rounded values stand for a step's width, so the edge runs to the next value that is not in it.
        edge = min(int(np.searchsorted(data, data[edge], side="right")), size - 1)
        # A density that only rises steeply still thins out over its very first values.
        spacing = max((data[count] - least) / count for count in (edge, edge // 3))
        peak = max(peak, min(edge, size // 2))
        peak_spacing = (data[peak:] - data[:-peak]).min() / peak
        if spacing * _EDGE_HEIGHT > peak_spacing or least < _MISSING_MULTIPLE * edge * spacing:
            return ""
        limit = _roundest(least - _SPACINGS * spacing, least)
        start = f"The data look cut off: they begin abruptly at {least:g}."
    spelled = f"{limit:.15g}" if float(f"{limit:.15g}") <= least else repr(limit)
    return (
        f"{start} If smaller losses were not recorded, pass truncation={spelled} (--truncation {spelled}). Without it, "
        "the ranking favours the models that can rise most steeply."
    )
