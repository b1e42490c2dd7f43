"""Ingest opens an upload however it is wrapped or its key is spelled."""

import gzip

from senjo.flow.ingest import Upload, ingest
from senjo.times import MINUTE
from support.scenes import FUKUOKA, T, analysis, issued, rain, risk, send, tar

NAME, GRID, _ = analysis(T, 30)


def test_wrapped_files_are_opened_under_any_folder(flow):
    first, second, newest, coming = rain(0, 60)
    uploads = {
        f"雨 量/{first[0]}.gz": gzip.compress(first[1]),
        "a+b %20/過去 分.TAR": tar((f"./下の 階層/{second[0]}", second[1]), ("._junk", b"x")),
        "bundle.tar.gz": gzip.compress(tar(newest, (f"{coming[0]}.gz", gzip.compress(coming[1])))),
        "risk.tgz": gzip.compress(tar(risk(3), ("readme.txt", b"x"))),
    }
    results = send(flow, *((key, data, T + 8 * MINUTE) for key, data in uploads.items()))
    assert [(each.live, each.rejected) for each in results] == [(1, 0), (1, 0), (2, 0), (1, 1)]
    assert issued(flow) == [("forecast", 1, [FUKUOKA])]


def test_a_drill_inside_an_archive_stays_a_drill(flow):
    flow.upload("all.tar", tar(*((f"drill/x/{name}", data) for name, data, _ in [*rain(0, 60), risk(3)])), T + MINUTE)
    assert (issued(flow), len(issued(flow, "DrillsTopic"))) == ([], 1)


def test_an_unused_member_cannot_sink_its_archive(flow):
    unused = "Z__C_RJTD_20260701030000_MSM_GPV_Rjp_Lsurf_FH00-15_grib2.bin"
    data = tar((unused, bytes(33_000_000)), *[(f"{unused}.gz", b"cut")] * 301, (NAME, GRID))
    assert [(each.live, each.rejected) for each in flow.upload("all.tar", data, T + MINUTE)] == [(1, 0)]


def test_a_key_is_found_even_if_its_event_encodes_it(flow):
    flow.bucket("InputBucket").put(f"雨 量/{NAME}", GRID)
    assert ingest(Upload(key=f"%E9%9B%A8+%E9%87%8F/{NAME}", uploaded_at=T), flow.at(T)).live == 1


def test_a_file_deleted_before_it_is_read_gets_a_note(flow):
    assert ingest(Upload(key=NAME, uploaded_at=T), flow.at(T)).rejected == 1
