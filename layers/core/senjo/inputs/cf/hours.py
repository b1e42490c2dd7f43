"""Reads hours of a user's own rain, and puts them on the 5 km mesh."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from senjo.errors import BadInputError
from senjo.grid.mesh import BLOCK_COLS, BLOCK_ROWS, Values
from senjo.inputs.cf.options import RainOptions
from senjo.inputs.cf.steps import OwnHour, RainFile, Slot, Step
from senjo.inputs.names import file_name_of
from senjo.inputs.typed import OwnGrid
from senjo.language import _
from senjo.products import OWN_RAIN, GridName
from senjo.rainband.fine_rain import FineRain
from senjo.rainband.means import Rain
from senjo.rainband.settings import CellRain, RainbandSettings

if TYPE_CHECKING:
    from senjo.inputs.cf.series import RainSeries

# Packing and rounding leave dry points a little below zero. Anything lower is a mark for missing.
_JUST_BELOW_ZERO_MM = -0.05
# Ours. No step of an hour or less has had half of this.
_MOST_MM = 1000


class _OnMesh(NamedTuple):
    """One step's rain."""

    means: Rain
    fine: FineRain | None
    """It is kept only for the setting `cell_rain = max`."""


class HourReader:
    """Reads hours, fastest if they come in order, since it keeps only the last hour's open files and steps."""

    def __init__(self, open_file: Callable[[RainFile, RainOptions], "RainSeries"], settings: RainbandSettings) -> None:
        """Start with no file open. `open_file` is called to open each file when an hour needs it."""
        self._open_file = open_file
        self._settings = settings
        self._series_by_file: dict[RainFile, RainSeries] = {}
        self._rain_by_step: dict[Step, _OnMesh] = {}

    def read(self, hour: OwnHour) -> OwnGrid:
        """Add up an hour's steps. A cell that lacks any of them is missing.

        `means` are a step's rain on the 5 km mesh. `fine` is its rain on the file's own grid, which is kept only with
        the setting `cell_rain = max`.
        """
        files = hour.files
        self._keep_open_only(files, hour.options)
        self._load_steps(hour.steps)
        first_means, *later_means = (step.means for step in self._rain_by_step.values())
        fine_steps = [step.fine for step in self._rain_by_step.values() if step.fine]
        # Cells of different grids can't be added up, so the rare hour in which the grid changes has only its means.
        is_on_one_grid = len({fine.grid for fine in fine_steps}) == 1
        last_series = self._series_by_file[hour.steps[-1].slot.file]
        return OwnGrid(
            GridName(OWN_RAIN, hour.end),
            mm=sum(later_means, start=first_means),
            fine=FineRain.sum_of(fine_steps) if is_on_one_grid else None,
            window=last_series.grid.window,
            rain_source=last_series.source,
            files=tuple(file_name_of(file.key) for file in files),
        )

    def close(self) -> None:
        """Close the open files. Another hour may still be read afterwards."""
        for series in self._series_by_file.values():
            series.close()
        self._series_by_file = {}
        self._rain_by_step = {}

    def _keep_open_only(self, files: list[RainFile], options: RainOptions) -> None:
        """Close every file but these, and open any of these that is not yet open."""
        for file in self._series_by_file.keys() - set(files):
            self._series_by_file.pop(file).close()
        for file in files:
            if file not in self._series_by_file:
                self._series_by_file[file] = self._open_file(file, options)

    def _load_steps(self, steps: tuple[Step, ...]) -> None:
        """Put the rain of just these steps in `_rain_by_step`, reading only the steps that are not there already."""
        rain_by_step = {}
        for step in steps:
            # Hours that end 10 minutes apart share most of their steps.
            if step in self._rain_by_step:
                rain_by_step[step] = self._rain_by_step[step]
            else:
                rain_by_step[step] = self._on_mesh(step)
        self._rain_by_step = rain_by_step

    def _on_mesh(self, step: Step) -> _OnMesh:
        """Return one step's mean rain in each cell of the 5 km mesh.

        With the setting `cell_rain = max`, the result also has the grid's own values within each wet cell.
        """
        # The setting counts the 1 km cells of a 5 km cell. On another grid, the same share of its area must be known.
        least_share = self._settings.min_valid_cells / (BLOCK_ROWS * BLOCK_COLS)
        series = self._series_by_file[step.slot.file]
        mm = self._step_mm(step)
        means = series.grid.means_5km(mm, least_share)
        if self._settings.cell_rain is CellRain.MEAN:
            return _OnMesh(means, fine=None)
        wet_cells = np.flatnonzero(means > 0)
        return _OnMesh(means, FineRain(wet_cells, series.grid.values_within(mm, wet_cells), series.grid_key))

    def _step_mm(self, step: Step) -> Values:
        """Return the rain of one step on its own grid, and refuse an amount that can't be rain."""
        if step.total_before:
            # With running totals, a step's rain is its total minus the total before.
            before = self._mm(step.total_before, step.period_s)
            mm = self._mm(step.slot, step.period_s) - before
            _mark_fallen_totals_missing(mm)
        else:
            mm = self._mm(step.slot, step.period_s)
        highest_mm = np.fmax.reduce(mm, axis=None)  # Unlike `nanmax`, this gives no warning if all are NaN.
        if highest_mm > _MOST_MM:
            raise BadInputError(
                _("it holds {mm:g} mm in one step, which can't be rain", mm=highest_mm),
                _("Check its units and its _FillValue. If it holds running totals, give --cumulative"),
            )
        mm[mm < 0] = 0  # Rounding leaves some dry points a little below zero.
        return mm

    def _mm(self, slot: Slot, period_s: int) -> Values:
        """Return one time's values in millimetres. A value such as -999, which stands for missing, becomes NaN."""
        series = self._series_by_file[slot.file]
        values = series.values(slot.position)
        mm = values * np.float32(series.unit.mm_in(period_s))
        mm[mm < _JUST_BELOW_ZERO_MM] = np.nan
        return mm


def _mark_fallen_totals_missing(mm: Values) -> None:
    """Put NaN in `mm`, the difference of two running totals, wherever a fall in the totals hides the rain."""
    if np.nansum(mm) < 0 and np.nanmin(mm) < _JUST_BELOW_ZERO_MM:
        # The totals have fallen on the whole, so they have started again, at some moment that is not known.
        mm[:] = np.nan
    # Wherever a total has fallen by more than rounding explains, the rain is not known.
    mm[mm < _JUST_BELOW_ZERO_MM] = np.nan
