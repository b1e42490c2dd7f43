"""`senjo run` through the real template. The demo is in tests/cli/test_manual.py."""

import pytest

from support.terminal import senjo, webhooks

pytestmark = pytest.mark.usefixtures("brief_gaps")


def test_lower_thresholds_give_a_forecast_for_the_kii_peninsula(real_pair, tmp_path, schema):
    lower = ("rainband.rain_mm=55", "rainband.forecast_peak_mm=90", "rainband.require_risk=false")
    said = senjo("run", *real_pair, "--out", tmp_path, *(f"--set={each}" for each in lower)).stdout
    assert "和歌山県気象防災速報（線状降水帯直前予測）" in said
    assert [each["region"]["name"] for each in webhooks(tmp_path)] == ["奈良県", "和歌山県"]
    for each in webhooks(tmp_path):
        schema((tmp_path / each["xml_key"]).read_bytes())
