"""Reads the rainband namings of a VPBS50, JMA's or senjo's."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from senjo.decoding.xml_reader import ORIGINAL, find_all, parse_xml, text_of, time_of
from senjo.errors import BadInputError
from senjo.inputs.typed import RainbandTelegram
from senjo.language import _
from senjo.rainband.evidence import RainbandKind

_TITLE = "府県気象防災速報"
_KINDS = {"線状降水帯直前": RainbandKind.FORECAST, "線状降水帯発生": RainbandKind.OCCURRENCE}
"""By the condition of a telegram's 情報タグ."""
_JMA_OFFICES = ("気象庁", "気象台", "測候所")
"""The name of each of JMA's offices ends in one of these."""
_LONGEST_TEXT = 500
"""Characters. JMA's longest headline to hand has about 120."""


class TelegramNaming(NamedTuple):
    """One area's naming in a bulletin of one kind. Later telegrams list it again, with the same base time."""

    area: str
    base_time: datetime
    issued_at: datetime
    """That of the first telegram to list it."""


def read_jma_telegram_file(_stem: str, data: bytes) -> list[RainbandTelegram]:
    """Read an uploaded VPBS50 of JMA's own. One that is not about a rainband, such as record rain's, gives nothing.

    Any other publisher's is refused, so that senjo's own output can never be shown as JMA's.
    """
    telegram = read_rainband_telegram(data)
    if telegram is None:
        return []
    if not is_jmas(telegram):
        raise BadInputError(
            _("this telegram's publisher, {publisher!r}, is not JMA", publisher=telegram.publisher),
            _("Upload only JMA's own telegrams, and keep senjo's outputs out of the feed"),
        )
    if not telegram.areas and not telegram.is_withdrawal:
        raise BadInputError(_("the telegram names no area"), ORIGINAL)
    return [telegram]


def is_jmas(telegram: RainbandTelegram) -> bool:
    """Say whether one of JMA's offices published a telegram."""
    return telegram.publisher.endswith(_JMA_OFFICES)


def read_rainband_telegram(data: bytes) -> RainbandTelegram | None:
    """Read which areas a rainband's telegram names or withdraws. Return None for a telegram of any other kind."""
    root = parse_xml(data)
    kind = _KINDS.get(text_of(root, "Head/Headline/Information/Item/Kind/Condition"))
    if kind is None or text_of(root, "Control/Title") != _TITLE:
        return None

    origins = {}
    withdrawn = []
    is_withdrawal = text_of(root, "Head/InfoType") == "取消"
    try:
        issued_at = time_of(root, "Control/DateTime")
        if is_withdrawal:
            withdrawn = [text_of(area, "Code") for area in find_all(root, "Head//Areas/Area")]
        else:
            items = find_all(root, "Body//MeteorologicalInfo/Item")
            origins = {text_of(item, "Area/Code"): time_of(item, ".//Event/Time") for item in items}
    except (ValueError, OverflowError) as error:
        raise BadInputError(_("a time can't be read: {error}", error=str(error)), ORIGINAL) from error
    return RainbandTelegram(
        kind=kind,
        issued_at=issued_at,
        is_test=text_of(root, "Control/Status") != "通常",
        publisher=text_of(root, "Control/PublishingOffice")[:_LONGEST_TEXT],
        title=text_of(root, "Head/Title")[:_LONGEST_TEXT],
        headline=text_of(root, "Head/Headline/Text")[:_LONGEST_TEXT],
        origins=origins,
        is_withdrawal=is_withdrawal,
        withdrawn=tuple(withdrawn),
    )


def namings_of(telegrams: Iterable[RainbandTelegram], kind: RainbandKind) -> list[TelegramNaming]:
    """List the namings of one kind that were not retracted, each area's oldest first.

    A naming is a bulletin's listing of an area as new. The telegrams may be in any order. A retraction takes back the
    latest naming that the area had by then.
    """
    by_area: dict[str, dict[datetime, TelegramNaming]] = {}
    for telegram in sorted(telegrams, key=lambda telegram: telegram.issued_at):
        if telegram.kind is not kind:
            continue
        for area, base_time in telegram.origins.items():
            by_base_time = by_area.setdefault(area, {})
            # Later telegrams list the area again with the same base time. Only the first is its naming.
            by_base_time.setdefault(base_time, TelegramNaming(area, base_time, telegram.issued_at))
        for area in telegram.withdrawn:
            if by_area.get(area):
                latest_base_time = max(by_area[area])
                del by_area[area][latest_base_time]
    return [naming for by_base_time in by_area.values() for naming in sorted(by_base_time.values())]
