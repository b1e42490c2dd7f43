"""Tells subscribers that warnings are still in force only because their data is missing (未確認). This is ours."""

from datetime import datetime
from functools import partial
from typing import Literal

from senjo.bulletins.edition import Edition
from senjo.bulletins.envelope import Envelope
from senjo.bulletins.forms import NoticeForm
from senjo.bulletins.message import Message
from senjo.bulletins.phrases import at_most, shortenings
from senjo.bulletins.place import PageLink, Place
from senjo.bulletins.public_json import NoticeJson
from senjo.grid.place_names import region_name, town_name
from senjo.grid.seas import area_table_for
from senjo.hazards.issuance import Unconfirmed
from senjo.hazards.kinds import KINDS, rank
from senjo.times import jst_clock

_ADVICE = "気象庁と自治体の情報を確認してください。"


class UnconfirmedArea(Place):
    """A municipality or sea area whose warning is unconfirmed."""

    level: int


class UnconfirmedJson(NoticeJson):
    """The JSON of a 未確認."""

    unconfirmed: Literal[True] = True
    areas: tuple[UnconfirmedArea, ...]


def write_unconfirmed(notice: Unconfirmed, edition: Edition) -> Message:
    """Write the notice (未確認) that some of a region's warnings stay in force only because data is missing.

    It has the same kind and lane as the warnings' own bulletins, so it reaches their subscribers, in order with them.
    `notice` says which warnings of one family these are, and the last time for which any of them has data.
    """
    # `notice.kinds` has the key in `KINDS` of each municipality's warning. The most severe are listed first.
    highest_first = sorted(notice.kinds, key=lambda town: -rank(notice.kinds[town]))
    kinds = {town: KINDS[notice.kinds[town]] for town in highest_first}
    areas = tuple(UnconfirmedArea(code=town, name=town_name(town), level=kind.level) for town, kind in kinds.items())
    every_warning = "、".join(f"{town_name(town)}の{kind.name}" for town, kind in kinds.items())
    names = [area.name for area in areas]
    gravest = kinds[highest_first[0]]
    are_all_alike = all(kind == gravest for kind in kinds.values())
    unit = "海域" if gravest.is_marine else "市町村"
    warning_name = gravest.name if are_all_alike else f"{gravest.name}など"
    region = region_name(notice.region)
    return Envelope(
        form=NoticeForm(
            about=notice.region,
            base_time=notice.confirmed_until,
            base_time_label="最後に確認した基準時刻",
            title_end="",
            has_title_in_sms=False,
        ),
        kind=notice.family.message_kind,
        stamp=notice.stamp,
        level=max(area.level for area in areas),
        # Those who subscribe to a larger area that holds one of the municipalities get it too.
        places=area_table_for(notice.region).with_parents(kinds),
        title=f"【未確認】{at_most(1, names, unit)} {warning_name}を継続（{region}）",
        link=PageLink.to_area(highest_first[0]),
        headline=f"データまたは基準表がないため、{every_warning}は、未確認のまま継続しています。{_ADVICE}",
        sms_choices=_sms_choices(f"【未確認】{region} {warning_name}", names, unit, notice.confirmed_until),
        # `seal`, which makes the finished message, completes this JSON with the keys that every notice has.
        json=partial(UnconfirmedJson, areas=areas),
    ).seal(edition)


def _sms_choices(start: str, names: list[str], unit: str, confirmed_until: datetime) -> list[str]:
    """List texts for the SMS, from the longest to the shortest. The SMS takes the first that fits.

    Each begins with `start`. They list the places' names ever more briefly, down to a count such as 3市町村, where
    `unit` is 市町村. The last has neither the places nor the time since which data is missing.
    """
    no_data_since = f"{jst_clock(confirmed_until)}以降データなく継続"
    choices = [f"{start} {places} {no_data_since}" for places in shortenings(names, unit)]
    return [*choices, f"{start} データなく継続"]
