"""Reading netCDF: what each hour's rain comes to, by arithmetic."""

import sqlite3
import sys
from contextlib import closing

import numpy as np
import pytest
import xarray

from senjo.errors import BadInputError
from senjo.extras import MissingLibraryError
from senjo.inputs import door
from senjo.inputs.cf.hours import HourReader
from senjo.inputs.cf.options import RainOptions
from senjo.inputs.cf.series import RainSeries
from senjo.inputs.cf.steps import RainFile, StepList
from senjo.inputs.cf.totals import three_hour_totals
from senjo.inputs.cf.units import parse_unit
from senjo.rainband.settings import RainbandSettings
from support.own_rain import LATS, LONS, even_rain, with_bounds

CELL = (290, 200)


@pytest.fixture
def hours(tmp_path):
    """Saves datasets as files, and gives one cell's rain by the end of each hour. A missing cell gives None."""

    def read(*datasets, saving=None, **options):
        options = RainOptions(**options)
        with closing(sqlite3.connect("")) as database:
            steps = StepList(database, options)
            for number, dataset in enumerate(datasets):
                file = RainFile(f"{number}.nc", str(tmp_path / f"{number}.nc"))
                dataset.to_netcdf(file.path, **saving or {})
                with closing(door.open_series(*file, options)) as series:
                    steps.add(file, series)
            reader = HourReader(lambda file, options: door.open_series(*file, options), RainbandSettings())
            found = {f"{hour.end:%H:%M}": float(reader.read(hour).mm[CELL]) for hour in steps.hours()}
        for error in steps.errors.values():
            raise error
        return {end: None if np.isnan(mm) else round(mm, 2) for end, mm in found.items()}

    return read


@pytest.mark.parametrize(
    ("units", "mm_in_half_an_hour"),
    [
        *[(units, 1) for units in ("mm", "kg m-2", "kg m^-2", "kg/m2", "kg m**-2", "Millimeters", "kg.m-2")],
        *[(units, 0.5) for units in ("mm/h", "mm/hr", "mm h-1", "mm hr^-1", "mm per hour", "kg m-2 h-1")],
        *[(units, 1800) for units in ("kg m-2 s-1", "kg m**-2 s**-1", "kg/m^2/s", "kg/(m2 s)", "mm/s")],
        ("m", 1000),
        ("m of water equivalent", 1000),
        ("m s-1", 1_800_000),
        ("mm/day", 1 / 48),
        ("mm/10min", 3),
        ("inches", 25.4),
    ],
)
def test_units_are_read_however_they_are_spelt(units, mm_in_half_an_hour):
    assert parse_unit(units).mm_in(1800) == pytest.approx(mm_in_half_an_hour)


@pytest.mark.parametrize("units", ["K", "dBZ", "1", "kg", "0.1 mm", "mm/month", "kg m-3", "m2"])
def test_any_other_unit_is_refused(units):
    with pytest.raises(BadInputError, match="--units"):
        parse_unit(units)


def test_an_hour_is_made_of_steps_from_different_files(hours):
    files = [even_rain([mm], first_min=20 * mm) for mm in (1, 2, 3, 4)]
    assert hours(*reversed(files)) == {"01:00": 6, "01:20": 9}


def test_an_hour_that_lacks_a_step_is_not_made(hours):
    assert hours(even_rain([2, 4, 6, 8, 10], 30, units="mm/h").drop_isel(time=2)) == {"01:00": 3, "02:30": 9}


def test_times_may_run_backwards(hours):
    assert hours(even_rain([1, 2, 3]).isel(time=[2, 1, 0])) == {"01:00": 1, "02:00": 2, "03:00": 3}


def test_bounds_say_what_a_time_covers(hours):
    assert hours(with_bounds(even_rain([1, 2], first_min=30), [0, 60], [60, 120])) == {"01:00": 1, "02:00": 2}


def test_hourly_amounts_that_come_every_ten_minutes_are_not_added_up(hours):
    assert hours(even_rain([1, 2, 3], 10), period_min=60) == {"00:10": 1, "00:20": 2, "00:30": 3}


