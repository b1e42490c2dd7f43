"""One file's or one array's rain: what it is, and its values, read a few steps at a time."""

import hashlib
from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from senjo.errors import BadInputError
from senjo.grid.mesh import Floats, Values
from senjo.grid.regridding import Regridding
from senjo.inputs.cf import layout
from senjo.inputs.cf.options import RainOptions
from senjo.inputs.cf.timing import read_timing
from senjo.inputs.cf.units import RainUnit, parse_unit
from senjo.inputs.cf.valid_range import valid_range
from senjo.language import _
from senjo.rainband.basis import RainSource

if TYPE_CHECKING:
    from xarray import DataArray, Dataset, Variable

# As many steps are read at once as have this many values, since a compressed file unpacks many to give one.
_BLOCK_VALUES = 2**21
_LONGEST_NAME = 80

_last_grid: dict[str, Regridding] = {}
"""The grid that was last worked out, by its `grid_key`. An archive's thousands of files usually share one."""


class RainSeries:
    """Rain on one grid at one or more times. Making it checks all but the values."""

    def __init__(self, dataset: "Dataset", options: RainOptions) -> None:
        """Find a dataset's rain, and then its unit, times and grid. xarray may or may not have decoded the times."""
        self._whole_dataset = dataset
        # A dimension of length 1, such as a height, says nothing. A lone time becomes a scalar.
        self._dataset = dataset.squeeze()
        self._options = options
        self.names = layout.find_rain(self._dataset, options.variable)
        """The variables that add up to the rain."""
        rain = self._dataset.variables[self.names[0]]
        self.units_text = self._stated_units()
        """The rain's units as they are written, such as `mm/hr`."""
        self.unit: RainUnit = parse_unit(self.units_text)
        """What those units mean in millimetres."""

        times = layout.find_times(self._dataset, rain)
        if not times.size:
            raise BadInputError(_("the rain has no times"), _("Fetch it again"))
        self._time_dims = times.dims

        lats, lons = (self._without_time(each) for each in layout.find_coordinates(self._dataset, rain))
        self._grid_dims = _grid_dimensions(rain, lats, lons, times)
        if lats.ndim == 2:
            # Each point has its own latitude and longitude. The two tables must have their axes in the same order.
            lons = lons.transpose(*lats.dims)
        self.grid_key, self.grid = _grid_of(lats.values.astype(float), lons.values.astype(float) + options.shift_lon)

        self.timing = read_timing(self._dataset, self.names[0], times, options)
        if self.timing.runs is not None and self.unit.is_rate:
            raise BadInputError(
                _("a running total can't be in {units}", units=self.units_text), _("Give --units, or --no-cumulative")
            )

        # The block is the consecutive steps that were last read, and its start is the position of the first.
        self._block_start = -1
        self._block: Values = np.empty(0, np.float32)

    @classmethod
    def of(cls, rain: "DataArray | Dataset", options: RainOptions) -> Self:
        """Read an array as rain, or find the rain in a dataset."""
        # Only a Dataset has this. `isinstance` would need xarray to be imported.
        if hasattr(rain, "data_vars"):
            return cls(rain, options)
        name = str(rain.name or "rain")
        return cls(rain.to_dataset(name=name), options.model_copy(update={"variable": name}))

    @cached_property
    def source(self) -> RainSource:
        """The rain's title, variable and resolution, by which the outputs say what rain was judged."""
        attributes = self._dataset.attrs
        variable = "+".join(self.names)
        title = attributes.get("title") or attributes.get("TITLE") or attributes.get("source") or variable
        return RainSource(name=_one_line(title), variable=_one_line(variable), resolution_km=self.grid.resolution_km)

    def close(self) -> None:
        """Close its file."""
        self._whole_dataset.close()

    def values(self, position: int) -> Values:
        """Return one step's values in the file's own units, for the part of the grid over the mesh. NaN is missing."""
        # Steps are read a block at a time, and the last block is kept.
        is_in_block = self._block_start <= position < self._block_start + len(self._block)
        if not is_in_block:
            rows, cols = self.grid.part
            values_per_step = (rows.stop - rows.start) * (cols.stop - cols.start)
            steps_per_block = max(_BLOCK_VALUES // values_per_step, 1)
            self._block = self._read(slice(position, position + steps_per_block))
            self._block_start = position
        step: Values = self._block[position - self._block_start]
        return step

    @property
    def may_hide_totals(self) -> bool:
        """Whether the values could be running totals, with neither the file nor the user saying. A rate can't be."""
        is_stated = self._options.cumulative is not None or self.timing.runs is not None or self.timing.has_bounds
        return not is_stated and not self.unit.is_rate

    def _stated_units(self) -> str:
        """Return the rain's units, as the user or else the file gives them."""
        stated = {str(self._dataset[name].attrs.get("units", "")).strip() for name in self.names}
        if self._options.units:
            return self._options.units
        if len(stated) > 1 or "" in stated:
            raise BadInputError(
                _("it does not give one unit for {variable}", variable="+".join(self.names)),
                _("Give --units, such as mm, mm/h or 'kg m-2 s-1'"),
            )
        return stated.pop()

    def _without_time(self, coordinate: "Variable") -> "Variable":
        """Drop time from latitudes or longitudes, which WRF repeats at every step. Refuse a grid that moves."""
        first_step = dict.fromkeys(self._time_dims, 0)
        last_step = dict.fromkeys(self._time_dims, -1)
        at_first_step = coordinate.isel(first_step, missing_dims="ignore").load()
        at_last_step = coordinate.isel(last_step, missing_dims="ignore")
        has_time = coordinate.ndim > at_first_step.ndim
        if has_time and not at_first_step.equals(at_last_step):
            raise BadInputError(_("its grid moves with time"), _("Interpolate the rain to a fixed grid"))
        return at_first_step

    def _read(self, steps: slice) -> Values:
        """Read some steps, by time, row and column, and add up the rain's variables."""
        total = sum(self._read_variable(name, steps) for name in self.names)
        # WRF may take BUCKET_MM off a total each time it reaches that. It counts those times, as I_RAINNC for RAINNC.
        bucket_mm = float(self._dataset.attrs.get("BUCKET_MM", 0))
        for name in self.names:
            counter = f"I_{name}"
            if bucket_mm > 0 and counter in self._dataset:
                total += bucket_mm * self._read_variable(counter, steps)
        return np.asarray(total)

    def _read_variable(self, name: str, steps: slice) -> Values:
        """Read some steps of one variable, by time, row and column. Fill values and invalid ones become NaN."""
        variable = self._dataset.variables[name]
        row_dim, col_dim = self._grid_dims
        rows, cols = self.grid.part
        # The slice to read along each dimension, in the order in which the result has them.
        wanted = dict.fromkeys(self._time_dims, steps) | {row_dim: rows, col_dim: cols}
        try:
            block = variable.isel(wanted).compute().transpose(*wanted).values
        except (OSError, RuntimeError) as error:
            raise BadInputError(_("it can't be read: {reason}", reason=str(error)), _("Fetch it again")) from error
        # A file with a single time has no dimension for it, so `ndmin` adds one.
        values = np.array(block, np.float32, order="C", ndmin=3)
        least, most = valid_range(variable)
        values[(values < least) | (values > most)] = np.nan
        return values


def _grid_dimensions(rain: "Variable", lats: "Variable", lons: "Variable", times: "Variable") -> tuple[Hashable, ...]:
    """Return the dimensions of the grid's rows and of its columns. Refuse rain that has any other but time."""
    dimensions = tuple(dict.fromkeys((*lats.dims, *lons.dims)))
    if len(dimensions) != 2 or lats.ndim != lons.ndim:
        raise BadInputError(
            _("the latitudes and longitudes make no grid of rows and columns"),
            _("Interpolate the rain to a fixed grid"),
        )
    others = [str(each) for each in rain.dims if each not in (*dimensions, *times.dims)]
    if others:
        raise BadInputError(
            _("the rain also varies along {dimensions}", dimensions=", ".join(others)),
            _("Select one member or level, and replay each on its own"),
        )
    return dimensions


def _grid_of(lats: Floats, lons: Floats) -> tuple[str, Regridding]:
    """Return a grid's key, which is a digest of its coordinates, and the `Regridding` that puts it on the mesh."""
    digest = hashlib.sha256(repr(lats.shape).encode())
    digest.update(lats.astype(np.float32).tobytes())
    digest.update(lons.astype(np.float32).tobytes())
    grid_key = digest.hexdigest()
    # The next file usually has the same grid, so the last one is kept. Any earlier one is dropped.
    grid = _last_grid.get(grid_key) or Regridding.of(lats, lons)
    _last_grid.clear()
    _last_grid[grid_key] = grid
    return grid_key, grid


def _one_line(text: object) -> str:
    """Make a file's own text fit to stand in a bulletin: one short line, of characters that print."""
    printable = "".join(each if each.isprintable() else " " for each in str(text))
    return " ".join(printable.split())[:_LONGEST_NAME]
