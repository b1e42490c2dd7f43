"""Reads the rainband namings of a VPBS50, JMA's or senjo's."""

from dataclasses import dataclass
from datetime import datetime

from senjo.bulletins.rainband_wording import RAINBAND_WORDING
from senjo.decoding.xml_reader import ORIGINAL, find_all, parse_xml, text_of, time_of
from senjo.errors import BadInputError
from senjo.rainband.evidence import RainbandKind

_KINDS = {wording.condition: kind for kind, wording in RAINBAND_WORDING.items()}


@dataclass(frozen=True)
class RainbandTelegram:
    """What scoring needs of a rainband's telegram."""

    kind: RainbandKind
    issued_at: datetime
    is_test: bool
    origins: dict[str, datetime]
    """By area, the base time at which each listed area was named."""
    withdrawn: list[str]
    """The areas of a retraction (取消)."""


def read_rainband_telegram(data: bytes) -> RainbandTelegram | None:
    """Read which areas a rainband's telegram names or withdraws. Return None for a telegram of any other kind."""
    root = parse_xml(data)
    kind = _KINDS.get(text_of(root, "Head/Headline/Information/Item/Kind/Condition"))
    if kind is None or text_of(root, "Control/Title") != "府県気象防災速報":
        return None

    origins = {}
    withdrawn = []
    try:
        issued_at = time_of(root, "Control/DateTime")
        if text_of(root, "Head/InfoType") == "取消":
            withdrawn = [text_of(area, "Code") for area in find_all(root, "Head//Areas/Area")]
        else:
            items = find_all(root, "Body//MeteorologicalInfo/Item")
            origins = {text_of(item, "Area/Code"): time_of(item, ".//Event/Time") for item in items}
    except ValueError as error:
        raise BadInputError(f"a time can't be read: {error}", remedy=ORIGINAL) from error
    is_test = text_of(root, "Control/Status") != "通常"
    return RainbandTelegram(kind=kind, issued_at=issued_at, is_test=is_test, origins=origins, withdrawn=withdrawn)
