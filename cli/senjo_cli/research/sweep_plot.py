"""Draws a sweep's hit and capture rates as SVG. The user's own text is escaped in `_label`."""

from collections.abc import Iterator, Mapping, Sequence
from html import escape
from typing import NamedTuple

from senjo.replay.scores import Scores

# The plotting area, in the picture's 640 by 400 units. Rates run from 0 at the bottom to 1 at the top.
_LEFT = 70
_WIDTH = 540
_BOTTOM = 340
_HEIGHT = 300
_OPENING = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 640 400" font-family="sans-serif" font-size="14">'
    '<rect width="640" height="400" fill="#fff"/>'
)


class _Style(NamedTuple):
    title: str
    colour: str
    dashes: str
    legend_x: int


_HIT_RATE = _Style("Hit rate (適中率)", "#0050d0", "none", legend_x=110)
_CAPTURE_RATE = _Style("Capture rate (捕捉率)", "#c04000", "7 4", legend_x=350)


def plot_sweep(key: str, results: Mapping[str, Scores]) -> str:
    """Return an SVG of the hit and capture rates against the values tried for the setting `key`."""
    # Each value gets an equal slice of the width, and stands in the middle of it.
    xs = [_LEFT + _WIDTH * (place + 0.5) / len(results) for place in range(len(results))]
    parts = [_OPENING, _label(key, x=_LEFT + _WIDTH / 2, y=392)]
    parts += [_label(value, x, y=362) for x, value in zip(xs, results, strict=True)]
    parts += [_grid_line(percent) for percent in range(0, 101, 20)]
    parts += _curve(xs, [scores.forecasts.rate for scores in results.values()], _HIT_RATE)
    parts += _curve(xs, [scores.occurrences.rate for scores in results.values()], _CAPTURE_RATE)
    parts.append("</svg>\n")
    return "\n".join(parts)


def _label(text: str, x: float, y: int) -> str:
    return f'<text x="{x:.0f}" y="{y}" text-anchor="middle">{escape(text)}</text>'


def _grid_line(percent: int) -> str:
    """Draw the horizontal line at one rate, with its label on the left."""
    y = _y_of(percent / 100)
    line = f'<path d="M{_LEFT} {y}H{_LEFT + _WIDTH}" stroke="#ccc"/>'
    return f'{line}<text x="{_LEFT - 8}" y="{y + 5}" text-anchor="end">{percent} %</text>'


def _curve(xs: Sequence[float], rates: Sequence[float | None], style: _Style) -> Iterator[str]:
    """Yield one rate's line, its dots and its entry in the legend. An unknown rate gets no dot."""
    points = [(round(x), _y_of(rate)) for x, rate in zip(xs, rates, strict=True) if rate is not None]
    pen = f'fill="none" stroke="{style.colour}" stroke-width="2" stroke-dasharray="{style.dashes}"'
    corners = " ".join(f"{x},{y}" for x, y in points)
    yield f'<polyline points="{corners}" {pen}/>'
    for x, y in points:
        yield f'<circle cx="{x}" cy="{y}" r="4" fill="{style.colour}"/>'
    yield f'<path d="M{style.legend_x} 16h34" {pen}/><text x="{style.legend_x + 40}" y="21">{style.title}</text>'


def _y_of(rate: float) -> int:
    """Return the y of a rate from 0 to 1. In SVG, y grows downwards."""
    return round(_BOTTOM - _HEIGHT * rate)
