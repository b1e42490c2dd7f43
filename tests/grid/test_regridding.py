"""Putting other grids on the 5 km mesh."""

import numpy as np
import pytest

from senjo.errors import BadInputError
from senjo.grid import mesh
from senjo.grid.regridding import Regridding


def turned_grid(step, size):
    """A square grid around 34°N 131°E, turned by 30°."""
    down, across = np.mgrid[-size:size, -size:size] * step
    return 34 + down * 0.866 + across * 0.5, 131 - down * 0.5 + across * 0.866


def test_a_point_that_straddles_two_cells_is_shared_by_area():
    # The point at 130.06° covers 130.04° to 130.08°, and the cells meet at 130.0625°.
    lons = 130.02 + 0.04 * np.arange(10)
    values = np.zeros((2, 10), np.float32)
    values[:, 1] = 100
    grid = Regridding.of([33.025, 33.075], lons)
    row, col = 299, 192
    assert grid.means_5km(values)[row, col : col + 3] == pytest.approx([36, 28, 0], abs=0.01)


@pytest.mark.parametrize(("step", "size"), [(0.02, 40), (0.045, 20), (0.1, 10)])
def test_a_turned_grid_keeps_a_slope_and_its_own_area(step, size):
    lats, lons = turned_grid(step, size)
    means = Regridding.of(lats, lons).means_5km((lats - 30).astype(np.float32))
    cells = np.flatnonzero(~np.isnan(means))
    assert means.take(cells) == pytest.approx(mesh.centres_5km(cells)[0] - 30, abs=max(step * 0.75, 0.02))
    assert cells.size * 0.05 * 0.0625 == pytest.approx((2 * size * step) ** 2, rel=0.02)


def test_a_turned_fine_grid_keeps_the_volume_of_one_wet_point():
    lats, lons = turned_grid(0.03, 20)
    values = np.zeros(lats.shape, np.float32)
    values[21, 17] = 100
    means = Regridding.of(lats, lons).means_5km(values)
    assert np.nansum(means) * 0.05 * 0.0625 == pytest.approx(100 * 0.03**2, rel=0.03)


def test_a_cell_needs_half_its_area():
    grid = Regridding.of(33.005 + 0.01 * np.arange(5), 130.00625 + 0.0125 * np.arange(10))
    values = np.full((5, 10), 8, np.float32)
    values[:2, :5] = np.nan
    values[:3, 5:] = np.nan
    assert grid.means_5km(values)[299, 192:194] == pytest.approx([8, np.nan], nan_ok=True)


def test_the_resolution_is_the_side_of_a_square_of_the_same_area():
    # At 34°N, a tenth of a degree is 11.09 km by 9.24 km.
    assert Regridding.of(*turned_grid(0.1, 5)).resolution_km == 10


def test_a_curvilinear_grid_elsewhere_is_refused_with_its_extent():
    lats, lons = np.meshgrid([10, 11], [20, 22])
    with pytest.raises(BadInputError, match="latitudes 10 to 11 and longitudes 20 to 22"):
        Regridding.of(lats, lons)
