"""Writes a sweep's plot, for `senjo verify` and `senjo compare`."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from senjo.extras import research_extra
from senjo.language import Translatable
from senjo_cli.research.figure_language import figure_language


def plot_sweep(
    key: str,
    values: Sequence[str],
    curves: Mapping[Translatable, Sequence[float | None]],
    notes: Sequence[Translatable],
    path: Path,
) -> None:
    """Plot rates against the values tried for the setting `key`. `curves` has them by title, with None if unknown."""
    with research_extra():
        from senjo.replay.figures.sheet import save
        from senjo.replay.figures.sweep_figure import draw_sweep

    save(draw_sweep(key, values, curves, figure_language(), notes), path)
