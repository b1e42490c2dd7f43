"""Helpers for the tests of input that is partly missing."""

import numpy as np

from senjo.grid.mesh import COLS, ROWS
from senjo.grid.runs import highest_at
from senjo.inputs.mesh_file import open_mesh_file
from support.door import label_of
from support.flow import Flow


def after(*files, settings=None):
    """Return a flow that has been sent these files."""
    flow = Flow(settings)
    flow.send(*files)
    return flow


def real_values(reference, part, field=0, cells=None):
    """Return one field of the real file whose name has this part, at these cells or on the whole mesh."""
    [path] = (reference / "grids").glob(f"Z__C_RJTD_{part}_grib2.bin")
    file = open_mesh_file(label_of(path.name), path.read_bytes())
    patches = file.patches(file.valid_times[field])
    if cells is None:
        return highest_at(patches, np.arange(ROWS * COLS)).reshape(ROWS, COLS)
    return highest_at(patches, cells)
