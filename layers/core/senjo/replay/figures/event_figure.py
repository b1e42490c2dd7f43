"""One event's figure: a map of its rain, beside the time series of the three measures that the criteria ask for."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from matplotlib import colormaps, dates
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from senjo.language import Language, _
from senjo.maps.geojson import outline_of
from senjo.replay.events.event import Event, largest_of
from senjo.replay.events.provenance import describe
from senjo.replay.figures.base_map import View, draw_map, shade
from senjo.replay.figures.sheet import BLUE, GREY, VERMILION, Sheet, new_sheet
from senjo.times import HOUR, JST, jst_text

# The palest end is left out, since it would not show against the sea.
_RAIN_COLOURS = ListedColormap(colormaps["YlGnBu"](np.linspace(0.12, 0.95, 256)))


def draw_event(event: Event, language: Language) -> Figure:
    """Draw an event's map and time series."""
    notes = describe(event.provenances)
    if event.may_be_cut:
        notes.append(_("Missing data could hide a part of this event."))
    with new_sheet(height_in=4.3, language=language, notes=notes) as sheet:
        start = jst_text(event.start)
        period = _("{start} to {end}", start=start, end=jst_text(event.end)) if event.duration_h > 0 else start
        title = _("Event {number}: {period}", number=event.number, period=period)
        sheet.figure.suptitle(sheet.words(title))
        panels = sheet.figure.subplot_mosaic(
            [["map", "peak"], ["map", "area"], ["map", "ratio"]], width_ratios=[1.35, 1]
        )
        _draw_rain(sheet, panels["map"], event)
        _draw_measures(sheet, event, peak=panels["peak"], area=panels["area"], ratio=panels["ratio"])
        # The map's legend stands under the time series, where it hides no rain.
        handles, labels = panels["map"].get_legend_handles_labels()
        legend = panels["ratio"].legend(handles, labels, loc="upper center", bbox_to_anchor=(0.5, -0.7), frameon=False)
        legend.set_in_layout(False)
    return sheet.figure


def _draw_rain(sheet: Sheet, axes: Axes, event: Event) -> None:
    """Map the highest total in each cell of the footprint, the largest band's outline, and the centre's track."""
    view = View.around(event.footprint.cells)
    draw_map(sheet, axes, view)
    least_mm = event.largest.provenance.thresholds.rain_mm
    # The colours change at round amounts. The extra 1 mm gives them a range even if every cell has just the threshold.
    most_mm = event.footprint.peak_mm + 1
    bounds_mm = np.asarray(MaxNLocator(8, steps=[1, 2, 2.5, 5, 10]).tick_values(least_mm, most_mm))
    image = shade(axes, view, event.footprint.cells, event.highest_mm, bounds_mm, _RAIN_COLOURS)
    sheet.figure.colorbar(image, ax=axes, location="bottom", shrink=0.8, aspect=30, pad=0.02, label="mm")
    axes.set_title(sheet.words(_("(a) Highest 3-hour total within the bands (mm)")))

    outline = []
    for polygon in outline_of(event.largest.shape.footprint()):
        for ring in polygon:
            outline += ring
            outline.append((np.nan, np.nan))  # NaN lifts the pen between two rings.
    outline_lons, outline_lats = np.array(outline).T
    axes.plot(outline_lons, outline_lats, color="black", linewidth=0.8, label=sheet.words(_("Largest band")))
    lats, lons = event.track.T
    if event.duration_h > 0:
        axes.plot(lons, lats, ".-", color=VERMILION, label=sheet.words(_("Track of the centre")))
    axes.plot(lons[0], lats[0], "o", color=VERMILION, markerfacecolor="white", label=sheet.words(_("First centre")))


def _draw_measures(sheet: Sheet, event: Event, *, peak: Axes, area: Axes, ratio: Axes) -> None:
    """Plot the peak, the area and the axis ratio at each time. The area and ratio are the largest band's."""
    by_time = event.by_time
    times = list(by_time)
    peaks_mm = [max(band.shape.peak_mm for band in bands) for bands in by_time.values()]
    largest = [largest_of(bands).shape for bands in by_time.values()]
    thresholds = event.largest.provenance.thresholds

    _draw_series(peak, times, peaks_mm, thresholds.peak_mm)
    _draw_series(area, times, [band.area_km2 for band in largest], thresholds.area_km2)
    _draw_series(ratio, times, [band.axis_ratio for band in largest], thresholds.axis_ratio)
    peak.set_title(sheet.words(_("(b) Peak 3-hour total (mm)")))
    area.set_title(sheet.words(_("(c) Area of the largest band (km²)")))
    ratio.set_title(sheet.words(_("(d) Its axis ratio")))
    peak.tick_params(labelbottom=False)
    area.tick_params(labelbottom=False)
    ratio.set_xlabel(sheet.words(_("End of the 3 hours (JST). Dashes: threshold")))


def _draw_series(axes: Axes, times: Sequence[datetime], values: Sequence[float], threshold: float) -> None:
    """Plot one measure against time, with its threshold as a dashed line."""
    axes.plot(dates.date2num(times), values, "o-", color=BLUE)
    axes.axhline(threshold, color=GREY, linestyle="--", linewidth=0.8)
    axis_start = times[0] - HOUR
    axis_end = times[-1] + HOUR
    axes.set_xlim(dates.date2num([axis_start, axis_end]))
    axes.margins(y=0.15)
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_locator(dates.AutoDateLocator(JST, minticks=2, maxticks=5))
    needs_dates = axis_end - axis_start >= 24 * HOUR
    axes.xaxis.set_major_formatter(dates.DateFormatter("%H:%M\n%m-%d" if needs_dates else "%H:%M", JST))
    axes.spines[["top", "right"]].set_visible(False)
