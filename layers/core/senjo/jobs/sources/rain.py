"""Chooses and reads the hours of rain that one cycle of the rainband draws on."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, Self

import numpy as np

from senjo import products
from senjo.grid.mesh import COLS_5KM, ROWS_5KM, Mask, Window
from senjo.inputs.typed import OwnGrid
from senjo.rainband.basis import distinct_sources
from senjo.rainband.means import Rain
from senjo.rainband.settings import CellRain
from senjo.rainband.stand_ins import ANALYSED_HOURS, choose_open_stand_ins, choose_stand_ins, hours_lacking
from senjo.rainband.totals import Hour, hour_weights, missing_in_any, whole_total
from senjo.reports.inputs_used import Input, Inputs, StandIn
from senjo.store.grid_files import GridSource, ReadableGrid
from senjo.store.grid_listing import GridListing, GridRef
from senjo.times import MINUTE


@dataclass(frozen=True)
class CycleRain:
    """A cycle's hours of rain, by their ends in minutes from its base time."""

    hours: dict[int, Hour]
    inputs: Inputs
    replaced: frozenset[int]
    """The hours that have a stand-in, of which a total may use only one. Stand-ins of open rain are not counted."""
    windows: frozenset[Window]
    """The rectangles of the mesh that its files hold."""
    checksums: dict[str, str]

    @classmethod
    def read(cls, listing: GridListing, base_time: datetime, source: GridSource, cell_rain: CellRain) -> Self:
        """Choose a cycle's files of rain from those that `listing` has, and read them from `source`.

        `cell_rain` is the setting that says whether a 5 km cell takes the mean or the highest of its 1 km totals.
        """
        chosen, inputs = _choose_files(listing, base_time)
        grids = source.grids(each.grid for each in chosen)
        hours = {}
        checksums = {}
        for each in chosen:
            grid = grids[each.grid]
            # An analysis holds one hour, 0 minutes ahead of the file's base time. A forecast holds several.
            its_hours = grid.maxima if cell_rain is CellRain.MAX else grid.rain
            for ahead_min, hour in its_hours.items():
                hours[each.offset_min + ahead_min] = hour
            checksums[each.grid.file_name] = grid.file.checksum
        # A total may have only one hour replaced by a stand-in. Open rain's stand-ins don't count towards that limit.
        replaced = frozenset(each.offset_min for each in chosen if each.is_stand_in and not each.is_open_rain)
        return cls(
            hours=hours,
            inputs=_with_users_own_rain(inputs, grids.values()),
            replaced=replaced,
            windows=_windows_of(chosen, grids),
            checksums=checksums,
        )

    def lacks(self, lead_min: int) -> list[int]:
        """List the missing hours that prevent the 3-hour total at this lead, or none if it can be made.

        Each hour is given by its end, in minutes from the base time: -60 is the one that ended an hour before.
        """
        return hours_lacking(lead_min, self.hours, self.replaced)

    def missing_in(self, leads_min: Collection[int]) -> Mask:
        """Return the 5 km cells that lack a total at any of these leads."""
        if any(self.lacks(lead) for lead in leads_min):
            # A whole hour of rain is missing, so no cell has that total.
            return np.ones((ROWS_5KM, COLS_5KM), bool)
        # `hour_weights` has a key for each hour that goes into the total at a lead.
        ends_of_hours_needed = {end for lead in leads_min for end in hour_weights(lead)}
        return missing_in_any(self.hours[end] for end in ends_of_hours_needed)

    def total_on_mesh(self, lead_min: int) -> Rain | None:
        """Return the 3-hour total at this lead for every 5 km cell, or None if one of its hours is missing."""
        if self.lacks(lead_min):
            return None
        return whole_total(self.hours, lead_min)


class _Chosen(NamedTuple):
    """A file of rain, and the place that it takes in a cycle."""

    grid: GridRef
    offset_min: int
    """The base time that it stands for, in minutes from the cycle's."""
    is_stand_in: bool = False

    @property
    def is_open_rain(self) -> bool:
        """Whether the file is from JMA's website."""
        return self.grid.name.product in products.OPEN_RAINS


