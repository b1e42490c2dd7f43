"""Wrapped, oversized and damaged input."""

import gzip
import json
import os
import subprocess
import sys
import tracemalloc
import zlib
from contextlib import suppress
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from senjo.decoding import limits
from senjo.decoding.archive import unpack
from senjo.decoding.bufr import read_basin_index
from senjo.decoding.grib2 import read_fields
from senjo.errors import BadInputError
from senjo.grid.runs import Runs
from senjo.inputs.threshold_table import read_threshold_table
from senjo.maps.grib2_writer import write_message
from senjo.times import MINUTE
from support import weather
from support.door import label_of, read_file
from support.grib2_fields import HEADER, TABLE, uniform
from support.ladder import RIVER, TOWN, basin, cell, table
from support.scenes import FUKUOKA, T, analysis, issued, output_keys, rain, risk, send, soil_table, tar
from support.terminal import save, senjo, webhooks

NAME, GRID, _ = analysis(T, 30)


@pytest.fixture(scope="module")
def bomb():
    """A gigabyte of zeros in one gzip stream. After a full flush, every further block is the same."""
    packer, zeros = zlib.compressobj(wbits=31), bytes(10_000_000)
    first, block = (packer.compress(zeros) + packer.flush(zlib.Z_FULL_FLUSH) for _ in range(2))
    return first + block * 99


def test_wrapped_files_are_opened_under_any_folder(stack):
    first, second, newest, coming = rain(0, 60)
    uploads = {
        f"雨 量/{first[0]}.gz": gzip.compress(first[1]),
        "a+b %20/過去 分.TAR": tar((f"./下の 階層/{second[0]}", second[1]), ("._junk", b"x")),
        "bundle.tar.gz": gzip.compress(tar(newest, (f"{coming[0]}.gz", gzip.compress(coming[1])))),
        "risk.tgz": gzip.compress(tar(risk(3), ("readme.txt", b"x"))),
    }
    results = send(stack, *((key, data, T + 8 * MINUTE) for key, data in uploads.items()))
    assert [(each["live"], each["rejected"]) for each in results] == [(1, 0), (1, 0), (2, 0), (1, 1)]
    assert issued(stack) == [("forecast", 1, [FUKUOKA])]


def test_a_drill_inside_an_archive_stays_a_drill(stack):
    stack.upload("all.tar", tar(*((f"drill/x/{name}", data) for name, data, _ in [*rain(0, 60), risk(3)])), T + MINUTE)
    assert (issued(stack), len(issued(stack, "DrillsTopic"))) == ([], 1)


def test_jmas_other_products_are_skipped_and_the_commonest_start_no_execution(stack, reference):
    paths = list((reference / "grids").glob("*.tar"))
    assert len(paths) == 1
    assert send(stack, *((path.name, path.read_bytes(), T) for path in paths)) == []
    shape = "Z__C_RJTD_20260701030000_MET_INF_Pslmcs_Fper10min_FH0000-0030_shape.tar.gz"
    others = [("radar.tar", paths[0].read_bytes()), (shape, gzip.compress(tar(("a.shp", b"x"))))]
    assert [each["rejected"] for each in send(stack, *((*file, T) for file in others))] == [0, 0]
    assert output_keys(stack) == []


def test_an_unused_member_cannot_sink_its_archive(stack):
    unused = "Z__C_RJTD_20260701030000_MSM_GPV_Rjp_Lsurf_FH00-15_grib2.bin"
    data = tar((unused, bytes(33_000_000)), *[(f"{unused}.gz", b"cut")] * 301, (NAME, GRID))
    assert [(each["live"], each["rejected"]) for each in stack.upload("all.tar", data, T + MINUTE)] == [(1, 0)]


def test_a_key_is_found_even_if_its_event_encodes_it(stack):
    stack.bucket("InputBucket").put(f"雨 量/{NAME}", GRID)
    event = {"time": T.isoformat(), "detail": {"object": {"key": f"%E9%9B%A8+%E9%87%8F/{NAME}"}}}
    assert stack.lambdas.call("Ingest", event)["live"] == 1


