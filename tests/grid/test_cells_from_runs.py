"""Single cells, read straight from runs."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from senjo.grid.runs import Runs


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.sampled_from([2, 255, 256, 257, 70_000]), st.sampled_from([3, 900]))
def test_a_few_cells_or_many_are_read_from_runs_as_from_the_whole_field(seed, level_count, cell_count):
    random = np.random.default_rng(seed)
    levels = np.repeat(np.append(random.integers(0, level_count, 99), level_count - 1), random.integers(10, 90, 100))
    table, cells = np.append(np.nan, np.arange(1, level_count) / 10), random.integers(0, levels.size, cell_count)
    cells[0] = levels.size - 1
    np.testing.assert_array_equal(Runs.from_levels(levels, table).at(cells), table[levels[cells]])
