"""What a file's name says of it."""

from datetime import UTC, datetime

import pytest

from senjo import products
from senjo.errors import BadInputError
from senjo.inputs import door
from senjo.products import TableName
from support.door import label_of
from support.scenes import T


@pytest.mark.parametrize(
    ("middle", "key"),
    [
        ("SRF_GPV_Ggis1km_Prr60lv_Aper10min_ANAL", "rain"),
        ("SRF_GPV_Ggis1km_Prr60lv_ANAL", "regular_rain"),
        ("SRF_GPV_Ggis1km_Prr60lv_Fper10min_FH01-06", "rain_forecast"),
        ("SRF_GPV_Ggis1km_Prr60lv_FH01-06", "regular_rain_forecast"),
        ("SRF_GPV_Ggis1km_Psw_Aper10min_ANAL", "soil"),
        ("SRF_GPV_Ggis1km_Psw_Fper10min_FH01-06", "soil_forecast"),
        ("MET_GPV_Ggis1km_Pfpi_Fper10min_FH0010-0100", "surface_nowcast"),
        ("MET_GPV_Ggis1km_Pfpi_Fper30min_FH01-06", "regular_surface_forecast"),
        ("MET_INF_Jdosha_Ggis1km_ANAL", "landslide_risk"),
        ("MET_INF_Jdosha_Ggis1km_FH00-03", "landslide_risk_forecast"),
        ("MET_GPV_Ggis1km_Plic_Aper10min_FH0000-0100", "inundation_risk"),
        ("MET_GPV_Ggis1km_Plfc_Aper10min_FH0000-0300", "flood_risk"),
        ("MET_GPV_Ggis1km_Plfdc_Fper10min_FH0000-0300", "combined_risk"),
    ],
)
def test_a_product_is_known_by_its_name(middle, key):
    name = label_of(f"Z__C_RJTD_20230709165000_{middle}_grib2.bin")
    assert (name.product.key, name.base_time) == (key, datetime(2023, 7, 9, 16, 50, tzinfo=UTC))


def test_other_names():
    assert label_of("2_1_Fukuoka.csv") == TableName("2_1", "fukuoka")
    assert door.identify("dosha_osaka.CSV").reader.name == "csv"
    assert label_of("Z__C_RJTD_20160822020000_NOWC_GPV_Ggis10km_Pphw10_FH0000-0100_grib2.bin") is None
    good = products.RAIN.file_name(T)
    assert label_of("20260905220832_0_VPWW55_130000.xml") is None
    assert door.identify("20260905220832_0_VPBS50_130000.xml").reader.name == "rainband_telegram"
    lost_parts = good.replace("_ANAL", ""), good[:25] + "rain.bin", good.replace("2026", "9999")
    for name in (*lost_parts, "rain.bin", good.replace("Z__", "Z_"), good + ".part", good.replace("202607", "202613")):
        with pytest.raises(BadInputError, match="JMA's file name"):
            label_of(name)