@pytest.mark.parametrize(("stamp", "end"), [("start", "02:00"), ("middle", "01:30"), (None, "01:00")])
def test_an_option_says_where_in_its_step_a_time_lies(hours, stamp, end):
    assert hours(even_rain([5]), period_min=60, stamp=stamp) == {end: 5}


def test_of_overlapping_files_the_later_name_counts(hours):
    assert hours(even_rain([1, 1]), even_rain([2, 2], first_min=120)) == {"01:00": 1, "02:00": 2, "03:00": 2}


def test_fill_values_are_missing_and_packing_is_undone(hours):
    packing = {"dtype": "int16", "scale_factor": 0.1, "add_offset": 100, "_FillValue": -32767}
    dataset = even_rain([12.5, np.nan, 700, -99, 0], valid_max=np.int16(5000))
    found = hours(dataset, saving={"encoding": {"rain": packing}})
    assert list(found.values()) == [12.5, None, None, None, 0]


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({"valid_min": np.int16(-5000)}, [2, 12.5, 600, None]),
        ({"valid_max": np.int16(900)}, [None, 12.5, 600, 700]),
        ({"valid_range": np.int16([-5000, 900])}, [None, 12.5, 600, None]),
    ],
)
def test_a_negative_scale_turns_the_least_packed_value_into_the_most_rain(hours, limits, expected):
    # Packed, -5000 is 600 mm and 900 is 10 mm.
    packing = {"dtype": "int16", "scale_factor": -0.1, "add_offset": 100, "_FillValue": -32767}
    found = hours(even_rain([2, 12.5, 600, 700], **limits), saving={"encoding": {"rain": packing}})
    assert list(found.values()) == expected


@pytest.mark.parametrize(
    ("stored", "attributes"),
    [
        (np.float32([6, 8, 9]), {"scale_factor": np.float32(10), "valid_range": np.float32([0, 8])}),
        (np.float32([-600, -800, -900]), {"scale_factor": np.float32(-0.1), "valid_range": np.float32([-800, 0])}),
        # As unsigned bytes these are 150, 200 and 225, and the range ends at 200.
        (np.int8([-106, -56, -31]), {"scale_factor": 0.4, "valid_range": np.int8([0, -56]), "_Unsigned": "true"}),
        (np.int16([600, 800, 900]), {"scale_factor": np.float32(0.1), "valid_range": np.float32([0, 80])}),
    ],
)
def test_a_range_that_ends_at_80_mm_does_so_however_the_rain_is_packed(hours, stored, attributes):
    dataset = even_rain(stored, **attributes)
    dataset["rain"] = dataset.rain.astype(stored.dtype)
    assert list(hours(dataset).values()) == [pytest.approx(60), pytest.approx(80), None]


def test_a_value_that_was_never_written_is_missing(hours):
    assert hours(even_rain([9.96921e36, -0.001])) == {"01:00": None, "02:00": 0}


def test_running_totals_are_unknown_where_they_start_again(hours):
    assert hours(even_rain([5, 7, 10, 1, 5]), cumulative=True) == {"02:00": 2, "03:00": 3, "04:00": None, "05:00": 4}


def test_bounds_that_share_a_start_are_running_totals(hours):
    assert list(hours(with_bounds(even_rain([5, 7, 10]), [0, 0, 0], [60, 120, 180])).values()) == [5, 2, 3]


def test_amounts_with_bounds_may_keep_growing(hours):
    dataset = with_bounds(even_rain(range(12)), range(0, 720, 60), range(60, 780, 60))
    assert list(hours(dataset).values()) == list(range(12))


def test_era5_land_adds_up_from_midnight(hours):
    marks = {"GRIB_stepType": "accum", "GRIB_iDirectionIncrementInDegrees": 0.1, "standard_name": "unknown"}
    dataset = even_rain([0.02, 0.023, 0.001, 0.005], first_min=-60, name="tp", units="m", **marks)
    assert hours(dataset.rename(time="valid_time")) == {"00:00": 3, "01:00": 1, "02:00": 4}


