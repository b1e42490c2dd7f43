"""Finds the rain, its coordinates and its times among a dataset's variables."""

from collections.abc import Hashable
from typing import TYPE_CHECKING

from senjo.errors import BadInputError
from senjo.language import Translatable, _

if TYPE_CHECKING:
    from xarray import Dataset, Variable

_STANDARD_NAMES = {
    "precipitation_amount",
    "precipitation_flux",
    "lwe_precipitation_rate",
    "lwe_thickness_of_precipitation_amount",
    "rainfall_amount",
    "rainfall_flux",
    "rainfall_rate",
    "thickness_of_rainfall_amount",
}
# Many datasets give no standard name. These are in lower case: ERA5's, CMIP's, IMERG's, GSMaP's, MSM's and the obvious.
_USUAL_NAMES = {
    *("tp", "pr", "precipitation", "precipitationcal", "hourlypreciprate", "hourlypreciprategc", "r1h"),
    *("precip", "prcp", "rain", "rainfall"),
}
WRF_TOTALS = ("RAINNC", "RAINC", "RAINSH")
"""WRF keeps running totals of its resolved, convective and shallow convective rain."""
_MOST_NAMES_LISTED = 20


def find_rain(dataset: "Dataset", asked_for: str | None) -> list[str]:
    """Return the names of the variables that add up to the rain. Usually there is one.

    `asked_for` is the user's choice, if there is one: a name, or several joined by `+`.
    """
    gridded = [str(name) for name, variable in dataset.data_vars.items() if variable.ndim >= 2]
    if asked_for:
        # A variable's own name may have a `+` in it.
        names = [asked_for] if asked_for in gridded else [name.strip() for name in asked_for.split("+")]
        if not set(names) <= set(gridded):
            raise BadInputError(_("it has no grid called {name}", name=asked_for), _name_one_of(gridded))
        return names
    if "RAINNC" in gridded:  # The file is WRF's.
        return [name for name in WRF_TOTALS if name in gridded]
    return [_recognise_rain(dataset, gridded)]


def _recognise_rain(dataset: "Dataset", gridded: list[str]) -> str:
    """Return which of the variables in `gridded` is the rain. Refuse the file unless exactly one seems to be."""
    # A quantity is a measured variable: not latitudes or longitudes, nor the edges (`bounds`) of some cells or steps.
    bounds = {variable.attrs.get("bounds") for variable in dataset.variables.values()}
    quantities = [name for name in gridded if name not in bounds and not _is_coordinate(name, dataset.variables[name])]

    candidates = [name for name in gridded if dataset[name].attrs.get("standard_name") in _STANDARD_NAMES]
    if not candidates:
        candidates = [name for name in gridded if name.lower() in _USUAL_NAMES]
    if not candidates and len(quantities) == 1:
        # A file's only quantity is taken for the rain, unless its standard name says that it is something else.
        standard_name = dataset[quantities[0]].attrs.get("standard_name", "unknown")
        if standard_name == "unknown":
            candidates = quantities
    if len(candidates) != 1:
        raise BadInputError(_("it does not say which variable is the rain"), _name_one_of(candidates or quantities))
    return candidates[0]


def find_coordinates(dataset: "Dataset", rain: "Variable") -> tuple["Variable", "Variable"]:
    """Return the rain's latitudes and longitudes."""
    variables = _variables_along(dataset, rain)
    lats = [variable for name, variable in variables.items() if _is_latitude(name, variable)]
    lons = [variable for name, variable in variables.items() if _is_longitude(name, variable)]
    if not (lats and lons):
        raise BadInputError(
            _("the rain has no latitudes and longitudes"),
            _("Add them as variables with the units degrees_north and degrees_east"),
        )
    # A rotated grid may call its own axes lat and lon, beside tables of the true ones.
    return max(lats, key=lambda each: each.ndim), max(lons, key=lambda each: each.ndim)


def find_times(dataset: "Dataset", rain: "Variable") -> "Variable":
    """Return the times at which the rain is valid, which are a list or a single time."""
    candidates = {name: each for name, each in _variables_along(dataset, rain).items() if _is_time(name, each)}
    if not candidates:
        raise BadInputError(_("the rain has no times"), _("Add them, with units such as 'hours since 2024-01-01'"))

    def rank(name: str) -> tuple[bool, ...]:
        """Return a sort key that is highest for the valid times. A forecast's file may also hold its time of start.

        A list of times beats a single time. Between equals, the name decides, and then the standard name.
        """
        varies = candidates[name].ndim > 0
        is_named_as_valid_time = name in ("valid_time", "Times")
        has_standard_name = candidates[name].attrs.get("standard_name") == "time"
        return varies, is_named_as_valid_time, has_standard_name

    return candidates[max(candidates, key=rank)]


def _variables_along(dataset: "Dataset", rain: "Variable") -> dict[str, "Variable"]:
    """Return, by name, the variables that could be the rain's coordinates: they have no dimension that it lacks."""
    dimensions: set[Hashable] = set(rain.dims)
    return {str(name): each for name, each in dataset.variables.items() if set(each.dims) <= dimensions}


def _is_coordinate(name: str, variable: "Variable") -> bool:
    """Say whether a variable holds latitudes or longitudes."""
    return _is_latitude(name, variable) or _is_longitude(name, variable)


def _is_latitude(name: str, variable: "Variable") -> bool:
    """Say whether a variable holds latitudes, by CF's marks or by its name."""
    return _is_marked(variable, "latitude", "north") or name.lower() in ("lat", "latitude", "xlat")


def _is_longitude(name: str, variable: "Variable") -> bool:
    """Say whether a variable holds longitudes, by CF's marks or by its name."""
    return _is_marked(variable, "longitude", "east") or name.lower() in ("lon", "longitude", "xlong")


def _is_marked(variable: "Variable", standard_name: str, direction: str) -> bool:
    """Say whether a variable has this standard name, or is in degrees towards `north` or `east`."""
    # CF allows degrees_north, degree_north, degrees_N, degreeN and so on. These become `degreenorth` or `degreen`.
    units = str(variable.attrs.get("units", "")).lower().replace("degrees", "degree").replace("_", "")
    is_in_degrees = units in (f"degree{direction}", f"degree{direction[0]}")
    return is_in_degrees or variable.attrs.get("standard_name") == standard_name


def _is_time(name: str, variable: "Variable") -> bool:
    """Say whether a variable holds times: CF's numbers, xarray's decoding of them, or WRF's text."""
    if variable.ndim > 1:
        return False
    # xarray decodes times as numpy's datetime64, whose kind is "M", or as cftime's objects, which have a calendar.
    is_cftime = variable.dtype == object and variable.size > 0 and hasattr(variable.values.flat[0], "calendar")
    is_datetime64 = variable.dtype.kind == "M"
    has_units_of_time = " since " in str(variable.attrs.get("units"))
    is_wrf_text = name == "Times"
    return has_units_of_time or is_datetime64 or is_cftime or is_wrf_text


def _name_one_of(names: list[str]) -> Translatable:
    """Return the remedy that lists the variables which the user may choose from."""
    if not names:
        return _("Give rain by time, latitude and longitude")
    return _("Name one of these with --variable: {names}", names=", ".join(names[:_MOST_NAMES_LISTED]))
