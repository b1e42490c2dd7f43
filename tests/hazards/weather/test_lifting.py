"""When a warning of the weather is lowered: once all that met it is known to be unmet, and never for missing input."""

import pytest

from senjo.hazards.causes import EmergencyCause
from senjo.hazards.kinds import KINDS
from senjo.hazards.settings import WarningSettings
from senjo.hazards.standing import Moment, Standing
from senjo.times import HOUR
from support.weather import FUKUSHIMA_CITY, NOON, assessed_in, hourly, ingested, table

RULES, LATER = WarningSettings(), range(1, 30)


def in_force_at_16(family, area, *files):
    """Its name, and whether it is unconfirmed, after a cycle each half hour from noon."""
    flow = ingested(*files)
    standing = Standing()
    for now in (NOON + n * HOUR / 2 for n in range(9)):
        found = assessed_in(flow, now)[family].areas
        standing = standing.after(found[area], Moment(now, now), RULES) if area in found else standing
    return (KINDS[standing.kind].name if standing.kind else None), standing.is_unconfirmed(now, RULES)


DRY, GALE = {"humidity_pct": 25, "wind_ms": 2}, {"wind_ms": 20}


@pytest.mark.parametrize(
    ("family", "at_noon", "later", "kind", "is_unconfirmed"),
    [
        ("wind_warning", GALE, hourly(LATER, wind_ms=3), None, False),
        ("wind_warning", GALE, hourly([3, 6, 9], wind_ms=3), None, False),
        ("wind_warning", GALE, hourly([11], wind_ms=3), "暴風警報", True),
        # A table of wind alone, which leaves 風雪注意報 unknown.
        ("wind_warning", GALE, [(1, {"wind_ms": 5}), *hourly(LATER[1:], wind_ms=13)], "強風注意報", False),
        ("wind_warning", GALE | {"snowfall_cm": 1}, hourly(LATER, **GALE), "暴風雪警報", True),
        ("wind_warning", GALE | {"snowfall_cm": 1}, hourly(LATER, **GALE, snowfall_cm=0), "暴風警報", False),
        ("wind_warning", GALE | {"snowfall_cm": 1}, hourly(LATER, wind_ms=3), None, False),
        ("wind_warning", GALE | {"strong_low": "true"}, hourly(LATER, **GALE), "暴風特別警報", True),
        ("wind_warning", GALE | {"strong_low": "true"}, hourly(LATER, **GALE, strong_low="false"), "暴風警報", False),
        ("wind_warning", GALE | {"strong_low": "true"}, hourly(LATER, wind_ms=3), None, False),
        ("wind_warning", GALE | {"terrain": "mountain"}, hourly(LATER, wind_ms=3), "暴風警報", True),
        ("dryness_advisory", DRY | {"effective_humidity_pct": 50}, hourly([1, 2, 3, 4], **DRY), "乾燥注意報", True),
        ("dryness_advisory", DRY | {"effective_humidity_pct": 50}, hourly(LATER, humidity_pct=31), None, False),
        ("marine_wind", {"wind_ms": 40, "typhoon": "true"}, hourly(LATER, wind_ms=40), "海上台風警報", True),
        ("marine_wind", {"wind_ms": 40, "typhoon": "true"}, hourly(LATER, wind_ms=30), "海上暴風警報", False),
    ],
    ids=range(15),
)
def test_lowering_needs_what_raised_it_to_be_known(family, at_noon, later, kind, is_unconfirmed):
    area = "3010" if family == "marine_wind" else FUKUSHIMA_CITY
    assert in_force_at_16(family, area, table((0, at_noon), *later, area=area)) == (kind, is_unconfirmed)


@pytest.mark.parametrize(
    ("later", "kind"),
    [([], "大雪特別警報"), (hourly(range(1, 6), area="福島県", snow_depth_cm=99), "大雪警報")],
    ids=["unknown", "under"],
)
def test_the_snow_emergency_is_lowered_only_once_the_depth_is_known_to_be_under(later, kind):
    depths = "depths.csv", "area,snow_depth_50y_cm\n福島県,100\n".encode(), NOON
    weather = table((0, {"area": "福島県", "snow_depth_cm": 150}), *hourly(LATER, snowfall_cm=3), *later, area="福島市")
    assert in_force_at_16("snow_warning", FUKUSHIMA_CITY, depths, weather)[0] == kind


def test_the_snow_emergency_is_not_ruled_out_by_the_plain_while_the_mountains_are_unknown():
    depths = "depths.csv", "area,snow_depth_50y_cm\n福島県,100\n".encode(), NOON
    deep = (0, {"area": "福島県", "snow_depth_cm": 150})
    plain = hourly(LATER, terrain="plain", snowfall_cm=0)

    def is_ruled_out(mountain_hours):
        mountain = hourly(mountain_hours, terrain="mountain", snowfall_cm=0)
        flow = ingested(depths, table(deep, *plain, *mountain, area="福島市"))
        return EmergencyCause.SNOW_EXTENT in assessed_in(flow, NOON)["snow_warning"].areas[FUKUSHIMA_CITY].decided

    assert (is_ruled_out(mountain_hours=[0]), is_ruled_out(mountain_hours=LATER)) == (False, True)
