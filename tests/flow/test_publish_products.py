"""The files beside a report are written only when a judgement changes them, and are never left behind it."""

import pytest

from senjo import products
from senjo.embedded.folder import FolderObjects
from support.scenes import IIZUKA, T, analysis, late, rain, risk
from support.soil import soil


def written_at(flow):
    return {each.key: each.written_at for each in flow.outputs.objects.list("products/")}


def test_a_file_that_changes_nothing_rewrites_only_the_report(flow):
    flow.send(*rain(50, 50), risk(3))
    before = written_at(flow)
    flow.send(late(soil(9), 12))
    assert "soil" in [each["product"] for each in flow.report()["inputs"]["used"]]
    assert written_at(flow) == before


def test_a_file_that_changes_the_findings_rewrites_the_products(flow):
    flow.send(*rain(50, 50), risk(3))
    [geojson] = flow.out.glob("products/*_20260701030000_*.geojson")
    before = geojson.read_bytes()
    flow.send(late(risk(3, IIZUKA, products.FLOOD), 12))
    assert geojson.read_bytes() != before


@pytest.mark.parametrize("ending", [".tar.gz", ".bin", ".geojson"])
def test_the_next_judgement_writes_what_a_failed_one_left_out(flow, monkeypatch, ending):
    flow.send(*rain(50, 50))
    put = FolderObjects.put

    def failing(objects, key, data, **options):
        assert not (key.startswith("products/") and key.endswith(ending))
        put(objects, key, data, **options)

    with monkeypatch.context() as patch:
        patch.setattr(FolderObjects, "put", failing)
        for cycle in flow.store(risk(3)):
            flow.machine.run_cycle(cycle)
    assert flow.machine.clear_dead_letters() == 1
    flow.send(late(soil(9), 12))
    assert {moment for key, moment in written_at(flow).items() if "_20260701030000_" in key} == {flow.now}


def test_a_report_is_one_line(flow):
    flow.send(analysis(T, 0))
    assert b"\n" not in flow.outputs.get("cycles/202607010300.json")
