"""`senjo inspect`."""

import json
import shutil

import numpy as np
import pytest

from senjo import products
from support.scenes import T, analysis, field, grid_file
from support.terminal import save, senjo
from support.workbooks import workbook


def test_inspect_describes_a_product_that_senjo_does_not_use(reference, tmp_path):
    path = next((reference / "grids").glob("*Pphw10*"))
    found = json.loads(senjo("inspect", path, "--json").stdout)
    assert (found["product"], found["base_time"]) == (
        "NOWC_GPV_Ggis10km_Pphw10_FH0000-0100",
        "2016-08-22T02:00:00Z",
    )
    last = found["fields"][6]
    assert (last["valid_time"], last["missing"], last["min"], last["max"]) == (
        "2016-08-22T03:00:00Z",
        71503,
        1,
        3,
    )
    assert last["mean"] == pytest.approx(1.014401, abs=1e-6)
    assert "71,503" in senjo("inspect", shutil.copy(path, tmp_path / "renamed")).stdout


def test_inspect_gives_an_accumulations_end_as_its_valid_time(real_pair):
    fields = [json.loads(senjo("inspect", path, "--json").stdout)["fields"] for path in real_pair]
    assert [each["valid_time"][11:16] for each in fields[0] + fields[1]] == [f"{h:02}:00" for h in range(9, 16)]


def test_inspect_has_no_figures_for_a_field_that_is_all_missing(tmp_path):
    file = grid_file(products.RAIN, T, {0: field(np.nan)})
    [found] = json.loads(senjo("inspect", save(tmp_path, file) / file[0], "--json").stdout)["fields"]
    assert (found["missing"], found["min"], found["mean"]) == (120 * 120, None, None)


def test_inspect_names_a_bad_file(tmp_path):
    (tmp_path / "rain.bin").write_bytes(analysis(T, 5)[1][:200])
    assert "rain.bin: the file is cut short, at 200 of" in senjo("inspect", tmp_path / "rain.bin", status=1).stderr


def test_inspect_says_what_each_sheet_is_read_as(tmp_path):
    header = ["time", "area", "wind_ms"]
    sheets = {"bad": [header, ["2026/8/1 12:00", "福島市", "強い"]], "good": [header, ["2026/8/1 12:00", "福島市", 3]]}
    (tmp_path / "a.xlsx").write_bytes(workbook(sheets))
    bad, good = json.loads(senjo("inspect", tmp_path / "a.xlsx", "--json").stdout)
    assert "reject it: cell C2 (wind_ms)" in bad["use"]
    assert "the weather of 1 area, from 2026-08-01 12:00 JST" in good["use"]
