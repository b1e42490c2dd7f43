"""Saved files of open rain, through the commands that take JMA's grids."""

import json

import pytest

from senjo.times import HOUR, MINUTE
from support.flow import flow_as_local_stack
from support.open_rain import open_analysis, open_forecast
from support.scenes import T
from support.terminal import save, senjo

ESTIMATE = "estimate from public data"


@pytest.mark.parametrize("command", ["run", "replay"])
def test_saved_open_rain_is_judged_and_explained_as_an_estimate(command, tmp_path, monkeypatch):
    monkeypatch.setattr("senjo_cli.run.feeding.local_stack", flow_as_local_stack)
    # The forecast's own analysis is absent. That of 10 minutes later, which arrives after it, stands in.
    analyses = [open_analysis(T + 10 * MINUTE - hours * HOUR, 0) for hours in (2, 1, 0)]
    feed = save(tmp_path / "feed", *analyses, open_forecast(T, 70))
    out = tmp_path / "out"
    result = senjo(command, feed, "--out", out, "--set", "rainband.require_risk=false")
    assert ESTIMATE in " ".join(result.output.split())
    [email] = out.glob("bulletins/*_400000.txt")
    assert "公開データからの推定です" in email.read_text("utf-8")
    assert ESTIMATE in " ".join(senjo("explain", "太宰府市", out).output.split())


def test_inspect_counts_the_5_km_cells(tmp_path):
    [file] = save(tmp_path, open_analysis(T, 70)).iterdir()
    description = json.loads(senjo("inspect", file, "--json").output)
    assert description["use"].startswith("senjo uses it as open_rain")
    [field] = description["fields"]
    # 28° by 25° are covered, at 320 cells a square degree, and 36 of those are wet.
    covered = 28 * 25 * 320
    assert (field["missing"], field["min"], field["max"]) == (560 * 512 - covered, 0, 70)
    assert field["mean"] == pytest.approx(70 * 36 / covered)
