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
    """Write one GRIB2 message. Its issuing centre, its base time and whether it is a test come from the first field.

    Each of `fields` is a header, which says what the field is, and the field's cells. JMA's run-length packing stores a
    cell as a "level", a small number that stands for a value in a table. `bits` is the width of each packed number, and
    `decimals` how many decimal places the table's values keep.
    """
    first_header, _ = fields[0]
    body = _section(1, _identification(first_header))
    grid = None
    for header, runs in fields:
        # A grid's section serves all the fields after it, so it is written only when the grid changes.
        if header.grid != grid:
            grid = header.grid
            body += _section(3, _grid(grid))
        body += _section(4, _product(header))
        body += _section(5, _packing(runs, bits, decimals))
        body += _section(6, bytes([NO_BITMAP]))
        body += _section(7, pack(runs.levels, runs.lengths, bits))  # The cells themselves.
    # Section 0 takes 16 octets, and the end mark 4.
    total_octets = len(body) + 20
    # After "GRIB" come two reserved octets, the discipline (0, meteorology) and the edition (2).
    section_0 = b"GRIB\xff\xff\x00\x02" + struct.pack(">Q", total_octets)
    end_mark = b"7777"
    return section_0 + body + end_mark


def _section(number: int, content: bytes) -> bytes:
    """Put a section's length and number before its content. They take five octets, which the length includes."""
    # ">IB" writes a number of four octets and then a number of one, with the high octet first.
    return struct.pack(">IB", len(content) + 5, number) + content


def _signed(value: int, octets: int) -> bytes:
    """Write a number that may be negative as GRIB2 does: its absolute value, with the top bit set if it is negative.

    In one octet, 3 is 0x03 and -3 is 0x83.
    """
    sign_bit = 1 << (8 * octets - 1)
    if abs(value) >= sign_bit:
        raise ValueError(f"{value} does not fit in {octets} octets.")
    if value < 0:
        return (sign_bit + abs(value)).to_bytes(octets)
    return value.to_bytes(octets)


def _time(time: datetime) -> bytes:
    """Write a time in UTC as GRIB2 does: two octets for the year, and one each from the month to the second."""
    utc = time.astimezone(UTC)
    return struct.pack(">H5B", utc.year, utc.month, utc.day, utc.hour, utc.minute, utc.second)


def _identification(header: Header) -> bytes:
    """Write section 1: who made the message, for which base time, and whether it is a test."""
    production_status = 1 if header.is_test else 0
    sub_centre = 0
    master_tables_version = 2
    local_tables_version = 1
    time_is_of_analysis = 0  # This says what the base time means.
    analysis_and_forecast = 2  # This says what kinds of data the message has.
    return (
        struct.pack(">HH", header.centre, sub_centre)  # Two octets each.
        + bytes([master_tables_version, local_tables_version, time_is_of_analysis])
        + _time(header.base_time)
        + bytes([production_status, analysis_and_forecast])
    )


def _grid(grid: LatLonGrid) -> bytes:
    """Write section 3: a grid of latitudes and longitudes on the GRS80 ellipsoid."""

    def degrees(*values: float) -> bytes:
        """Write angles in millionths of a degree, four octets each."""
        return b"".join(_signed(round(value * 1e6), 4) for value in values)

    # In the formats of `struct.pack`, B is a number of one octet, H one of two and I one of four.
    shape_is_grs80 = b"\x04"
    no_sphere_radius = _ABSENT * 5
    decimal_places = 1
    semi_major_axis = struct.pack(">BI", decimal_places, 63781370)  # 6,378,137.0 m.
    semi_minor_axis = struct.pack(">BI", decimal_places, 63567523)  # 6,356,752.3 m.
    grs80 = shape_is_grs80 + no_sphere_radius + semi_major_axis + semi_minor_axis
    # `max` keeps a grid of one column, or one row, from dividing by 0.
    lon_step = (grid.last_lon - grid.first_lon) / max(grid.cols - 1, 1)
    lat_step = (grid.first_lat - grid.last_lat) / max(grid.rows - 1, 1)
    return (
        struct.pack(">BI", 0, grid.rows * grid.cols)  # A template defines the grid (0), which has this many points.
        + struct.pack(">BB", 0, 0)  # No list of the rows' lengths follows.
        + struct.pack(">H", 0)  # The template is 3.0: latitudes and longitudes.
        + grs80
        + struct.pack(">II", grid.cols, grid.rows)
        + struct.pack(">I", 0)  # With the next four octets absent, this says that angles are in millionths of a degree.
        + _ABSENT * 4
        + degrees(grid.first_lat, grid.first_lon)
        + b"\x30"  # Both steps are given.
        + degrees(grid.last_lat, grid.last_lon, abs(lon_step), abs(lat_step))
        + bytes([grid.scan_mode])
    )