def test_a_file_deleted_before_it_is_read_gets_a_note(stack):
    assert stack.lambdas.call("Ingest", {"time": T.isoformat(), "detail": {"object": {"key": NAME}}})["rejected"] == 1


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("a.gz", gzip.compress(GRID)[:-9], "cut short"),
        ("a.gz", GRID, "Not a gzipped file"),
        ("a.tar", tar((NAME, GRID))[:700], "cut short"),
        ("a.tar", tar(("a", b"x"), ("b", b"x"))[:1024], "no end mark"),
        ("a.tar", b"", "damaged"),
        ("a.tar", tar(("b.gz", b"x")), "^b.gz: the gzip"),
        ("a.tar", tar(), "no files"),
        ("a.tar", tar(*[("a", b"")] * 301), "300 members"),
        ("a.gz.gz.gz.gz.gz", gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"x")))), "4 wrappings"),
    ],
    ids=range(9),
)
def test_a_bad_archive_is_refused_whole(name, data, cause):
    with pytest.raises(BadInputError, match=cause):
        unpack(name, data)


@pytest.mark.parametrize(("name", "limit"), [("a.gz", limits.FILE_BYTES), ("a.tar.gz", limits.UNPACKED_BYTES)])
def test_a_gzip_bomb_is_unpacked_no_further_than_the_limit(bomb, name, limit):
    tracemalloc.start()
    with pytest.raises(BadInputError, match=f"over the limit of {limit:,}"):
        unpack(name, bomb)
    assert tracemalloc.get_traced_memory()[1] < 2.5 * limit
    tracemalloc.stop()


def wide_header():
    """Ni is at octet 31 of section 3, which follows 37 octets of sections 0 and 1."""
    return GRID[:67] + (2**31).to_bytes(4) + GRID[71:]


def test_headers_past_a_limit_are_refused_before_any_field_is_decoded():
    with pytest.raises(BadInputError, match="200,000,000 cells"):
        read_fields(wide_header())
    assert len(read_fields(write_message([uniform(HEADER)] * 100))) == 100
    with pytest.raises(BadInputError, match="100 fields"):
        read_fields(write_message([uniform(HEADER)] * 101))
    with pytest.raises(BadInputError, match="10,000,000 symbols"):
        read_fields(write_message([(HEADER, Runs(np.array([1]), np.array([120_000]), TABLE))], bits=1) * 90)


def mutations(original):
    edit = st.tuples(st.integers(0, len(original) - 1), st.integers(0, 3), st.binary(max_size=4))

    def apply(edits):
        data = original
        for at, removed, inserted in edits:
            data = data[:at] + inserted + data[at + removed :]
        return data

    return st.lists(edit, min_size=1, max_size=5).map(apply)