def _windows_of(chosen: Sequence[_Chosen], grids: Mapping[GridRef, ReadableGrid]) -> frozenset[Window]:
    """Return the rectangles of the mesh that the chosen files hold. `grids` has the files' contents."""
    whole_mesh = Window()
    windows: set[Window] = set()
    for each in chosen:
        # Open rain has the whole mesh, but that must not widen a contract feed that is cut to a part of Japan.
        if not each.is_open_rain:
            # In a replay, an hour that is added up from radar files lists no windows, and has the whole mesh.
            windows.update(grids[each.grid].file.windows or [whole_mesh])
    if chosen and not windows:
        # Every file is open rain.
        windows.add(whole_mesh)
    return frozenset(windows)


def _with_users_own_rain(inputs: Inputs, grids: Iterable[ReadableGrid]) -> Inputs:
    """Return the report's inputs, adding the sources and file names of any grids that are the user's own rain."""
    own_grids = [grid.file for grid in grids if isinstance(grid.file, OwnGrid)]
    if not own_grids:
        return inputs
    sources = distinct_sources(grid.rain_source for grid in own_grids)
    file_names = {name for grid in own_grids for name in grid.files}
    return inputs.model_copy(update={"sources": sources, "own_files": tuple(sorted(file_names))})


def _choose_files(listing: GridListing, base_time: datetime) -> tuple[list[_Chosen], Inputs]:
    """Choose a cycle's analyses, its forecast and the stand-ins for lost analyses.

    Return the chosen files, and the report's account of what was used, what was missing and what stood in.
    """
    chosen = []
    lacking = []
    # Each entry is the products that will do, best first, and the base time wanted, in minutes from the cycle's.
    wanted: list[tuple[Sequence[products.Product], int]] = [(products.RAINBAND_ANALYSES, end) for end in ANALYSED_HOURS]
    wanted.append((products.RAINBAND_FORECASTS, 0))
    for choices, offset_min in wanted:
        time = base_time + offset_min * MINUTE
        grid = listing.first(choices, time)
        if grid:
            chosen.append(_Chosen(grid, offset_min))
        else:
            lacking.append((choices, time))

    # The report names the missing product: the best one or, in a feed of open rain alone, open rain.
    has_only_open_rain = bool(chosen) and all(each.is_open_rain for each in chosen)
    missing = []
    for choices, time in lacking:
        best = choices[0]
        open_rain = choices[-1]
        product = open_rain if has_only_open_rain else best
        missing.append(Input(product=product.key, base_time=time))

    stand_ins = []
    for stand_in in _stand_ins(listing, base_time):
        chosen.append(stand_in)
        lost_time = base_time + stand_in.offset_min * MINUTE
        stand_ins.append(StandIn(missing=lost_time, replaced_by=stand_in.grid.base_time))

    used = tuple(each.grid.as_input() for each in chosen)
    return chosen, Inputs(used=used, missing=tuple(missing), stand_ins=tuple(stand_ins))


def _stand_ins(listing: GridListing, base_time: datetime) -> Iterator[_Chosen]:
    """Yield each analysis that stands in for one that a cycle has lost, in the order of the lost hours."""

    def hours_of(choices: Iterable[products.Product]) -> set[int]:
        """Return the ends of the hours that these products have, in minutes from the cycle's base time."""
        return {(grid.base_time - base_time) // MINUTE for grid in listing.of(choices)}

    # `RAINBAND_ANALYSES` are the `RAIN_ANALYSES` and open rain.
    analysed = hours_of(products.RAINBAND_ANALYSES)
    only_open_rain = analysed - hours_of(products.RAIN_ANALYSES)
    # Open rain may stand in for any number of lost hours, and other rain only for a total's one lost hour. Each dict
    # maps a lost hour to its stand-in, and where both have one, the second wins.
    neighbours = choose_open_stand_ins(analysed, only_open_rain) | choose_stand_ins(analysed)
    for lost_min, neighbour_min in sorted(neighbours.items()):
        neighbour = listing.first(products.RAINBAND_ANALYSES, base_time + neighbour_min * MINUTE)
        assert neighbour, "a stand-in is one of the listed analyses"
        yield _Chosen(neighbour, lost_min, is_stand_in=True)
