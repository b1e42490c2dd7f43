"""Reads a file of JMA's basin index, which covers one of 13 parts of Japan, and checks it against its name."""

from senjo.decoding.bufr import read_basin_index
from senjo.inputs.mesh_file import check_times
from senjo.inputs.typed import BasinGrid
from senjo.products import GridName
from senjo.times import MINUTE


def read_basin_file(name: GridName, data: bytes) -> BasinGrid:
    """Read a BUFR file of the basin index, and check its times against `name`, which is what its file name says.

    BUFR has no mark for test data, so the result is never marked as a test.
    """
    index = read_basin_index(data)
    # `fields` has the values of each valid time, keyed by its lead in minutes. An error names a field by its number.
    for field_number, lead_min in enumerate(index.fields, 1):
        check_times(name, index.base_time, index.base_time + lead_min * MINUTE, field_number)
    return BasinGrid(name, index)
