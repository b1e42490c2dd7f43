"""senjo from Python. These names are public; every other module is internal."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import ValidationError

from senjo.decoding.archive import unpack
from senjo.decoding.grib2 import Field, read_fields
from senjo.errors import BadInputError
from senjo.grid import mesh
from senjo.grid.area_map import built_in_map
from senjo.grid.memory import reuse_scratch_memory
from senjo.grid.regridding import MESH_EXTENT, Regridding
from senjo.inputs.cf.options import RainOptions
from senjo.inputs.cf.series import RainSeries
from senjo.inputs.cf.totals import three_hour_totals
from senjo.language import _
from senjo.library_words import validation_reason
from senjo.rainband import bands
from senjo.rainband.basis import Basis, Estimate
from senjo.rainband.means import Rain
from senjo.rainband.totals import HeavyRain
from senjo.replay.events.analyses import analyses_in_reports, analyses_of_totals
from senjo.replay.events.catalogue import Catalogue
from senjo.replay.events.chaining import Season
from senjo.replay.options import Options
from senjo.replay.run import replay as _replay
from senjo.replay.run_folder import RunFolder
from senjo.replay.sites.results import RuleSummary, SitesSummary
from senjo.replay.writer import Summary
from senjo.reports.cycle_report import REPORTS, CycleReport
from senjo.settings import Settings

if TYPE_CHECKING:
    import xarray

__all__ = [
    "BadInputError",
    "Band",
    "Catalogue",
    "Grid",
    "RuleSummary",
    "SitesSummary",
    "Summary",
    "find_bands",
    "find_events",
    "read_events",
    "read_grid",
    "replay",
]


@dataclass(frozen=True, eq=False)
class Grid:
    """The fields of a GRIB2 file, on their latitudes and longitudes."""

    base_time: datetime
    valid_times: tuple[datetime, ...]
    lats: NDArray[np.float64]
    lons: NDArray[np.float64]
    values: NDArray[np.float32]
    """By valid time, latitude and longitude. NaN is missing."""

    def to_xarray(self) -> Any:
        """Return the values as an xarray DataArray, with times in UTC. It needs the extra `senjo[xarray]`."""
        import xarray

        # numpy's times can't carry a zone.
        times = np.array([time.replace(tzinfo=None) for time in self.valid_times], "datetime64[ns]")
        coordinates = {"valid_time": times, "lat": self.lats, "lon": self.lons}
        return xarray.DataArray(
            self.values, coords=coordinates, dims=list(coordinates), attrs={"base_time": self.base_time.isoformat()}
        )


@dataclass(frozen=True)
class Band:
    """One connected area of heavy rain, with the figures that JMA's criteria ask for."""

    area_km2: float
    axis_ratio: float
    peak_mm: float
    lat: float
    lon: float
    areas: tuple[str, ...]
    """The codes of the subdivisions (一次細分区域) under it."""
    ellipse: tuple[tuple[float, float], ...]
    """A closed ring of longitudes and latitudes."""


def read_grid(path: str | PathLike[str]) -> Grid:
    """Read a run-length GRIB2 file, gzipped or not, and return its values on their latitudes and longitudes.

    Of a tar, only the first file is read. Of a soil file, only the soil water index is read, and not its tanks.
    """
    try:
        files = unpack(Path(path).name, Path(path).read_bytes())
        if not files:
            raise BadInputError(_("the archive holds no file, or only hidden ones"), _("Give a GRIB2 file"))
        fields = _main_fields(read_fields(files[0].data))
        expanded = [field.decode().expand() for field in fields]
    except BadInputError as error:
        raise error.about(str(path)) from error
    first = fields[0].header
    # `np.array` copies the fields into one block. A field of the whole mesh takes 34 MB, so a lone one is not copied.
    stacked = expanded[0] if len(expanded) == 1 else np.array(expanded)
    # Each field is one long line of cells. This gives an array by valid time, row and column.
    values = stacked.reshape(-1, first.grid.rows, first.grid.cols)
    lats = np.linspace(first.grid.first_lat, first.grid.last_lat, first.grid.rows)
    lons = np.linspace(first.grid.first_lon, first.grid.last_lon, first.grid.cols)
    return Grid(first.base_time, tuple(field.header.valid_time for field in fields), lats, lons, values)


