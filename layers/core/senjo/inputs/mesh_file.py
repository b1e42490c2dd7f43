"""Reads a GRIB2 file as one of the products that senjo uses: checked against its name, and placed on the mesh."""

from datetime import datetime

from senjo.decoding.grib2 import JMA_CENTRE, Field, LatLonGrid, read_fields
from senjo.errors import BadInputError
from senjo.grid import mesh
from senjo.inputs.typed import Layer, MeshGrid
from senjo.language import _
from senjo.products import SNOWS, SOIL, GridName
from senjo.times import HOUR, MINUTE, minute_stamp

_MISNAMED = _("The file is misnamed; upload it under the name that JMA gave it")
# The soil files also hold the model's upper tanks, on surface type 201.
_SOIL_INDEX_SURFACE = 200
# Headers round their corners, and one real file is off by 0.12 of a cell.
_CORNER_TOLERANCE_CELLS = 0.25


def open_mesh_file(name: GridName, data: bytes) -> MeshGrid:
    """Read a GRIB2 file's headers, and check them against `name`, the product and base time that its file name gives.

    Its cells are decoded only when they are asked for.
    """
    is_soil = name.product.parameter == SOIL.parameter
    layers = []
    is_test = False
    for field in read_fields(data):
        _check_against_name(field, name)
        window = _window(field.header.grid, is_5km=name.product in SNOWS)
        surface_type, _value = field.header.surface
        # A soil file also holds the upper tanks of the soil model, which senjo doesn't use.
        if is_soil and surface_type != _SOIL_INDEX_SURFACE:
            continue
        layers.append(Layer(field.header.valid_time, window, field.decode))
        is_test = is_test or field.header.is_test
    if is_soil and not layers:
        raise BadInputError(_("no field holds the soil water index"), _("Upload the whole file"))
    return MeshGrid(name, layers, data, is_test)


def check_times(name: GridName, base_time: datetime, valid_time: datetime, field_number: int) -> None:
    """Refuse a field whose times are not those that its file's name and product allow.

    A field is one of the grids in a file, such as a forecast's third hour. `name` is the product and base time that the
    file's name gives, and `field_number` is the field's place in the file, for the error.
    """
    if base_time != name.base_time:
        raise BadInputError(
            _(
                "the name says base time {named} UTC, but the header says {found}",
                named=minute_stamp(name.base_time),
                found=minute_stamp(base_time),
            ),
            _MISNAMED,
        )
    lead = valid_time - base_time
    allowed_min = name.product.leads_min
    if allowed_min is not None and lead / MINUTE not in allowed_min:
        cause = _(
            "the name says {title}, but field {field_number} is valid at {lead:+.3g} h",
            title=name.product.title,
            field_number=field_number,
            lead=lead / HOUR,
        )
        raise BadInputError(cause, _MISNAMED)
    # Cycles come every 10 minutes, so a base time must be one of theirs, such as 12:10. No more is asked of a 30- or
    # 60-minute product. Only the 5-minute radar may have a time such as 12:15.
    step_min = min(name.product.interval_min, 10)
    if base_time.timestamp() % (60 * step_min) != 0:
        cause = _("the base time is not a multiple of {step_min} minutes", step_min=step_min)
        raise BadInputError(cause, _("Upload the {step_min}-minute product", step_min=step_min))


def _check_against_name(field: Field, name: GridName) -> None:
    """Refuse a field that is not JMA's, or whose parameter or times are not what its file's name says."""
    header = field.header
    product = name.product
    if header.centre != JMA_CENTRE:
        raise BadInputError(
            _("it comes from centre {centre}, not JMA (34)", centre=header.centre), _("Upload JMA's own file")
        )
    if product.parameter and header.parameter != product.parameter:
        expected = "{}/{}".format(*product.parameter)
        found = "{}/{}".format(*header.parameter)
        raise BadInputError(
            _(
                "the name says {title} (parameter {expected}), but it holds parameter {found}",
                title=product.title,
                expected=expected,
                found=found,
            ),
            _MISNAMED,
        )
    check_times(name, header.base_time, header.valid_time, field.number)


def _window(grid: LatLonGrid, *, is_5km: bool) -> mesh.Window:
    """Find the rectangle of the 1 km or 5 km mesh that a grid covers, and refuse a grid that is not on it."""
    # How many rows and columns of the 1 km mesh one cell of this grid spans.
    cell_rows = mesh.BLOCK_ROWS if is_5km else 1
    cell_cols = mesh.BLOCK_COLS if is_5km else 1

    def row_at(lat: float) -> float:
        """Return a latitude's row in 1 km or 5 km cells: 0.0 at the centre of the mesh's northernmost row."""
        return (mesh.NORTH - lat) * mesh.ROWS_PER_DEGREE / cell_rows - 0.5

    def col_at(lon: float) -> float:
        """Return a longitude's column in 1 km or 5 km cells: 0.0 at the centre of the mesh's westernmost column."""
        return (lon - mesh.WEST) * mesh.COLS_PER_DEGREE / cell_cols - 0.5

    top = round(row_at(grid.first_lat))
    left = round(col_at(grid.first_lon))
    bottom = top + grid.rows - 1
    right = left + grid.cols - 1
    # How far the corners that the header states are from the centres of the mesh's cells.
    corner_error_cells = max(
        abs(row_at(grid.first_lat) - top),
        abs(col_at(grid.first_lon) - left),
        abs(row_at(grid.last_lat) - bottom),
        abs(col_at(grid.last_lon) - right),
    )
    is_inside = top >= 0 and left >= 0 and bottom < mesh.ROWS // cell_rows and right < mesh.COLS // cell_cols
    if grid.scan_mode != 0 or not is_inside or corner_error_cells > _CORNER_TOLERANCE_CELLS:
        size = "5 km" if is_5km else "1 km"
        raise BadInputError(
            _(
                "its grid ({cols:,} × {rows:,} from {first_lat:g}°N {first_lon:g}°E) is not a part of JMA's {size} "
                "mesh, read from north-west to south-east",
                cols=grid.cols,
                rows=grid.rows,
                first_lat=grid.first_lat,
                first_lon=grid.first_lon,
                size=size,
            ),
            _("Upload the {size} product, without regridding it", size=size),
        )
    return mesh.Window(top, left, grid.rows, grid.cols)
