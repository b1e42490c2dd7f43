"""A season's figures: where its events were, and when they began."""

from collections.abc import Mapping

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from senjo.grid.area_map import built_in_map
from senjo.language import Language, _
from senjo.replay.events.chaining import Season
from senjo.replay.events.provenance import describe
from senjo.replay.figures.base_map import View, draw_map, hatch, shade
from senjo.replay.figures.sheet import BLUE, PALE_GREY, new_sheet

# The palest end is left out, since it would not show against the sea.
_COUNT_COLOURS = ListedColormap(colormaps["YlOrRd"](np.linspace(0.2, 1, 256)))
_MOST_CLASSES = 10


def draw_frequency(season: Season, language: Language) -> Figure:
    """Map how many events covered each cell. With no event, the map shows all Japan."""
    frequency = season.frequency()
    counts = frequency.ravel()
    cells = np.flatnonzero(counts > 0)
    notes = [
        *describe(season.provenances),
        _("Hatched: no data at any time. Other cells without colour had no event. Only Japan's land is drawn."),
    ]
    with new_sheet(height_in=6.4, language=language, notes=notes) as sheet:
        sheet.figure.suptitle(sheet.words(season.summary()))
        axes = sheet.figure.subplots()
        view = View.around(cells if cells.size else built_in_map().land_5km.cells)
        draw_map(sheet, axes, view)
        hatch(axes, view, np.isnan(frequency))
        if cells.size:
            # Each colour stands for equally many counts, such as 1–2, 3–4 and 5–6, and has its tick at the first.
            highest_count = int(counts[cells].max())
            class_width = int(np.ceil(highest_count / _MOST_CLASSES))
            # The last of these starts no class: it only closes the top one.
            class_starts = np.arange(1, highest_count + class_width + 1, class_width)
            # Colours change halfway between two whole counts.
            bounds = class_starts.astype(float) - 0.5
            image = shade(axes, view, cells, counts[cells], bounds, _COUNT_COLOURS)
            bar = sheet.figure.colorbar(image, ax=axes, shrink=0.6, ticks=class_starts[:-1])
            bar.set_label(sheet.words(_("Events that covered the 5 km cell")))
            bar.minorticks_off()
    return sheet.figure


def draw_counts(season: Season, language: Language) -> Figure:
    """Draw the numbers of events that began in each month, and in each hour of the day."""
    months = season.counts_by_month()
    hours = season.counts_by_hour()
    notes = describe(season.provenances)
    if None in (*months.values(), *hours.values()):
        notes.append(_("Grey: no data."))
    with new_sheet(height_in=2.8, language=language, notes=notes) as sheet:
        sheet.figure.suptitle(sheet.words(season.summary()))
        by_month, by_hour = sheet.figure.subplots(1, 2, width_ratios=[2, 3])
        _draw_bars(by_month, months)
        by_month.set(title=sheet.words(_("(a) Events by month")), xlabel=sheet.words(_("Month of the start")))
        by_month.set_xticks(range(1, 13))
        _draw_bars(by_hour, hours)
        by_hour.set(title=sheet.words(_("(b) Events by hour")), xlabel=sheet.words(_("Hour of the start (JST)")))
        by_hour.set_xticks(range(0, 24, 3))
    return sheet.figure


def _draw_bars(axes: Axes, counts: Mapping[int, int | None]) -> None:
    """Draw a bar chart of `counts`, whose keys are months or hours.

    A count of None is unknown. It is drawn as a grey stripe, so that it is not mistaken for zero.
    """
    known = {x: count for x, count in counts.items() if count is not None}
    axes.bar(list(known), list(known.values()), color=BLUE)
    for x in counts.keys() - known.keys():
        axes.axvspan(x - 0.5, x + 0.5, color=PALE_GREY, linewidth=0)
    axes.set_xlim(min(counts) - 0.5, max(counts) + 0.5)
    axes.set_ylim(0, 1.1 * max(1, *known.values()))
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.spines[["top", "right"]].set_visible(False)