def find_bands(
    rain_mm: ArrayLike, lats: ArrayLike, lons: ArrayLike, *, threshold_mm: float = 100, min_area_km2: float = 500
) -> list[Band]:
    """Find the bands in a 3-hour total on any regular latitude and longitude grid. The northernmost comes first.

    `rain_mm` is by latitude and then longitude, and `lats` and `lons` are its axes in degrees. A band is joined cells
    with at least `threshold_mm`, and is returned only if it covers `min_area_km2`.

    The rain is first put on JMA's 5 km mesh. From a finer grid, a cell takes the mean of its points, of which half must
    have values. From any other, it takes the nearest point. A masked, NaN, infinite or negative point is missing.
    """
    # These tests are written with `not` so that they refuse NaN too.
    if not threshold_mm > 0:
        raise BadInputError(_("threshold_mm is {threshold_mm}", threshold_mm=threshold_mm), _("Give more than 0"))
    if not min_area_km2 >= 0:
        raise BadInputError(_("min_area_km2 is {min_area_km2}", min_area_km2=min_area_km2), _("Give 0 or more"))
    grid = Regridding.of(lats, lons)
    _check_order_of_axes(rain_mm, lats, grid)
    means = _rain_on_mesh(rain_mm, grid, threshold_mm)
    found = bands.find_bands(HeavyRain.of(means, threshold_mm), min_area_km2)
    area_map = built_in_map()
    described = []
    for band in found.bands:
        lat, lon = band.centre
        land_under_it = area_map.land(mesh.cells_within(band.cells))
        described.append(
            Band(
                area_km2=band.area_km2,
                axis_ratio=band.axis_ratio,
                peak_mm=band.peak_mm,
                lat=lat,
                lon=lon,
                areas=area_map.subdivisions(land_under_it),
                ellipse=tuple(band.ellipse().ring()),
            )
        )
    return described


def find_events(
    rain: "xarray.DataArray | xarray.Dataset", settings: Mapping[str, Any] | None = None, **options: Any
) -> Catalogue:
    """Find the bands and the events in rain that has a time axis, and write no file.

    The rain is read as `senjo replay` reads netCDF, a few steps at a time. `options` say how to read it, where its own
    attributes do not: `variable`, `units`, `period_min`, `stamp`, `cumulative` and `shift_lon`. `settings` are under
    dotted keys, as in `{"rainband.rain_mm": 90}`.

    As a side effect, the calling process keeps up to 60 MB of freed memory for reuse.
    """
    if not hasattr(rain, "coords"):
        raise BadInputError(
            _("the rain is a {kind}, which has no times or coordinates", kind=type(rain).__name__),
            _("Give an xarray DataArray or Dataset"),
        )
    reuse_scratch_memory()
    rules = Settings.from_values(settings or {}).rainband
    rain_options = _rain_options(options)
    basis = Basis(estimates=(Estimate.OWN_RAIN,), sources=(RainSeries.of(rain, rain_options).source,))
    totals = three_hour_totals(rain, rain_options, rules)
    return Catalogue(Season.of(analyses_of_totals(totals, rules, basis), keeps_every_band=True))


def read_events(folder: str | PathLike[str]) -> Catalogue:
    """Return the events and the bands in a folder that a replay or a run wrote, as `senjo events` finds them.

    For a test or a drill, give its own folder, such as `results/test`.
    """
    # A cycle's report is named for its base time, in twelve digits: 202307091800.json.
    reports = sorted(Path(folder, REPORTS).glob("[0-9]" * 12 + ".json"))
    if not reports:
        raise BadInputError(
            _("{path} has no cycle report", path=folder), _("Give the folder that `senjo replay` wrote")
        )
    return Catalogue(Season.of(analyses_in_reports(map(_read_report, reports)), keeps_every_band=True))


def replay(
    paths: str | PathLike[str] | Iterable[str | PathLike[str]],
    out: str | PathLike[str],
    settings: Mapping[str, Any] | None = None,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    products: bool = False,
) -> Summary:
    """Judge an archive of files as `senjo replay` does, write the results to a folder, and return their summary.

    `paths` are files or folders, and `out` is the folder to write to. An earlier replay's results in it are removed.
    `settings` are under dotted keys, as in `{"rainband.rain_mm": 90}`. `jobs` is the number of processes. With
    `products`, shapefiles, GeoJSON and maps are written too. If the files include sites and their rules, those are
    judged as well, and the summary's `sites` says what came of them.

    `scheduler` is the address of a Dask scheduler, whose workers then judge in place of `jobs` processes. If `out`
    holds the same replay, stopped, it resumes.

    As a side effect, the calling process keeps up to 60 MB of freed memory for reuse.
    """
    given = [Path(paths)] if isinstance(paths, str | PathLike) else list(map(Path, paths))
    for path in given:
        if not path.exists():
            raise FileNotFoundError(f"{path} does not exist")
    files = RunFolder(Path(out)).inputs(given)
    options = Options(Settings.from_values(settings or {}), jobs, products, scheduler=scheduler, paths=tuple(given))
    return _replay(files, Path(out), options)