def test_wrf_has_totals_buckets_and_times_in_text(hours):
    def wrfout(hour, resolved, buckets, convective):
        dims = ("Time", "south_north", "west_east")
        lons, lats = np.meshgrid(LONS, LATS)
        values = {"RAINNC": resolved, "I_RAINNC": buckets, "RAINC": convective}
        grids = {name: (dims, np.full((1, *lats.shape), value), {"units": "mm"}) for name, value in values.items()}
        times = ("Time", [f"2024-07-01_0{hour}:00:00".encode()])
        places = {"XLAT": (dims, [lats]), "XLONG": (dims, [lons]), "Times": times}
        return xarray.Dataset(grids | places, attrs={"BUCKET_MM": 100, "SIMULATION_START_DATE": "2024-07-01_00:00:00"})

    assert hours(wrfout(0, 0, 0, 0), wrfout(1, 90, 0, 1), wrfout(2, 20, 1, 3)) == {"01:00": 91, "02:00": 32}


def test_imerg_is_in_a_group_by_longitude_and_stamped_at_the_start(hours):
    dataset = even_rain([10, 20], 30, 0, name="precipitation", units="mm/hr", DimensionNames="time,lon,lat")
    # Its times claim the Julian calendar, and mean the usual one.
    dataset["time"] = "time", [0, 1800], {"units": "seconds since 2024-07-01 00:00:00 UTC", "calendar": "julian"}
    assert hours(dataset.transpose("time", "lon", "lat"), saving={"group": "Grid"}) == {"01:00": 15}


def test_gsmap_is_stamped_at_the_start(hours):
    dataset = even_rain([1, 2], first_min=0, name="hourlyPrecipRate", units="mm/hr")
    assert hours(dataset.rename(lat="Latitude", lon="Longitude")) == {"01:00": 1, "02:00": 2}


def timed(values, **attributes):
    return even_rain([1, 2]).assign_coords(time=("time", values, attributes))


def test_a_zone_in_the_units_counts(hours):
    assert list(hours(timed([1, 2], units="hours since 2024-07-01 09:00:00 +09:00"))) == ["01:00", "02:00"]


def test_a_step_over_a_leap_day_that_the_calendar_lacks_is_an_hour(hours):
    dataset = timed([23, 24], units="hours since 2024-02-28", calendar="noleap", bounds="bnds")
    assert hours(dataset.assign(bnds=(("time", "nv"), [[22, 23], [23, 24]]))) == {"23:00": 1, "00:00": 2}


TWO_HOURS = even_rain([1, 2])


@pytest.mark.parametrize(
    ("datasets", "message"),
    [
        ([even_rain([1, 2], units="")], "one unit for rain.*--units"),
        ([even_rain([1])], "what time each value covers.*--period-min"),
        ([even_rain([1, 2, 3], 180)], "180 minutes do not divide an hour"),
        ([even_rain([1, 2, 3], 10)], "no whole hour"),
        ([even_rain(range(12))], "only ever grow.*--cumulative"),
        ([even_rain([0] * 20 + [5, 9, 9, 9, 9, 9])], "only ever grow"),
        ([even_rain([mm], first_min=60 * mm) for mm in range(8)], "only ever grow"),
        ([timed([1, 2], units="hours since 2024-07-01 00:00 EST")], "units of its times.*EST"),
        ([even_rain([9999, 0])], "9999 mm in one step"),
        ([TWO_HOURS.assign(precip=TWO_HOURS.rain)], "--variable: rain, precip"),
        ([even_rain([1, 2], name="sd", standard_name="surface_snow_thickness")], "which variable is the rain"),
        ([TWO_HOURS.expand_dims(member=2)], "varies along member"),
        ([TWO_HOURS.rename(lat="y", lon="x")], "no latitudes and longitudes"),
        ([TWO_HOURS.drop_vars("time")], "no times"),
        ([TWO_HOURS.isel(time=[0, 0])], "one time twice"),
        ([timed([0, 1], units="hours since 2024-02-30", calendar="360_day")], "times can't be read"),
        ([timed([0, np.nan], units="hours since 2024-07-01")], "its times"),
        ([TWO_HOURS, TWO_HOURS.isel(lat=slice(5))], r"same times as 0\.nc, on another grid"),
    ],
)
def test_what_a_file_does_not_settle_is_refused(hours, datasets, message):
    with pytest.raises(BadInputError, match=message):
        hours(*datasets)