@pytest.mark.parametrize(
    ("read", "original"),
    [
        (lambda data: [field.decode() for field in read_fields(data)], GRID),
        (lambda data: unpack("a.tar", data), tar(("日本語" * 40, GRID))[:3072]),
        (lambda data: unpack("a.tar.gz", data), gzip.compress(tar((NAME, GRID)), mtime=0)),
        (lambda data: read_threshold_table(label_of("2_1_a.csv"), data), soil_table(range(151))[1]),
        (lambda data: read_threshold_table(label_of("1_4_a.csv"), data), table("1_4", (TOWN, cell(), RIVER))[1]),
        (partial(read_file, "a.csv"), weather.table((0, {"wind_ms": 19.5, "typhoon": "true"}))[1]),
        (
            partial(read_file, "a.toml"),
            weather.criteria("奈良県", 'kind = "雷注意報", when = ["wind >= 9 m/s"]')[1],
        ),
        (partial(read_file, "VPTW60.xml"), weather.telegram((0, 30, 140, 9, 950, 40))[1]),
        (partial(read_file, "bst.txt"), b"66666 2410  001\n24082006 002 2 148 1477 1008     035"),
        (partial(read_file, "map_20260801120000.json"), b'{"36667":{"wind":[3.7,0],"temp":[1,null]}}'),
        (
            partial(read_file, "amedastable.json"),
            b'{"36667":{"kjName":"a","lat":[37,7.9],"lon":[140,1]}}',
        ),
        (read_basin_index, basin(5, cells=[cell(), cell(1), cell(3, 9)])[1]),
        (lambda data: label_of(data.decode(errors="replace")), NAME.encode()),
    ],
    ids=[
        "grib2",
        "tar",
        "tar.gz",
        "curves",
        "rivers",
        "weather",
        "criteria",
        "typhoon",
        "best track",
        "map",
        "stations",
        "bufr",
        "name",
    ],
)
@given(data=st.data())
def test_a_parser_raises_nothing_but_a_clear_error(read, original, data):
    read(original)
    with suppress(BadInputError):
        read(data.draw(mutations(original)))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the memory cap")
def test_a_messy_folder_under_a_2_gb_cap_gives_the_clean_folders_bulletins(tmp_path, bomb):
    import resource

    files = [*rain(0, 60), risk(3), analysis(T + 10 * MINUTE, 0)]
    senjo("run", save(tmp_path / "clean", *files), "--out", tmp_path / "expected")
    messy = save(tmp_path / "messy", (f"{files[0][0]}.gz", gzip.compress(files[0][1]), T), files[3])
    save(messy / "受信 済み", ("rest.tar.gz", gzip.compress(tar(*files[1:])), T), files[3])
    bad = {f"cut/{NAME}": GRID[:99], f"wide/{NAME}": wide_header(), f"bomb/{NAME}.gz": bomb, "bomb/b.tar.gz": bomb}
    for key, data in (bad | {f"huge/{NAME}": b""}).items():
        save(messy / key.split("/")[0], (key.split("/")[1], data, T))
    os.truncate(messy / "huge" / NAME, 3_000_000_000)

    result = subprocess.run(
        [sys.executable, "-c", "from senjo_cli.main import app; app()", "run", messy, "--out", tmp_path / "out"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9)),
        capture_output=True,
        text=True,
    )
    assert (result.returncode, "Traceback" in result.stderr) == (1, False)
    named = sorted(json.loads(path.read_bytes())["file"] for path in tmp_path.glob("out/rejected/*"))
    assert named == sorted(f"messy/{key}" for key in (*bad, f"huge/{NAME}"))
    assert all(f"Rejected {key}" in result.stderr for key in named)
    assert webhooks(tmp_path / "out") == webhooks(tmp_path / "expected")
    assert len(list(tmp_path.glob("out/bulletins/*.txt"))) == 1


def test_a_file_name_stays_text_in_the_log_and_the_terminal(stack, tmp_path):
    name = 'x"}\n{"level":"[red]\x1b]0;y\x07'
    stack.lambdas.call("Ingest", {"time": T.isoformat(), "detail": {"object": {"key": name}}})
    assert json.loads(stack.lambdas.last_log.splitlines()[0])["key"] == name
    said = senjo("inspect", save(tmp_path, (name, b"x", T)) / name, status=1).stderr
    assert r'x"}\n{"level":"[red]\x1b]0;y\x07' in said


def test_inspect_opens_archives(reference, tmp_path):
    radar = json.loads(senjo("inspect", next((reference / "grids").glob("*.tar")), "--json").stdout)
    assert [each["fields"][0]["cols"] for each in radar] == [2560, 1024]
    wrapped = save(tmp_path, (f"{NAME}.gz", gzip.compress(GRID), T)) / f"{NAME}.gz"
    assert json.loads(senjo("inspect", wrapped, "--json").stdout)["fields"][0]["max"] == 30
