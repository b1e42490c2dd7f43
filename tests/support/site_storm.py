"""A site at Dazaifu, under the band of `scenes`, and what its subscribers are told."""

from senjo.times import HOUR
from support.scenes import T, bulletins, report

SITE = "太宰府"
LONG_BEFORE = T - 200 * HOUR


def places(*rows, moment=LONG_BEFORE):
    """Return a table of places as an upload. By default it has Dazaifu's city hall."""
    lines = ["name,lat,lon,group,gauges", *(rows or [f"{SITE},33.5128,130.5239,,"])]
    return "places.csv", "\n".join(lines).encode(), moment


def rules(when, release="", site=SITE, moment=LONG_BEFORE):
    """Return a table of one rule of level 4 as an upload."""
    return "rules.csv", f"site,level,label,when,release\n{site},4,通行止め,{when},{release}\n".encode(), moment


def site_changes(stack):
    """List the name and the change of each site in each message so far."""
    messages = [each for each in bulletins(stack) if each["kind"] == "site"]
    return [(site["name"], site["change"]) for each in messages for site in each["sites"]]


def site_values(stack, base_time=T, site=SITE):
    return report(stack, base_time)["warnings"]["site"]["sites"]["by_name"][site]["values"]