def test_options_settle_the_variable_and_its_units(hours):
    dataset = TWO_HOURS.assign(showers=TWO_HOURS.rain * 2)
    assert hours(dataset, variable="rain+showers", units="cm") == {"01:00": 30, "02:00": 60}


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_a_file_that_is_cut_short_is_refused(tmp_path, form):
    path = tmp_path / "rain.nc"
    TWO_HOURS.to_netcdf(path, format=form)
    path.write_bytes(path.read_bytes()[:-3000])
    with pytest.raises(BadInputError, match="Fetch it again"):
        door.open_series(path.name, str(path), RainOptions())


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF3_64BIT_DATA"])
@pytest.mark.parametrize("unlimited", [[], ["time"]])
def test_a_classic_file_may_not_lack_one_byte(tmp_path, form, unlimited):
    path = tmp_path / "rain.nc"
    TWO_HOURS.to_netcdf(path, format=form, engine="netcdf4", unlimited_dims=unlimited)
    door.open_series(path.name, str(path), RainOptions()).close()
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(BadInputError, match="cut short"):
        door.open_series(path.name, str(path), RainOptions())


@pytest.mark.parametrize(
    "origin",
    [" 09", "T09Z", "  09:00:00", " 9:0:0.0 0:00", " 18:00 JST", " 18:00:00 (JST)", " 18:00 UTC+9", " 18:00  +0900"],
)
def test_every_part_of_the_times_origin_counts(hours, origin):
    assert hours(timed([1, 2], units=f"hours since 2024-07-01{origin}")) == {"10:00": 1, "11:00": 2}


def test_an_array_whose_zone_xarray_dropped_is_refused():
    decoded = xarray.decode_cf(timed([1, 2], units="hours since 2024-07-01 00:00:00 JST"))
    with pytest.raises(BadInputError, match="decode_times=False"):
        list(three_hour_totals(decoded.rain))


def test_a_missing_library_gets_a_line_on_installing_it(monkeypatch):
    monkeypatch.delitem(sys.modules, "senjo.inputs.cf.netcdf_file", raising=False)
    monkeypatch.delattr("senjo.inputs.cf.netcdf_file", raising=False)
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    with pytest.raises(MissingLibraryError, match=r'netCDF4.*pip install "\.\[research\]"'):
        door.open_series("rain.nc", "rain.nc", RainOptions())


def test_an_array_gives_each_total_that_has_its_three_hours():
    rain = even_rain([1, 2, 3, 4, 5, 6, 7]).rain.drop_isel(time=4)
    assert {end.hour: total[CELL] for end, total in three_hour_totals(rain)} == {3: 6, 4: 9}


def in_float32_days(origin, step_min):
    """Two hours of 1 mm a step from 00:00 on 1 July 2024."""
    count = 120 // step_min
    days = (np.datetime64("2024-07-01") - np.datetime64(origin)).astype(int) + np.arange(1, count + 1) * step_min / 1440
    times = ("time", days.astype(np.float32), {"units": f"days since {origin}"})
    return even_rain([1] * count, step_min).assign_coords(time=times)


@pytest.mark.parametrize("origin", ["2024-01-01", "2010-01-01", "2000-01-01", "1970-01-01", "1900-01-01"])
@pytest.mark.parametrize("step_min", [10, 30])
def test_times_in_32_bit_days_are_rounded_to_their_steps(hours, origin, step_min):
    found = hours(in_float32_days(origin, step_min))
    assert found["01:00"] == found["02:00"] == 60 / step_min


def test_32_bit_days_that_xarray_has_decoded_are_rounded_too(tmp_path):
    in_float32_days("1970-01-01", 10).to_netcdf(tmp_path / "a.nc")
    with xarray.open_dataset(tmp_path / "a.nc") as dataset:
        assert set(RainSeries.of(dataset, RainOptions()).timing.periods) == {600}


def test_32_bit_days_that_cannot_tell_their_steps_apart_are_refused_as_such(hours):
    with pytest.raises(BadInputError, match=r"32-bit floats.* 11\.2 minutes"):
        hours(in_float32_days("1800-01-01", 10))
