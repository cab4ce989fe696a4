"""A chart's description, written as SVG. That takes a few milliseconds, where matplotlib takes a few hundred."""

from collections.abc import Iterator, Sequence
from html import escape
from typing import NamedTuple

import numpy as np

from smtail._core.typing import FloatArray, IntArray
from smtail.reporting.charts.description import FONT_SIZE, GRID_COLOUR, Chart, Plot, Scale, Trace
from smtail.reporting.charts.ticks import date_ticks, number_ticks

# Coordinates are whole tenths of a point, which keeps the text short.
_POINT = 10
_INCH, _EM = 72 * _POINT, FONT_SIZE * _POINT
_TICK, _HANDLE = 35, 140
_LARGER = f' font-size="{_EM + _POINT}"'
# A long series is thinned to what shows at this resolution.
_GRAIN = 5
_DASHES = {"-": (), "--": (3.7, 1.6), ":": (1, 1.65)}
# Each marker as a path from its centre, for a radius r and a diameter d.
_MARKERS = {
    "v": "m-{r} -{r}h{d}l-{r} {d}z",
    "o": "m-{r} 0a{r} {r} 0 1 0 {d} 0a{r} {r} 0 1 0 -{d} 0",
    "+": "m-{r} 0h{d}m-{r} -{r}v{d}",
    "x": "m-{r} -{r}l{d} {d}m0 -{d}l-{d} {d}",
    "_": "m-{r} 0h{d}",
}


def _numbers(values: np.ndarray) -> FloatArray:
    """Times become seconds since 1970."""
    return (values - np.datetime64(0, "s")) / np.timedelta64(1, "s") if values.dtype.kind == "M" else values * 1.0


class _Axis(NamedTuple):
    """The values from ``low`` to ``high``, laid from the coordinate ``start`` to ``end``."""

    low: float
    high: float
    start: int
    end: int
    ticks: list[tuple[float, str]]

    @classmethod
    def around(cls, columns: Sequence[np.ndarray], scale: Scale, start: int, end: int) -> "_Axis":
        values, is_time = np.concatenate([_numbers(each) for each in columns]), columns[0].dtype.kind == "M"
        values = values[np.isfinite(values)]
        low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
        if high - low <= 1e-12 * abs(high):
            spread = 86_400 if is_time else abs(high) / 20 or 1
            low, high = low - spread, high + spread
        low, high = scale.limits or (low - scale.margin * (high - low), high + scale.margin * (high - low))
        ticks = date_ticks(low, high, scale.most_ticks) if is_time else number_ticks(low, high, scale)
        return cls(low, high, start, end, ticks)

    def place(self, values: FloatArray) -> IntArray:
        return np.rint(self.start + (values - self.low) / (self.high - self.low) * (self.end - self.start)).astype(int)

    def placed_ticks(self) -> list[tuple[int, str]]:
        places = self.place(np.array([value for value, _ in self.ticks])).tolist()
        return [(place, label) for place, (_, label) in zip(places, self.ticks, strict=True)]


def _text(x: float, y: float, words: str, anchor: str = "start", extra: str = "") -> str:
    """Text whose middle is at the height ``y``."""
    return f'<text x="{x:.0f}" y="{y + 0.35 * _EM:.0f}" text-anchor="{anchor}"{extra}>{escape(words)}</text>'


def _text_width(words: str) -> float:
    """About right for the widest font that may be used."""
    return _EM * sum(0.33 if each in "fijlrt .,-" else 0.95 if each in "%mwMW" else 0.64 for each in words)


def _stroke(path: str, colour: str, width: float, extra: str = "") -> str:
    return f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{_POINT * width:.3g}"{extra}/>'


def _line(path: str, trace: Trace) -> str:
    dashes = " ".join(f"{_POINT * trace.width * each:.0f}" for each in _DASHES[trace.dash])
    return _stroke(path, trace.colour, trace.width, f' stroke-dasharray="{dashes}"' if dashes else "")


def _repeated(pattern: str, x: IntArray, y: IntArray) -> str:
    """The pattern once for each pair of numbers. One long format is filled in much faster than many short ones."""
    return pattern * len(x) % tuple(np.column_stack([x, y]).ravel().tolist())


def _dots(x: IntArray, y: IntArray, trace: Trace) -> str:
    """Each is a stroke of one unit with round ends. Distances are shorter to write than points."""
    path = f"M{x[0]} {y[0]}h1" + _repeated("m%d%+dh1", np.diff(x) - 1, np.diff(y))
    return _stroke(path, trace.colour, trace.size / 2, ' stroke-linecap="round"')


def _markers(x: IntArray, y: IntArray, trace: Trace) -> str:
    if trace.marker == ".":
        return _dots(x, y, trace)
    radius = round(_POINT * trace.size / 2)
    path = _repeated("M%d %d" + _MARKERS[trace.marker].format(r=radius, d=2 * radius), x, y)
    if trace.marker == "v":
        return f'<path d="{path}" fill="{trace.colour}" stroke="#fff" stroke-width="4"/>'
    return _stroke(path, trace.colour, trace.edge)


