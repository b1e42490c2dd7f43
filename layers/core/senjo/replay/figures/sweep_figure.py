"""A sweep's figure: rates against the values that were tried for one setting."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from senjo.language import Language, Translatable
from senjo.replay.figures.sheet import BLUE, GREEN, GREY, PALE_GREY, VERMILION, new_sheet

# Each curve has its own marker and dashes, so that it can be told apart in print too.
_PENS = ((BLUE, "o-"), (VERMILION, "s--"), (GREEN, "^:"), (GREY, "D-."))


def draw_sweep(
    key: str,
    values: Sequence[str],
    curves: Mapping[Translatable, Sequence[float | None]],
    language: Language,
    notes: Sequence[Translatable] = (),
) -> Figure:
    """Plot how some rates, from 0 to 1, change with the value of one setting.

    `key` is the setting's name, and `values` are those that were tried. `curves` has, under each line's title, a rate
    for each value. An unknown rate is None, and breaks its line.

    Numbers are placed to scale on the x axis. Other values, such as `mean` and `max`, are spaced evenly in their order.
    """
    try:
        xs = np.array(values, float)
    except ValueError:  # Some value is not a number.
        xs = np.arange(len(values), dtype=float)
    order = np.argsort(xs)
    with new_sheet(height_in=3.8, language=language, notes=notes) as sheet:
        axes = sheet.figure.subplots()
        for (title, rates), (colour, pen) in zip(curves.items(), cycle(_PENS), strict=False):
            # As a float, None is NaN, which matplotlib leaves out.
            rates_or_nan = np.array(rates, float)
            axes.plot(xs[order], rates_or_nan[order], pen, color=colour, label=sheet.words(title), clip_on=False)
        axes.set_xticks(xs, map(sheet.words, values))
        axes.set(xlabel=key, ylim=(0, 1))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(axis="y", color=PALE_GREY)
        axes.spines[["top", "right"]].set_visible(False)
        sheet.figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return sheet.figure
