"""The 5 km means, taken straight from runs."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from senjo.grid.mesh import Window
from senjo.grid.runs import Patch, Runs
from senjo.rainband.means import mean_5km


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.integers(1, 30), st.sampled_from([0, 1, 1677, 3320]), st.sampled_from([0, 3, 2520]))
def test_5_km_means_from_runs_are_those_of_the_plain_way(seed, least, row, col):
    random = np.random.default_rng(seed)
    window, table = Window(row, col, *random.integers(1, 41, 2).tolist()), np.array([np.nan, 0, 0.4, 7, 255, 9999.99])
    levels = np.resize(np.repeat(random.integers(0, 6, 60), random.integers(1, 90, 60)), (window.rows, window.cols))
    top, left, plain = row // 6, col // 5, np.full((48, 45), np.nan)
    plain[row % 6 :, col % 5 :][: window.rows, : window.cols] = table[levels]
    blocks = plain.reshape(8, 6, 9, 5)
    counts, expected = np.isfinite(blocks).sum(axis=(1, 3)), np.full((568, 521), np.nan)
    expected[top : top + 8, left : left + 9] = np.where(
        counts >= least, np.nansum(blocks, axis=(1, 3)) / counts.clip(1), np.nan
    )
    np.testing.assert_allclose(
        mean_5km([Patch(window, Runs.from_levels(levels, table))], least), expected[:560, :512], rtol=1e-6
    )
