"""Writes run-length GRIB2 in JMA's layout."""

import struct
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from senjo.decoding.grib2 import ACCUMULATION_TEMPLATES, NO_BITMAP, RUN_LENGTH_TEMPLATE, Header, LatLonGrid
from senjo.decoding.run_length import pack
from senjo.grid.runs import Runs
from senjo.times import MINUTE

_ABSENT = b"\xff"
# JMA's own product templates go on with the radars and gauges in use, and with a forecast's blending ratios.
_TRAILING_OCTETS = {50008: 24, 50009: 27}


def write_message(fields: Sequence[tuple[Header, Runs]], *, bits: int = 8, decimals: int = 1) -> bytes:
    """Write one GRIB2 message. Its centre, base time and production status are those of the first field.

    `bits` is the width of each number in the run-length packing, and `decimals` how many decimal places of each level's
    value are kept.
    """
    first_header, _ = fields[0]
    body = _section(1, _identification(first_header))
    grid = None
    for header, runs in fields:
        if header.grid != grid:
            grid = header.grid
            body += _section(3, _grid(grid))
        body += _section(4, _product(header))
        body += _section(5, _packing(runs, bits, decimals))
        body += _section(6, bytes([NO_BITMAP]))
        body += _section(7, pack(runs.levels, runs.lengths, bits))
    # Section 0 takes 16 octets, and the end mark 4.
    total_octets = len(body) + 20
    # After "GRIB" come two reserved octets, the discipline (0, meteorology) and the edition (2).
    return b"GRIB\xff\xff\x00\x02" + struct.pack(">Q", total_octets) + body + b"7777"


def _section(number: int, content: bytes) -> bytes:
    """Put a section's length and number before its content. They take five octets, which the length includes."""
    return struct.pack(">IB", len(content) + 5, number) + content


def _signed(value: int, octets: int) -> bytes:
    """Write a number as GRIB2 does: its size, with the top bit set if it is negative."""
    sign = 1 << (8 * octets - 1)
    if abs(value) >= sign:
        raise ValueError(f"{value} does not fit in {octets} octets.")
    return (value if value >= 0 else sign - value).to_bytes(octets)


def _time(time: datetime) -> bytes:
    """Write a time in UTC as GRIB2 does: two octets for the year, and one each from the month to the second."""
    utc = time.astimezone(UTC)
    return struct.pack(">H5B", utc.year, utc.month, utc.day, utc.hour, utc.minute, utc.second)


def _identification(header: Header) -> bytes:
    """Write section 1: who made the message, for which base time, and whether it is a test."""
    production_status = 1 if header.is_test else 0
    tables_and_time_meaning = bytes([2, 1, 0])
    analysis_and_forecast = 2
    return (
        struct.pack(">HH", header.centre, 0)
        + tables_and_time_meaning
        + _time(header.base_time)
        + bytes([production_status, analysis_and_forecast])
    )


def _grid(grid: LatLonGrid) -> bytes:
    """Write section 3: a grid of latitudes and longitudes on the GRS80 ellipsoid."""

    def degrees(*values: float) -> bytes:
        """Write angles in millionths of a degree, four octets each."""
        return b"".join(_signed(round(value * 1e6), 4) for value in values)

    # Shape 4 is GRS80. No sphere's radius is given, and then come its two semi-axes in tenths of a metre.
    grs80 = b"\x04" + _ABSENT * 5 + struct.pack(">BIBI", 1, 63781370, 1, 63567523)
    lon_step = (grid.last_lon - grid.first_lon) / max(grid.cols - 1, 1)
    lat_step = (grid.first_lat - grid.last_lat) / max(grid.rows - 1, 1)
    return (
        struct.pack(">BIBBH", 0, grid.rows * grid.cols, 0, 0, 0)
        + grs80
        + struct.pack(">III", grid.cols, grid.rows, 0)
        + _ABSENT * 4
        + degrees(grid.first_lat, grid.first_lon)
        + b"\x30"  # Both steps are given.
        + degrees(grid.last_lat, grid.last_lon, abs(lon_step), abs(lat_step))
        + bytes([grid.scan_mode])
    )


def _product(header: Header) -> bytes:
    """Write section 4: what a field is, and when it is valid."""
    surface_type, surface_value = header.surface
    process = 2 if header.valid_time > header.base_time else 0  # A forecast, or an analysis.
    content = (
        struct.pack(">HH2B", 0, header.template, *header.parameter)
        + struct.pack(">BBBHBB", process, 150, 255, 0, 10, 0)  # Then its cut-off, and minutes as the unit.
        + _signed(header.forecast_minutes, 4)
        + bytes([surface_type])
        + (_ABSENT * 5 if surface_value is None else struct.pack(">BI", 0, surface_value))
        + _ABSENT * 6
    )
    if header.template not in ACCUMULATION_TEMPLATES:
        return content
    window_minutes = (header.valid_time - header.base_time) // MINUTE - header.forecast_minutes
    # One period (1) with no value missing (0): an accumulation (1) over forecast time (2), in minutes (0), of this
    # length. The last two zeros say that it is continuous, and not sampled in steps.
    period = struct.pack(">BIBBBIBI", 1, 0, 1, 2, 0, window_minutes, 0, 0)
    content += _time(header.valid_time) + period
    return content + bytes(_TRAILING_OCTETS.get(header.template, 0))


def _packing(runs: Runs, bits: int, decimals: int) -> bytes:
    """Write section 5: the value of each level. Level 0 is missing, and has none."""
    scaled = np.round(runs.level_values[1:] * 10**decimals)
    return (
        struct.pack(">IHBHH", runs.lengths.sum(), RUN_LENGTH_TEMPLATE, bits, runs.levels.max(), scaled.size)
        + _signed(decimals, 1)
        + b"".join(_signed(int(value), 2) for value in scaled)
    )
