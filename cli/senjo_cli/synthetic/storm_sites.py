"""A made-up road and railway under the made-up storm, with their operators' rules."""

_PLACES = """\
#試験 架空の道路と鉄道です。
name,group,lat,lon
みどり峠,,33.535,130.580
みどり峠,,33.550,130.615
あおば～さくら,架空鉄道,33.500,130.500
あおば～さくら,架空鉄道,33.450,130.540
さくら～もみじ,架空鉄道,33.450,130.540
さくら～もみじ,架空鉄道,33.380,130.560
"""

_RULES = """\
#試験 この表の基準値は架空のものです。
site,level,label,when,break,release
みどり峠,4,通行止め,continuous_rain >= 120 mm and rain_1h >= 40 mm,rain_1h <= 2 mm for 1 h,rain_1h <= 2 mm for 3 h
架空鉄道,3,徐行,rain_1h >= 45 mm,,
架空鉄道,4,運転見合わせ,rain_1h >= 80 mm,,manual
"""


def site_tables() -> list[tuple[str, bytes]]:
    """Return the name and content of the table of places, and of the table of rules."""
    return [("places_made-up.csv", _PLACES.encode()), ("rules_made-up.csv", _RULES.encode())]