def _outline(x: IntArray, y: IntArray) -> IntArray:
    """The positions of a line's two ends, and of its highest and lowest point within each grain of x."""
    order = np.lexsort((y, x // _GRAIN))
    starts = np.flatnonzero(np.diff(x[order] // _GRAIN)) + 1
    kept = np.concatenate([order[starts], order[starts - 1], order[[0, -1]], [0, len(x) - 1]])
    return np.flatnonzero(np.bincount(kept))


def _unbroken(x: IntArray, y: IntArray, steps: bool) -> str:
    if steps:
        kept = np.r_[np.flatnonzero(np.diff(y)) + 1, len(x) - 1]
        return f"M{x[0]} {y[0]}" + _repeated("H%dV%d", x[kept], y[kept])
    kept = _outline(x, y)
    return f"M{x[0]} {y[0]}l" + (_repeated("%d%+d ", np.diff(x[kept]), np.diff(y[kept])).rstrip() or "0 0")


def _trace(trace: Trace, across: _Axis, up: _Axis) -> Iterator[str]:
    values = _numbers(trace.x), _numbers(trace.y)
    shown = np.flatnonzero(np.isfinite(values).all(axis=0))
    if not len(shown):
        return
    x, y = across.place(values[0][shown]), up.place(values[1][shown])
    if trace.width:
        runs = np.split(np.arange(len(x)), np.flatnonzero(np.diff(shown) > 1) + 1)
        yield _line("".join(_unbroken(x[run], y[run], trace.steps) for run in runs), trace)
    if trace.marks_last_only:
        x, y = x[-1:], y[-1:]
    if trace.behind:
        # Of ordinary days that would hide each other, one is enough.
        apart = np.sort(np.unique(x // _GRAIN * (up.start + 1) + y // _GRAIN, return_index=True)[1])
        x, y = x[apart], y[apart]
    if trace.marker:
        yield _markers(x, y, trace)


def _legend(plot: Plot, across: _Axis, up: _Axis) -> Iterator[str]:
    named = [trace for trace in plot.traces if trace.label]
    widths = [round(_HANDLE + _text_width(trace.label) + 1.3 * _EM) for trace in named]
    for at, trace in enumerate(named):
        if plot.legend == "above":
            x, y = across.start + _EM // 2 + sum(widths[:at]), up.end - _EM
        else:
            x, y = across.end - max(widths), up.start - round(1.45 * _EM * (len(named) - at))
        if trace.width:
            yield _line(f"M{x} {y}h{_HANDLE}", trace)
        if trace.marker:
            yield _markers(np.array([x + _HANDLE // 2]), np.array([y]), trace._replace(size=1.3 * trace.size))
        yield _text(x + _HANDLE + 0.4 * _EM, y, trace.label)


def _frame(plot: Plot, across: _Axis, up: _Axis, labels_x: bool) -> Iterator[str]:
    """The two axes, their ticks and their words."""
    left, bottom, columns, rows = across.start, up.start, across.placed_ticks(), up.placed_ticks()
    ticks = [*(f"M{x} {bottom}v{_TICK}" for x, _ in columns), *(f"M{left} {y}h-{_TICK}" for y, _ in rows)]
    yield _stroke(f"M{left} {up.end}V{bottom}H{across.end}{''.join(ticks)}", "#000", 0.8)
    for x, label in columns if labels_x else ():
        yield from (
            _text(x, bottom + (1.25 + 1.1 * at) * _EM, line, "middle") for at, line in enumerate(label.split("\n"))
        )
    yield from (_text(left - 2 * _TICK, y, label, "end") for y, label in rows)
    if plot.title:
        yield _text(left, up.end - _EM, plot.title)
    if plot.x.label:
        yield _text((left + across.end) / 2, bottom + 2.75 * _EM, plot.x.label, "middle", _LARGER)
    if plot.y.label:
        aside = max(left - 2 * _TICK - max(_text_width(label) for _, label in rows) - _EM, 0.6 * _EM)
        yield _text(-(bottom + up.end) / 2, aside, plot.y.label, "middle", f'{_LARGER} transform="rotate(-90)"')


def _contents(plot: Plot, across: _Axis, up: _Axis) -> Iterator[str]:
    left, right = across.start, across.end
    for band in plot.bands:
        low, high = up.place(np.array([band.low, band.high]))
        yield f'<path d="M{left} {low}H{right}V{high}H{left}z" fill="{band.colour}"/>'
        yield _text(right + _EM / 2, (low + high) / 2, band.name)
    if plot.grid:
        yield _stroke("".join(f"M{left} {y}H{right}" for y, _ in up.placed_ticks()), GRID_COLOUR, 0.6)
    for trace in sorted(plot.traces, key=lambda each: not each.behind):
        yield from _trace(trace, across, up)
    if plot.legend:
        yield from _legend(plot, across, up)


def chart_svg(chart: Chart) -> str:
    """The chart as an SVG document."""
    width, height, parts = round(_INCH * chart.width), round(_INCH * chart.height), list[str]()
    every_trace = [trace for _, plot in chart.plots for trace in plot.traces]
    for number, (box, plot) in enumerate(chart.plots, 1):
        left, right = round(width * box.left), round(width * (box.left + box.width))
        bottom, top = round(height * (1 - box.bottom)), round(height * (1 - box.bottom - box.height))
        across = _Axis.around([each.x for each in (every_trace if chart.share_x else plot.traces)], plot.x, left, right)
        up = _Axis.around([each.y for each in plot.traces], plot.y, bottom, top)
        parts += _contents(plot, across, up)
        parts += _frame(plot, across, up, labels_x=not chart.share_x or number == len(chart.plots))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width / _POINT}pt" height="{height / _POINT}pt" '
        f'viewBox="0 0 {width} {height}" font-family="DejaVu Sans, Verdana, sans-serif" font-size="{_EM}" '
        f'stroke-linejoin="round"><rect width="{width}" height="{height}" fill="#fff"/>{"".join(parts)}</svg>'
    )
