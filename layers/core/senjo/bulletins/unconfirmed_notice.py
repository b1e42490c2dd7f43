"""Tells subscribers that warnings are still in force only because their data is missing (未確認). This is ours."""

from functools import partial
from typing import Literal

from senjo.bulletins.edition import Edition
from senjo.bulletins.envelope import Envelope
from senjo.bulletins.forms import NoticeForm
from senjo.bulletins.message import Message
from senjo.bulletins.phrases import shortenings
from senjo.bulletins.place import Place
from senjo.bulletins.public_json import NoticeJson
from senjo.bulletins.warning_wording import WARNING_WORDING
from senjo.grid.place_names import region_name, town_name
from senjo.grid.seas import area_table_for
from senjo.hazards.issuance import Unconfirmed
from senjo.hazards.kinds import KINDS, rank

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
    listed = "、".join(f"{town_name(town)}の{kind.name}" for town, kind in kinds.items())
    names = [area.name for area in areas]
    return Envelope(
        form=NoticeForm(
            about=notice.region, base_time=notice.confirmed_until, base_time_label="最後に確認した基準時刻"
        ),
        kind=notice.family.message_kind,
        stamp=notice.stamp,
        level=max(area.level for area in areas),
        # Those who subscribe to a larger area that holds one of the municipalities get it too.
        places=area_table_for(notice.region).with_parents(kinds),
        title=f"【未確認】{region_name(notice.region)} {WARNING_WORDING[notice.family].subject}",
        headline=f"データまたは基準表がないため、{listed}は、未確認のまま継続しています。{_ADVICE}",
        # These list the names ever more briefly, down to a count such as 3区域. The SMS takes the first that fits.
        sms_choices=[f"{choice} データなく継続" for choice in shortenings(names, "区域")],
        # `seal`, which makes the finished message, completes this JSON with the keys that every notice has.
        json=partial(UnconfirmedJson, areas=areas),
    ).seal(edition)
