"""Chains bands into events (ours).

An event is a chain of bands that meet criteria 1 to 3, each sharing a 5 km cell with the one before and at most 60
minutes after it. Chains that merge or split are one event.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Self

import numpy as np

from senjo.errors import BadInputError
from senjo.grid.clusters import group_of
from senjo.grid.mesh import COLS_5KM, ROWS_5KM, Floats, Mask, positions_also_in
from senjo.language import Translatable, _, counted
from senjo.replay.events.analyses import AnalysedBand, Analysis, Provenance
from senjo.replay.events.event import Event, subdivisions_under
from senjo.replay.timeline import Timeline
from senjo.times import HOUR, JST, jst_text

LONGEST_PAUSE = HOUR


@dataclass(frozen=True, eq=False)
class Season:
    """The events of a period of any length, and the times that were searched for them."""

    events: list[Event]
    """In order of their start, and then from north to south. They are numbered from 1."""
    bands: list[AnalysedBand]
    """In the same order."""
    times: list[datetime]
    """Each time that has a 3-hour total of analysed rain."""
    provenances: set[Provenance]
    searched: Mask
    """The 5 km cells that have a total at any of those times."""

    @classmethod
    def of(cls, analyses: Iterable[Analysis], *, keeps_every_band: bool) -> Self:
        """Find the events in some analyses, which come in order of time.

        A band that fails criterion 2 or 3 is in no event. Years of rain have many such bands, so they are kept only
        with `keeps_every_band`.
        """
        bands = []
        provenances = set()
        searched = np.zeros((ROWS_5KM, COLS_5KM), bool)
        areas_lacking_rain = {}
        # A feed lacks the same areas hour after hour. To save memory, the first copy of each list serves for them all.
        first_copies: dict[tuple[str, ...], tuple[str, ...]] = {}
        for analysis in analyses:
            bands += [band for band in analysis.bands if band.qualifies or keeps_every_band]
            provenances.add(analysis.provenance)
            searched |= analysis.searched
            lacking = analysis.areas_lacking_rain
            areas_lacking_rain[analysis.time] = first_copies.setdefault(lacking, lacking)
        times = list(areas_lacking_rain)  # Every time has an entry, even if no area lacks rain.
        if not times:
            raise BadInputError(
                _("no time has a 3-hour total of analysed rain, so the events are unknown"),
                _("Give three hours of rain in a row, or more"),
            )

        timeline = Timeline(times)
        qualifying = [band for band in bands if band.qualifies]
        events = []
        for number, chain in enumerate(_chains(qualifying), start=1):
            events.append(Event(number, chain, _may_be_cut(chain, timeline, areas_lacking_rain)))
        return cls(events, bands, times, provenances, searched)

    def summary(self) -> Translatable:
        """Say how many events there are, and how much rain was searched for them."""
        return _(
            "{events} in {totals}, from {first} to {last}, with {gaps}",
            events=counted("{n} event", "{n:,} events", len(self.events)),
            totals=counted("{n} 3-hour total", "{n:,} 3-hour totals", len(self.times)),
            first=jst_text(self.times[0]),
            last=jst_text(self.times[-1]),
            gaps=counted("{n} gap", "{n:,} gaps", len(Timeline(self.times).gaps())),
        )

    def frequency(self) -> Floats:
        """Return how many events' footprints cover each 5 km cell, by row and column.

        A cell that never had a 3-hour total is NaN.
        """
        counts = np.where(self.searched, 0.0, np.nan).ravel()
        for event in self.events:
            cells = event.footprint.cells
            # A cell under an event gets a count even if it was not marked as searched, so NaN is taken as 0.
            counts[cells] = np.nan_to_num(counts[cells]) + 1
        return counts.reshape(ROWS_5KM, COLS_5KM)

    def counts_by_month(self) -> dict[int, int | None]:
        """Count the events by the month of their start in JST. A month that was never searched has None."""
        counts = Counter(event.start.astimezone(JST).month for event in self.events)
        searched = {time.astimezone(JST).month for time in self.times}
        return {month: counts[month] if month in searched else None for month in range(1, 13)}

    def counts_by_hour(self) -> dict[int, int | None]:
        """Count the events by the hour of their start in JST. An hour that was never searched has None."""
        counts = Counter(event.start.astimezone(JST).hour for event in self.events)
        searched = {time.astimezone(JST).hour for time in self.times}
        return {hour: counts[hour] if hour in searched else None for hour in range(24)}


def _chains(bands: Sequence[AnalysedBand]) -> list[list[AnalysedBand]]:
    """Group bands into chains, one for each event.

    Two bands are linked if they share a cell and are at most `LONGEST_PAUSE` apart. A chain is all the bands that links
    connect. `bands` must be in order of time, and the chains and their bands keep that order.
    """
    # Link i joins the bands at the positions `link_starts[i]` and `link_ends[i]`.
    link_starts = []
    link_ends = []
    recent: deque[int] = deque()  # The positions of the bands that are recent enough to link to.
    for position, band in enumerate(bands):
        while recent and band.time - bands[recent[0]].time > LONGEST_PAUSE:
            recent.popleft()
        for earlier in recent:
            shares_a_cell = positions_also_in(band.shape.cells, bands[earlier].shape.cells).size > 0
            if shares_a_cell:
                link_starts.append(earlier)
                link_ends.append(position)
        recent.append(position)

    chain_of_each_band = group_of(len(bands), np.array(link_starts, np.intp), np.array(link_ends, np.intp))
    chains = defaultdict(list)
    for band, chain in zip(bands, chain_of_each_band.tolist(), strict=True):
        chains[chain].append(band)
    return list(chains.values())


def _may_be_cut(
    chain: Sequence[AnalysedBand], timeline: Timeline, areas_lacking_rain: Mapping[datetime, tuple[str, ...]]
) -> bool:
    """Say whether missing data could hide a part of a chain.

    That is so if one of its bands reaches the edge of the data. It is also so if, during the chain or near enough to
    join it, a total is missing or an area under the chain lacks some rain.
    """
    first = chain[0].time - LONGEST_PAUSE
    last = chain[-1].time + LONGEST_PAUSE
    if any(band.touches_missing for band in chain) or not timeline.is_whole(first, last):
        return True
    lacking: set[str] = set()
    for time in timeline.between(first, last):
        lacking.update(areas_lacking_rain[time])
    return any(lacking.intersection(subdivisions_under(band.shape.cells)) for band in chain)
