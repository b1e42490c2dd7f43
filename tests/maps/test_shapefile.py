"""Expected values are those of JMA's 配信資料に関する仕様 No.11103, 別添1 and 別添2."""

import io
import struct
import subprocess
import tarfile
from datetime import UTC, datetime

import pytest

from senjo.maps.ellipse_shapefile import file_stem, write_archive
from senjo.rainband.ellipse import Ellipse
from senjo.rainband.evidence import EllipseRecord
from senjo.times import MINUTE

BASE = datetime(2022, 8, 3, 8, 30, tzinfo=UTC)
STEM = "Z__C_RJTD_20220803083000_MET_INF_Pslmcs_Fper10min_FH0000-0030_shape"
ELLIPSE = Ellipse(lat=38, lon=139.5, semi_major_km=60, semi_minor_km=15, bearing_deg=100)


def record(minutes, areas, is_first=True):
    return EllipseRecord(valid_time=BASE + minutes * MINUTE, areas=areas, is_first=is_first, ellipse=ELLIPSE)


EXAMPLE = [record(0, ["150010"]), record(30, ["060020", "150010"], is_first=False)]


def members(records):
    with tarfile.open(fileobj=io.BytesIO(write_archive(BASE, records)), mode="r:gz") as archive:
        return {member.name: archive.extractfile(member).read() for member in archive}


def rows(records):
    dbf = members(records)[f"{STEM}.dbf"]
    count, start, size = struct.unpack_from("<IHH", dbf, 4)
    return [dbf[start + size * n + 1 : start + size * (n + 1)].decode() for n in range(count)]


def test_the_archive_holds_three_files_under_jmas_names():
    assert file_stem(BASE) == STEM
    assert list(members(EXAMPLE)) == [f"{STEM}.shp", f"{STEM}.shx", f"{STEM}.dbf"]


@pytest.mark.parametrize("records", [EXAMPLE, []])
def test_there_are_seven_text_fields(records):
    descriptors = members(records)[f"{STEM}.dbf"][32:257]
    fields = [(n.rstrip(b"\0").decode(), t, size) for n, t, size in struct.iter_unpack("11sc4xB15x", descriptors[:-1])]
    names = ["FCSTTYPE", "BASETIME", "VALIDTIME", "ID", "AREACOUNT", "ICHIJICODE", "DRAWFLAG"]
    assert fields == list(zip(names, [b"C"] * 7, [1, 12, 12, 2, 2, 251, 1], strict=True))
    assert descriptors[-1:] == b"\r"


def test_the_specifications_example_is_reproduced_with_its_padding():
    assert rows(EXAMPLE) == [
        "".join(["1", "202208030830", "202208030830", "01", "01", "150010".ljust(251), "1"]),
        "".join(["2", "202208030830", "202208030900", "01", "02", "060020:150010".ljust(251), "0"]),
    ]


def test_no_band_gives_headers_alone():
    files = members([])
    assert (len(files[f"{STEM}.shp"]), len(files[f"{STEM}.shx"]), rows([])) == (100, 100, [])
    assert struct.unpack_from("<i", files[f"{STEM}.shp"], 32) == (5,)


def test_more_areas_than_the_field_holds_go_on_in_the_next_record():
    codes = [f"{n:06d}" for n in range(37)]
    first, second = rows([record(0, codes)])
    assert (first[25:280], second[25:280].rstrip()) == ("0136" + ":".join(codes[:36]), "0201000036")


def test_ids_count_within_a_valid_time_and_end_at_99():
    ids = [row[25:27] for row in rows([record(0, ["150010"])] * 100 + [record(10, ["150010"])])]
    assert ids == [f"{n:02d}" for n in range(1, 100)] + ["01"]


@pytest.mark.parametrize("records", [EXAMPLE, []])
def test_gdal_opens_it(tmp_path, records, ogrinfo):
    for name, data in members(records).items():
        (tmp_path / name).write_bytes(data)
    result = subprocess.run([ogrinfo, "-al", tmp_path / f"{STEM}.shp"], capture_output=True, text=True, check=True)
    assert result.stderr == ""
    for line in ("Geometry: Polygon", f"Feature Count: {len(records)}", "ICHIJICODE: String (251.0)"):
        assert line in result.stdout
    assert ("ICHIJICODE (String) = 060020:150010" in result.stdout) == bool(records)