def _rain_options(options: Mapping[str, Any]) -> RainOptions:
    """Check the options of `find_events`. A misspelt one is refused, since it would leave the rain misread."""
    try:
        return RainOptions.model_validate(options, extra="forbid")
    except ValidationError as error:
        fault = error.errors()[0]
        raise BadInputError(
            _("{name}: {cause}", name=fault["loc"][0], cause=validation_reason(fault)),
            _("The options are {options}", options=", ".join(RainOptions.model_fields)),
        ) from error


def _read_report(file: Path) -> CycleReport:
    """Read a cycle's report, and refuse a damaged one by name."""
    try:
        return CycleReport.parse(file.read_bytes())
    except ValidationError as error:
        cause = _("{file} in {folder} is damaged", file=file.name, folder=file.parent)
        raise BadInputError(cause, _("Restore it, or move it away")) from error


def _main_fields(fields: list[Field]) -> list[Field]:
    """Return the fields of a file's main quantity, one for each valid time.

    A file may hold several quantities, as a soil file holds the index and its tanks. GRIB2 gives each field a number
    for its type of surface. The main quantity is that of the first field with the lowest number: in a soil file, the
    index.
    """

    def surface_type(field: Field) -> int:
        type_number, _value = field.header.surface
        return type_number

    main = min(fields, key=surface_type).header
    on_main_surface = [field for field in fields if field.header.surface == main.surface]
    kept = [field for field in on_main_surface if field.header.parameter == main.parameter]
    if any(field.header.grid != main.grid for field in kept):
        raise BadInputError(_("its fields are on different grids"), _("See `senjo inspect`"))
    return kept


def _check_order_of_axes(rain_mm: ArrayLike, lats: ArrayLike, grid: Regridding) -> None:
    """Refuse rain whose axes are not latitude first and longitude second.

    Swapped axes usually show in the shape. On a square grid they don't, and only xarray's names of dimensions can tell.
    """
    remedy = _("Give it by latitude, then longitude")
    if np.shape(rain_mm) != grid.shape:
        raise BadInputError(
            _("the rain's shape is {rain_mm}, not {shape}", rain_mm=np.shape(rain_mm), shape=grid.shape), remedy
        )
    rain_dims = getattr(rain_mm, "dims", ())
    # Only xarray's arrays have `dims`. If the latitudes run along the rain's second dimension, it is transposed.
    if rain_dims and rain_dims[1:] == getattr(lats, "dims", ()):
        raise BadInputError(_("the rain's dimensions are {rain_dims}", rain_dims=rain_dims), remedy)


def _rain_on_mesh(rain_mm: ArrayLike, grid: Regridding, threshold_mm: float) -> Rain:
    """Return the rain's mean in each cell of the 5 km mesh. `grid` is the one that the rain is given on.

    Refuse rain of `threshold_mm` or more outside the mesh, and rain that is missing everywhere. Either would pass for
    having no band, or only part of one.
    """
    # Masked, infinite and negative points all become NaN, which means missing.
    rain = np.ma.masked_array(rain_mm, dtype=np.float32).filled(np.nan)
    rain = np.where(np.isfinite(rain) & (rain >= 0), rain, np.nan)
    is_heavy_outside = (rain >= threshold_mm) & ~grid.is_on_mesh
    if is_heavy_outside.any():
        raise BadInputError(
            _(
                "{threshold_mm:g} mm or more lies outside JMA's mesh, at {extent}, where no band can be measured",
                threshold_mm=threshold_mm,
                extent=grid.extent_of(is_heavy_outside),
            ),
            _("Cut the grid to {mesh_extent}", mesh_extent=MESH_EXTENT),
        )
    means = grid.means_5km(rain)
    if np.isnan(means).all():
        raise BadInputError(
            _("the rain is missing in every 5 km cell"),
            _("Give rain with values for at least half of some cell's points"),
        )
    return means