def _product(header: Header) -> bytes:
    """Write section 4: what a field is, and when it is valid.

    GRIB2's "forecast time" is counted from the base time. For an accumulation it is the start of the period, so it is
    -60 minutes for an analysis of the past hour's rain.
    """
    # In the formats of `struct.pack`, B is a number of one octet, H one of two and I one of four.
    surface_type, surface_value = header.surface
    if surface_value is None:
        surface_value_octets = _ABSENT * 5
    else:
        surface_value_octets = struct.pack(">BI", 0, surface_value)  # With 0 decimal places.
    process = 2 if header.valid_time > header.base_time else 0  # A forecast, or an analysis.
    background_process = 150
    no_forecast_model = 255
    content = (
        struct.pack(">HH", 0, header.template)  # No coordinates follow the template (0), and this is its number.
        + struct.pack(">BB", *header.parameter)
        + struct.pack(">BBB", process, background_process, no_forecast_model)
        + struct.pack(">HB", 0, 10)  # The data's cut-off is 0 hours and 10 minutes after the base time.
        + struct.pack(">B", 0)  # The forecast time, which comes next, is in minutes.
        + _signed(header.forecast_minutes, 4)
        + bytes([surface_type])
        + surface_value_octets
        + _ABSENT * 6  # There is no second surface.
    )
    if header.template not in ACCUMULATION_TEMPLATES:
        return content

    # An accumulation, such as an hour's rain, also gives its period, from the forecast time to the valid time.
    period_minutes = (header.valid_time - header.base_time) // MINUTE - header.forecast_minutes
    period = (
        struct.pack(">BI", 1, 0)  # There is one period, with no value missing.
        + struct.pack(">BB", 1, 2)  # It is an accumulation (1) over forecast time (2).
        + struct.pack(">BI", 0, period_minutes)  # Its length is in minutes (0).
        + struct.pack(">BI", 0, 0)  # It is continuous, and not sampled in steps.
    )
    content += _time(header.valid_time) + period
    # JMA's own templates go on to describe the radars and gauges in use. Those octets are written as zeros.
    return content + bytes(_TRAILING_OCTETS.get(header.template, 0))


def _packing(runs: Runs, bits: int, decimals: int) -> bytes:
    """Write section 5: how the cells are packed, and the table of values that their "levels" stand for.

    A cell is stored as a level, which is its value's number in that table. Level 0 is missing, and has no entry. `bits`
    is the width of each packed number. A value is written as a whole number: if `decimals` is 1, 1.5 is 15.
    """
    scaled = np.round(runs.level_values[1:] * 10**decimals)
    cell_count = runs.lengths.sum()
    highest_level_used = runs.levels.max()
    level_count = scaled.size
    return (
        # These take 4, 2, 1, 2 and 2 octets.
        struct.pack(">IHBHH", cell_count, RUN_LENGTH_TEMPLATE, bits, highest_level_used, level_count)
        + _signed(decimals, 1)
        + b"".join(_signed(int(value), 2) for value in scaled)
    )
