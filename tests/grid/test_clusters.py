"""Clusters get the numbers that scipy's `ndimage.label` gives them."""

import numpy as np
import pytest
from scipy import ndimage

from senjo.grid.clusters import cluster_of, group_of, number_clusters


def by_scipy(mask):
    return ndimage.label(mask, np.ones((3, 3)))[0]


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (2, 2), (7, 5), (90, 120)])
@pytest.mark.parametrize("share", [0, 0.05, 0.3, 0.41, 0.6, 0.95, 1])
def test_random_cells_are_numbered_as_scipy_numbers_them(shape, share):
    random = np.random.default_rng(17)
    for _ in range(10):
        mask = random.random(shape) < share
        assert np.array_equal(number_clusters(mask), by_scipy(mask))


@pytest.mark.parametrize("turns", range(4))
def test_a_path_that_winds_over_the_whole_mesh_is_one_cluster(turns):
    mask = np.zeros((560, 512), bool)
    mask[:, ::2] = True
    mask[0, 1::4] = True
    mask[-1, 3::4] = True
    mask = np.rot90(mask, turns)
    assert np.array_equal(number_clusters(mask), mask)


def test_the_end_of_a_row_does_not_touch_the_start_of_another():
    assert cluster_of(np.array([4, 5, 14, 20]), 5).tolist() == [0, 1, 2, 3]


def test_things_that_are_linked_through_others_are_one_group():
    assert group_of(6, np.array([5, 5, 4]), np.array([3, 0, 1])).tolist() == [0, 1, 2, 0, 1, 0]
