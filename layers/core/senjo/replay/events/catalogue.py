"""The catalogue as `senjo.api` gives it: in pandas, xarray and matplotlib, each imported only when it is needed."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from senjo.errors import BadInputError
from senjo.extras import research_extra
from senjo.grid import mesh
from senjo.grid.mesh import Cells, Floats
from senjo.language import Language, _
from senjo.replay.events.analyses import AnalysedBand
from senjo.replay.events.chaining import Season
from senjo.replay.events.event import Event
from senjo.replay.events.provenance import describe, sources_of
from senjo.replay.events.tables import BandRow, EventRow, band_row, event_row

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.figure import Figure

# pandas' type for each of the rows' types. Stating them gives a table with no rows the same types as any other.
_COLUMN_TYPES: Mapping[object, str] = {
    bool: "bool",
    int: "int64",
    int | None: "Int64",
    float: "float64",
    float | None: "float64",
    str: "string",
    tuple[str, ...]: "object",
    datetime: "datetime64[ns, UTC]",
}


class Catalogue:
    """The events in some rain, and all its bands."""

    def __init__(self, season: Season) -> None:
        self._season = season
        self._event_of_band = {band: event.number for event in season.events for band in event.bands}

    def __repr__(self) -> str:
        """Say how much it holds."""
        season = self._season
        return f"<Catalogue: events={len(season.events)}, bands={len(season.bands)}, times={len(season.times)}>"

    @cached_property
    def events(self) -> "pandas.DataFrame":
        """A row for each event, with the columns of `events.csv`. Times are in UTC."""
        return self._table(map(event_row, self._season.events), EventRow)

    @cached_property
    def bands(self) -> "pandas.DataFrame":
        """A row for each band that meets criterion 1. Its `event` is missing if it fails criterion 2 or 3."""
        numbered_bands = enumerate(self._season.bands, start=1)
        rows = (band_row(number, band, event=self._event_of_band.get(band)) for number, band in numbered_bands)
        return self._table(rows, BandRow)

    def masks(self, event: int | None = None) -> "xarray.Dataset":
        """Return the cells of all the bands, or of one event's, by `time`, `lat` and `lon` on the 5 km mesh.

        In a band's cells, the variable `band` holds the band's number, and `event` its event's number if it has one.
        Elsewhere both are 0. The dataset has only the times of those bands, and the smallest rectangle around them.
        """
        with research_extra():
            import xarray

        chosen = self._season.bands if event is None else self._event(event).bands
        number_of_band = {band: number for number, band in enumerate(self._season.bands, start=1)}
        distinct_times = dict.fromkeys(band.time for band in chosen)  # Unlike a set, this keeps their order.
        position_of_time = {time: position for position, time in enumerate(distinct_times)}
        rows, cols = _rectangle_around(chosen)
        band_numbers = np.zeros((len(distinct_times), rows.size, cols.size), np.int32)
        event_numbers = np.zeros(band_numbers.shape, np.int32)
        for band in chosen:
            band_rows, band_cols = np.divmod(band.shape.cells, mesh.COLS_5KM)
            place = (position_of_time[band.time], band_rows - rows[0], band_cols - cols[0])
            band_numbers[place] = number_of_band[band]
            event_numbers[place] = self._event_of_band.get(band, 0)

        # numpy's times can't carry a zone.
        times = np.array([time.replace(tzinfo=None) for time in distinct_times], "datetime64[ns]")
        coordinates = {"time": times} | _coordinates(rows, cols)
        dims = tuple(coordinates)
        variables = {"band": (dims, band_numbers), "event": (dims, event_numbers)}
        return xarray.Dataset(variables, coordinates, self._attributes)

    def frequency(self) -> "xarray.DataArray":
        """Return how many events' footprints cover each cell of the whole 5 km mesh, or NaN if it had no data."""
        with research_extra():
            import xarray

        coordinates = _coordinates(np.arange(mesh.ROWS_5KM), np.arange(mesh.COLS_5KM))
        counts = self._season.frequency()
        return xarray.DataArray(counts, coordinates, dims=tuple(coordinates), name="events", attrs=self._attributes)

    def plot_event(self, event: int, *, language: str = "en") -> "Figure":
        """Draw one event's map and time series. `language` is `en` or `ja`."""
        with research_extra():
            from senjo.replay.figures.event_figure import draw_event

        return draw_event(self._event(event), Language(language))

    def plot_frequency(self, *, language: str = "en") -> "Figure":
        """Draw the map of how many events covered each cell."""
        with research_extra():
            from senjo.replay.figures.season_figures import draw_frequency

        return draw_frequency(self._season, Language(language))

    def plot_counts(self, *, language: str = "en") -> "Figure":
        """Draw the counts of events by the month and the hour of their start."""
        with research_extra():
            from senjo.replay.figures.season_figures import draw_counts

        return draw_counts(self._season, Language(language))

    @property
    def _attributes(self) -> dict[str, Any]:
        """What rain the catalogue rests on, as attributes that netCDF can store."""
        sources = sources_of(self._season.provenances)
        return {
            "source": "; ".join(source.name for source in sources),
            "resolution_km": max(source.resolution_km for source in sources),
            "comment": " ".join(describe(self._season.provenances)),
        }

    def _event(self, number: int) -> Event:
        """Return the event with this number."""
        events = self._season.events
        if not 1 <= number <= len(events):
            raise BadInputError(
                _("there is no event {number} among the {count}", number=number, count=len(events)),
                _("Give a number from the column `event`"),
            )
        return events[number - 1]

    def _table(self, rows: Iterable[EventRow | BandRow], row_type: type[EventRow | BandRow]) -> "pandas.DataFrame":
        """Make a pandas table of events or of bands. The fields of `row_type` give its columns and their types."""
        with research_extra():
            import pandas

        types = {column: _COLUMN_TYPES[kind] for column, kind in row_type.__annotations__.items()}
        table = pandas.DataFrame(list(rows), columns=list(types)).astype(types)
        table.attrs.update(self._attributes)
        return table


def _rectangle_around(bands: Sequence[AnalysedBand]) -> tuple[Cells, Cells]:
    """Return the rows, and then the columns, of the smallest rectangle of the 5 km mesh that holds these bands."""
    if not bands:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    cells = np.concatenate([band.shape.cells for band in bands])
    rows, cols = np.divmod(cells, mesh.COLS_5KM)
    return np.arange(rows.min(), rows.max() + 1), np.arange(cols.min(), cols.max() + 1)


def _coordinates(rows: Cells, cols: Cells) -> dict[str, tuple[str, Floats, dict[str, str]]]:
    """Return the latitudes of these rows of the 5 km mesh and the longitudes of these columns, as xarray takes them."""
    # `centres_5km` takes cells' numbers. So it gets the first cell of each row, and then the top cell of each column.
    lats, _lons = mesh.centres_5km(rows * mesh.COLS_5KM)
    _lats, lons = mesh.centres_5km(cols)
    return {"lat": ("lat", lats, {"units": "degrees_north"}), "lon": ("lon", lons, {"units": "degrees_east"})}
