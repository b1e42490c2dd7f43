"""A map of part of Japan, with values of the 5 km mesh on it. Its land comes from senjo's own 1 km map of areas."""

from functools import cache
from typing import NamedTuple, Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, Colormap, ListedColormap
from matplotlib.image import AxesImage
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator, StrMethodFormatter
from numpy.typing import NDArray

from senjo.grid import mesh
from senjo.grid.area_map import built_in_map
from senjo.grid.areas import Area, AreaLevel, built_in_areas
from senjo.grid.mesh import Cells, Floats, Mask, Window
from senjo.language import Language
from senjo.replay.figures.sheet import GREY, PALE_GREY, Sheet

# In 5 km cells: the space around what is shown, and the least height and width of a map.
_MARGIN = 8
_LEAST_SIDE = 44
# A region is named if it fills this share of the map. On a wide map only a stray few would, so none is.
_NAMED_SHARE = 0.012
_WIDEST_NAMED_DEG = 6
_SCALES_KM = (20, 50, 100, 200, 500)


class View(NamedTuple):
    """The rows and columns of the 5 km mesh that a map shows."""

    rows: slice
    cols: slice

    @classmethod
    def around(cls, cells: Cells) -> Self:
        """Return a view, as near square as the mesh allows, that has these 5 km cells in its middle."""
        rows, cols = np.divmod(cells, mesh.COLS_5KM)
        height = int(rows.max() - rows.min())
        width = int(cols.max() - cols.min())
        side = max(_LEAST_SIDE, max(height, width) + 2 * _MARGIN)
        return cls(_span_around(rows, side, mesh.ROWS_5KM), _span_around(cols, side, mesh.COLS_5KM))

    @property
    def window(self) -> Window:
        """The same rectangle on the 1 km mesh."""
        return Window(
            row=self.rows.start * mesh.BLOCK_ROWS,
            col=self.cols.start * mesh.BLOCK_COLS,
            rows=(self.rows.stop - self.rows.start) * mesh.BLOCK_ROWS,
            cols=(self.cols.stop - self.cols.start) * mesh.BLOCK_COLS,
        )

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """Its western, eastern, southern and northern edges, in degrees."""
        return (
            mesh.WEST + self.cols.start * mesh.LON_STEP_5KM,
            mesh.WEST + self.cols.stop * mesh.LON_STEP_5KM,
            mesh.NORTH - self.rows.stop * mesh.LAT_STEP_5KM,
            mesh.NORTH - self.rows.start * mesh.LAT_STEP_5KM,
        )


def draw_map(sheet: Sheet, axes: Axes, view: View) -> None:
    """Draw the land, the coast, the borders and names of the regions (府県予報区), a scale and the degrees."""
    west, east, south, north = view.extent
    regions = _region_numbers()[view.window.slices]
    is_land = regions > 0
    axes.imshow(is_land, cmap=ListedColormap(["white", PALE_GREY]), vmin=0, vmax=1, extent=view.extent, zorder=0)
    axes.plot(*_borders(regions, view), color=GREY, linewidth=0.35, zorder=2, rasterized=True)
    if east - west <= _WIDEST_NAMED_DEG:
        _name_regions(sheet, axes, regions, view)
    _draw_scale(axes, view)

    # A kilometre is as long eastward as northward, in the middle of the map.
    axes.set(xlim=(west, east), ylim=(south, north), aspect=1 / np.cos(np.radians((south + north) / 2)))
    for axis, hemisphere in ((axes.xaxis, "E"), (axes.yaxis, "N")):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(StrMethodFormatter(f"{{x:g}}°{hemisphere}"))


def shade(axes: Axes, view: View, cells: Cells, values: Floats | Cells, bounds: Floats, colours: Colormap) -> AxesImage:
    """Colour some 5 km cells by their values, with a colour for each class between two `bounds`."""
    whole_mesh = np.full((mesh.ROWS_5KM, mesh.COLS_5KM), np.nan)
    whole_mesh.put(cells, values)
    return axes.imshow(
        whole_mesh[view.rows, view.cols],
        cmap=colours,
        norm=BoundaryNorm(bounds, colours.N),
        extent=view.extent,
        aspect=axes.get_aspect(),
        interpolation="nearest",
        zorder=1,
    )


def hatch(axes: Axes, view: View, marked: Mask) -> None:
    """Draw diagonal hatching over the cells that are true in `marked`, a mask of the whole 5 km mesh."""
    west, east, south, north = view.extent
    # A border of cells, which the axes cut off, carries the hatching to the map's edges.
    shown = np.pad(marked[view.rows, view.cols], 1, mode="edge")
    if not shown.any():
        return
    lats = np.linspace(north + mesh.LAT_STEP_5KM / 2, south - mesh.LAT_STEP_5KM / 2, shown.shape[0])
    lons = np.linspace(west - mesh.LON_STEP_5KM / 2, east + mesh.LON_STEP_5KM / 2, shown.shape[1])
    # A marked cell counts as 1 and any other as 0, so the area between these two levels is that of the marked cells.
    hatching = axes.contourf(lons, lats, shown, levels=[0.5, 1.5], colors="none", hatches=["///"], zorder=0.2)
    hatching.set(edgecolor=GREY, linewidth=0, hatch_linewidth=0.3)


