"""A sweep's hit and capture rates, as SVG."""

from collections.abc import Mapping
from html import escape

from senjo.replay.scores import Scores


def plot_sweep(key: str, results: Mapping[str, Scores]) -> str:
    """Draw both rates against the values, which are evenly spaced."""
    xs = [70 + 540 * (n + 0.5) / len(results) for n in range(len(results))]
    parts = [f'<text x="340" y="392" text-anchor="middle">{escape(key)}</text>']
    parts += [
        f'<text x="{x:.0f}" y="362" text-anchor="middle">{escape(value)}</text>'
        for x, value in zip(xs, results, strict=True)
    ]
    for percent in range(0, 101, 20):
        y = 340 - 3 * percent
        parts.append(
            f'<path d="M70 {y}H610" stroke="#ccc"/><text x="62" y="{y + 5}" text-anchor="end">{percent} %</text>'
        )
    lines = (
        ([each.forecasts.rate for each in results.values()], "Hit rate (適中率)", "#0050d0", "none"),
        ([each.occurrences.rate for each in results.values()], "Capture rate (捕捉率)", "#c04000", "7 4"),
    )
    for number, (rates, title, colour, dashes) in enumerate(lines):
        points = [(round(x), round(340 - 300 * rate)) for x, rate in zip(xs, rates, strict=True) if rate is not None]
        pen = f'fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"'
        left = 110 + 240 * number
        parts.append(f'<polyline points="{" ".join(f"{x},{y}" for x, y in points)}" {pen}/>')
        parts += [f'<circle cx="{x}" cy="{y}" r="4" fill="{colour}"/>' for x, y in points]
        parts.append(f'<path d="M{left} 16h34" {pen}/><text x="{left + 40}" y="21">{title}</text>')
    frame = 'xmlns="http://www.w3.org/2000/svg" viewBox="0 0 640 400" font-family="sans-serif" font-size="14"'
    return "\n".join([f'<svg {frame}><rect width="640" height="400" fill="#fff"/>', *parts, "</svg>\n"])
