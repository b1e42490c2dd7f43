"""The table of readers. A new format of file is one new module and one entry here.

A reader's function is named and not imported, so a step imports only the readers of the files that it meets.
"""

from collections.abc import Callable
from dataclasses import dataclass

from senjo.inputs import names
from senjo.inputs.readings import GaugeTable
from senjo.inputs.typed import (
    BasinGrid,
    DatedWeather,
    MeshGrid,
    OwnGrid,
    RainbandTelegram,
    ReferenceTable,
    ThresholdTable,
    WeatherTable,
)


@dataclass(frozen=True, kw_only=True)
class Reader:
    """How one format of file is recognised and read."""

    name: str
    """A grid is stored with this as its source, so it must never change."""
    recognise: Callable[[str], names.Label | None]
    """Returns what a file's name says of its content, or None if the file is not this reader's."""
    read: str
    """The function `(label, data)` that returns a typed input or a list of them, or raises BadInputError.

    To read a stored grid again, the door calls it with that grid's `GridName` as the label.
    """
    yields: tuple[type, ...]
    """The types of input that it can return."""
    require_whole: str = ""
    """A function `(data)` that refuses a half-written file. Without one, `senjo upload` waits for a file to settle."""
    list_contents: str = ""
    """A function `(label, data)` that names a file's grids and threshold tables sooner than `read` would."""
    is_for_replay_only: bool = False
    is_streamed: bool = False
    """Its files may be of any size, so `read` is instead a function `(path, options)` that opens one as a series."""


# The first reader that recognises a name gets the file.
READERS = (
    Reader(
        name="netcdf",
        # WRF's files have no ending.
        recognise=names.recogniser_for(r"(?i).+\.(nc[34]?|cdf|netcdf|h5|hdf5)|wrfout_d[0-9]{2}_[0-9_:-]+"),
        read="senjo.inputs.cf.netcdf_file:open_rain_file",
        yields=(OwnGrid,),
        is_for_replay_only=True,
        is_streamed=True,
    ),
    Reader(
        name="numbered_table",
        recognise=names.numbered_table,
        read="senjo.inputs.threshold_table:read_threshold_table",
        yields=(ThresholdTable,),
    ),
    Reader(
        name="typhoon_telegram",
        recognise=names.recogniser_for(names.TYPHOON_TELEGRAM),
        read="senjo.inputs.typhoon_files:read_telegram_file",
        yields=(DatedWeather,),
    ),
    Reader(
        name="rainband_telegram",
        recognise=names.recogniser_for(names.RAINBAND_TELEGRAM),
        read="senjo.inputs.rainband_telegram:read_jma_telegram_file",
        yields=(RainbandTelegram,),
    ),
    Reader(
        name="amedas_map",
        recognise=names.amedas_map,
        read="senjo.inputs.amedas:read_map",
        yields=(DatedWeather,),
    ),
    Reader(
        name="amedas_station",
        # JMA's own name for it, such as 20260801_12.json, has only the time. A browser numbers a second download.
        recognise=names.recogniser_for(r"(amedas_[0-9]{5}([_ -].*)?|[0-9]{8}_[0-9]{2}( ?\([0-9]+\))?)\.json"),
        read="senjo.inputs.amedas_station:read_station_file",
        yields=(GaugeTable,),
    ),
    Reader(
        name="amedas_stations",
        recognise=names.recogniser_for(r"amedastable.*\.json"),
        read="senjo.inputs.amedas:read_stations_file",
        yields=(ReferenceTable,),
    ),
    Reader(
        name="best_track",
        recognise=names.recogniser_for(r"bst.*\.txt"),
        read="senjo.inputs.typhoon_files:read_best_track_file",
        yields=(ReferenceTable,),
    ),
    Reader(
        name="criteria",
        recognise=names.recogniser_for(r"(?i).+\.toml"),
        read="senjo.inputs.criteria_upload:read_criteria_file",
        yields=(ReferenceTable,),
    ),
    Reader(
        name="geojson",
        recognise=names.recogniser_for(r"(?i).+\.geojson"),
        read="senjo.inputs.site_geojson:read_geojson_file",
        yields=(ReferenceTable,),
    ),
    Reader(
        name="csv",
        recognise=names.recogniser_for(r"(?i)(?!Z__).+\.csv"),
        read="senjo.inputs.csv_file:read_csv_file",
        yields=(ThresholdTable, ReferenceTable, WeatherTable, GaugeTable),
        list_contents="senjo.inputs.threshold_table:list_threshold_tables",
    ),
    Reader(
        name="grib2",
        recognise=names.mesh_product,
        read="senjo.inputs.mesh_file:open_mesh_file",
        yields=(MeshGrid,),
        require_whole="senjo.decoding.grib2:read_fields",
    ),
    Reader(
        name="bufr",
        recognise=names.basin_product,
        read="senjo.inputs.basin_file:read_basin_file",
        yields=(BasinGrid,),
        require_whole="senjo.decoding.bufr:read_basin_index",
    ),
    Reader(
        name="open_rain",
        recognise=names.open_rain_product,
        read="senjo.inputs.open_rain_grid:open_rain_grid",
        yields=(MeshGrid,),
        require_whole="senjo.inputs.open_rain:read_about",
    ),
    Reader(
        name="radar",
        recognise=names.radar_product,
        read="senjo.inputs.mesh_file:open_mesh_file",
        yields=(MeshGrid,),
        is_for_replay_only=True,
    ),
)