def _span_around(indices: Cells, length: int, mesh_length: int) -> slice:
    """Return a slice of `length` rows that is centred on the rows `indices`. It serves for columns in the same way.

    The mesh has `mesh_length` rows. A slice that would pass its edge is moved inward, and cut short if still too long.
    """
    middle = int(indices.min() + indices.max() + 1) // 2
    start = max(0, min(middle - length // 2, mesh_length - length))
    return slice(start, min(start + length, mesh_length))


@cache
def _regions() -> list[Area]:
    """List the regions, in the order in which `_region_numbers` numbers them from 1."""
    return list(built_in_areas()[AreaLevel.REGION].values())


@cache
def _region_numbers() -> NDArray[np.uint8]:
    """Return the number of each 1 km cell's region, by row and column. At sea, and abroad, it is 0."""
    area_map = built_in_map()
    number_of_region = {region.code: number for number, region in enumerate(_regions(), start=1)}
    # Look up each municipality's region only once, and then give the answer to all of its cells.
    municipalities, municipality_index_of_each_cell = np.unique(area_map.municipalities, return_inverse=True)
    region_numbers = []
    for code in municipalities:
        region_code = area_map.areas.region_of_municipality(f"{code:07d}")
        region_numbers.append(number_of_region[region_code])
    whole_mesh = np.zeros((mesh.ROWS, mesh.COLS), np.uint8)
    whole_mesh.put(area_map.cells, np.take(region_numbers, municipality_index_of_each_cell))
    return whole_mesh


def _borders(regions: NDArray[np.uint8], view: View) -> tuple[Floats, Floats]:
    """Return the longitudes and latitudes of the coast and the regions' borders, as one line with gaps.

    `regions` has the region's number of each 1 km cell in the view. The line runs wherever two neighbours differ.
    """
    west, _east, _south, north = view.extent
    differs_from_east = regions[:, :-1] != regions[:, 1:]
    differs_from_south = regions[:-1] != regions[1:]
    eastern_sides = _cell_sides(differs_from_east, southward=1, eastward=0)
    southern_sides = _cell_sides(differs_from_south, southward=0, eastward=1)
    rows, cols = np.concatenate([eastern_sides, southern_sides]).T
    return west + cols / mesh.COLS_PER_DEGREE, north - rows / mesh.ROWS_PER_DEGREE


def _cell_sides(marked: Mask, southward: int, eastward: int) -> Floats:
    """Return the (row, column) points that draw one side of each marked cell.

    The side ends at the cell's south-eastern corner. So one that runs a cell southward is the eastern side, and one
    that runs a cell eastward is the southern. Each side has three points: its start, its end, and NaN to lift the pen.
    """
    # The south-eastern corner of the cell (row, column) is at (row + 1, column + 1).
    ends = np.argwhere(marked) + 1.0
    starts = ends - (southward, eastward)
    gaps = np.full(ends.shape, np.nan)
    return np.stack([starts, ends, gaps], axis=1).reshape(-1, 2)


def _draw_scale(axes: Axes, view: View) -> None:
    """Draw a scale bar in the map's south-eastern corner. Its length is right for the latitude at which it lies."""
    west, east, south, north = view.extent
    # The bar keeps a few per cent of the map away from the edges.
    lat = south + 0.04 * (north - south)
    end_lon = east - 0.05 * (east - west)
    _km_per_lat, km_per_lon = mesh.km_per_degree(np.array(lat))
    map_width_km = (east - west) * km_per_lon
    length_km = max(km for km in _SCALES_KM if km <= map_width_km / 4)
    start_lon = end_lon - float(length_km / km_per_lon)
    axes.plot([start_lon, end_lon], [lat, lat], "|-", color="black", linewidth=0.8)
    middle = ((start_lon + end_lon) / 2, lat)
    axes.annotate(f"{length_km} km", middle, xytext=(0, 3), textcoords="offset points", ha="center", size=6)


def _name_regions(sheet: Sheet, axes: Axes, regions: NDArray[np.uint8], view: View) -> None:
    """Write the name of each region that fills enough of the map, in the middle of what is seen of it."""
    lats, lons = view.window.centres()
    cells_by_number = np.bincount(regions.ravel(), minlength=len(_regions()) + 1)
    for number, region in enumerate(_regions(), start=1):
        if cells_by_number[number] >= _NAMED_SHARE * regions.size:
            rows, cols = np.nonzero(regions == number)
            axes.text(
                float(np.median(lons[cols])),
                float(np.median(lats[rows])),
                region.name if sheet.language is Language.JAPANESE else region.english,
                size=6,
                color=GREY,
                ha="center",
                va="center",
                clip_on=True,
                zorder=0.5,  # Under the rain, so that a name hides none.
                path_effects=[withStroke(linewidth=1.5, foreground="white")],
            )
