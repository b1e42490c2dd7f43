"""A made-up rainband bulletin, and a way to read its telegram."""

from lxml import etree

from senjo.bulletins.edition import Edition
from senjo.grid.areas import built_in_areas
from senjo.numbering import Stamp
from senjo.rainband.bulletin import ListedArea, RainbandBulletin
from senjo.rainband.evidence import RainbandKind
from senjo.reports.status import Status
from senjo.settings import Settings
from senjo.times import MINUTE
from support.scenes import T

JMA = Edition(Settings(publisher="気象庁"))
OURS = Edition(Settings())
DRILL = Edition(Settings(), Status.TEST, "test/")


def bulletin(areas, kind=RainbandKind.FORECAST, number=1, quiet=0):
    """A bulletin that lists these areas. The first `quiet` of them were named a cycle before."""
    listed = [ListedArea(code=code, origin=T - 10 * MINUTE, is_new=False) for code in areas[:quiet]]
    listed += [ListedArea(code=code, origin=T, is_new=True) for code in areas[quiet:]]
    stamp = Stamp(issued_at=T + 8 * MINUTE)
    region = built_in_areas().region_of(areas[0])
    return RainbandBulletin(
        kind=kind, region=region, base_time=T, series_started_at=T, number=number, stamp=stamp, areas=listed
    )


def find(xml, tag):
    """The text of each element with this tag."""
    return [element.text for element in etree.fromstring(xml.encode()).iter(f"{{*}}{tag}")]
