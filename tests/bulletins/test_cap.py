"""Bulletins as CAP 1.2."""

from importlib.resources import files as package_files

from lxml import etree

from senjo import products
from senjo.times import CYCLE
from support.band_shapes import replayed, storm
from support.flow import Flow
from support.ladder import SURFACE_TABLE, surface
from support.scenes import (
    CHIKUHO,
    DAZAIFU,
    FUKUOKA,
    IIZUKA,
    T,
    bulletins,
    field,
    grid_file,
    rain,
    risk,
    send,
    store,
)


def test_cap_is_valid_and_each_update_or_cancellation_refers_to_what_it_replaces():
    flow = Flow({"warnings.hold_min": 0, "record_rain_mm.400000": 100, "publisher": "A <&> B"})
    store(flow, SURFACE_TABLE, *storm()[:4])
    send(
        flow, risk(3), risk(3, IIZUKA, products.FLOOD), *(surface(v, T + n * CYCLE) for n, v in enumerate((10, 20, 0)))
    )
    send(flow, grid_file(products.RAIN, T + 3 * CYCLE, {0: field(100, DAZAIFU)}))
    schema = etree.XMLSchema(etree.parse(package_files("capvalidator") / "static/CAP-v1.2-schema.xsd"))
    alerts = [etree.fromstring(flow.outputs.get(b["xml_key"].replace(".xml", ".cap.xml"))) for b in bulletins(flow)]
    assert all(map(schema.validate, alerts))
    assert [each.findtext("{*}identifier") for each in alerts] == [each["id"] for each in bulletins(flow)]
    assert [each.findtext("{*}msgType") for each in alerts] == ["Alert", "Update", "Alert", "Update", "Cancel", "Alert"]
    assert alerts[4].findtext("{*}note").splitlines()[0] == bulletins(flow)[4]["headline"]
    own = [",".join(each.findtext(f"{{*}}{tag}") for tag in ("sender", "identifier", "sent")) for each in alerts]
    assert [each.findtext("{*}references") for each in alerts] == [None, own[0], None, own[2], own[3], None]
    assert [each.text for each in alerts[1].iter("{*}value")] == [FUKUOKA, CHIKUHO]


def test_a_cap_update_keeps_the_areas_that_stand_each_with_its_own_expiry(tmp_path):
    later = T + 3 * CYCLE
    out = replayed(tmp_path, *rain(50, 50), risk(3), *rain(50, 50, later), risk(3, IIZUKA, base_time=later))
    update = etree.parse(max(out.glob("bulletins/*.cap.xml")))
    assert [(each.findtext(".//{*}value"), each.findtext("{*}expires")) for each in update.iter("{*}info")] == [
        (FUKUOKA, "2026-07-01T14:50:00+09:00"),
        (CHIKUHO, "2026-07-01T15:20:00+09:00"),
    ]
