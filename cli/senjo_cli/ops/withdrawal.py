"""`senjo withdraw`: ends a bulletin of any kind by hand."""

from senjo.bulletins.message import Message
from senjo.grid.area_names import places_in, region_of, subdivisions_of
from senjo.grid.areas import Area
from senjo.hazards.kinds import Family
from senjo.hazards.record_rain import RECORD_RAIN
from senjo.jobs.issuers.vpbs50 import withdraw_rainband, withdraw_record_rain
from senjo.jobs.issuers.warnings import withdraw_warning
from senjo.rainband.evidence import RainbandKind
from senjo.store.ledger import Ledger


def withdraw(place: Area, kind: str, reason: str, ledger: Ledger) -> list[Message]:
    """The messages stored: none if nothing was in force."""
    region, towns = region_of(place), places_in(place)
    if kind == RECORD_RAIN:
        return withdraw_record_rain(region, towns, reason, ledger)
    if families := [family for family in Family if kind in (family, family.message_kind)]:
        return withdraw_warning(families, region, towns, reason, ledger)
    return withdraw_rainband(RainbandKind(kind), region, subdivisions_of(place), reason, ledger)
