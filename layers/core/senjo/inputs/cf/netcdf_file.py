"""Opens a netCDF file of rain. It may be of any size, since its values are read only when they are asked for."""

from contextlib import ExitStack
from pathlib import Path

from senjo.errors import BadInputError
from senjo.extras import research_extra
from senjo.inputs.cf.classic_header import whole_size
from senjo.inputs.cf.options import RainOptions
from senjo.inputs.cf.series import RainSeries
from senjo.language import _

with research_extra():
    import netCDF4
    import xarray


def open_rain_file(path: str, options: RainOptions) -> RainSeries:
    """Open a file and find its rain. The caller closes it."""
    with ExitStack() as on_failure:
        try:
            # netCDF would take some relative paths for the addresses of servers.
            file = on_failure.enter_context(netCDF4.Dataset(Path(path).absolute()))
            _require_whole(file, Path(path))
            # IMERG and GSMaP keep everything in one group.
            group = file if file.variables else file.groups.get("Grid", file)
            store = xarray.backends.NetCDF4DataStore(file, group=group.path)
            dataset = xarray.open_dataset(store, decode_times=False, decode_timedelta=False, cache=False)
        except BadInputError:
            raise
        except (EOFError, OSError, RuntimeError, ValueError) as error:
            raise BadInputError(
                _("it can't be read as netCDF: {reason}", reason=getattr(error, "strerror", None) or str(error)),
                _("Fetch it again"),
            ) from error
        series = RainSeries(dataset, options)
        on_failure.pop_all()  # Nothing has failed, so the file is left open.
        return series


def _require_whole(file: netCDF4.Dataset, path: Path) -> None:
    """Refuse a classic netCDF file that is shorter than its values. The library would give zeros for the rest."""
    if not file.data_model.startswith("NETCDF3"):
        return
    with path.open("rb") as stream:
        needed = whole_size(stream)
    size = path.stat().st_size
    if size < needed:
        raise BadInputError(
            _("it is cut short: it has {size:,} bytes of at least {needed:,}", size=size, needed=needed),
            _("Fetch it again"),
        )
