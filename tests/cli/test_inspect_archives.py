"""`senjo inspect` on archives."""

import gzip
import json

from support.scenes import T, analysis
from support.terminal import save, senjo

NAME, GRID, _ = analysis(T, 30)


def test_inspect_opens_archives(reference, tmp_path):
    radar = json.loads(senjo("inspect", next((reference / "grids").glob("*.tar")), "--json").stdout)
    assert [each["fields"][0]["cols"] for each in radar] == [2560, 1024]
    wrapped = save(tmp_path, (f"{NAME}.gz", gzip.compress(GRID), T)) / f"{NAME}.gz"
    assert json.loads(senjo("inspect", wrapped, "--json").stdout)["fields"][0]["max"] == 30
