"""The cells inside polygons, beside a test of each cell's centre on its own."""

import numpy as np
import pytest

from senjo.grid.polygons import cells_5km_inside

LATS, LONS = np.meshgrid(47.975 - 0.05 * np.arange(560), 118.03125 + 0.0625 * np.arange(512), indexing="ij")


def is_in_triangle(corners):
    """A point is inside if it lies on the same side of all three edges."""
    is_left = []
    for (lon_1, lat_1), (lon_2, lat_2) in zip(corners, np.roll(corners, 1, axis=0), strict=True):
        is_left.append((lon_2 - lon_1) * (LATS - lat_1) > (lat_2 - lat_1) * (LONS - lon_1))
    return np.all(is_left, axis=0) | ~np.any(is_left, axis=0)


@pytest.mark.parametrize("seed", range(5))
def test_triangles_that_overlap_and_leave_the_mesh_are_filled(seed):
    triangles = np.random.default_rng(seed).uniform((110, 12), (158, 56), size=(4, 3, 2))
    expected = np.any([is_in_triangle(corners) for corners in triangles], axis=0)
    assert np.array_equal(cells_5km_inside([[corners.tolist()] for corners in triangles]), expected)
