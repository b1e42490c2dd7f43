"""Writes the early watch. It has no telegram, no number, and none of JMA's wording."""

from collections.abc import Sequence
from datetime import datetime
from functools import partial

from senjo.bulletins.edition import Edition
from senjo.bulletins.envelope import Envelope
from senjo.bulletins.forms import NoticeForm
from senjo.bulletins.message import Message
from senjo.bulletins.phrases import shortenings
from senjo.bulletins.public_json import NoticeJson
from senjo.checks import Clause
from senjo.grid.areas import built_in_areas
from senjo.grid.place_names import region_name, subdivision_name
from senjo.numbering import Stamp
from senjo.rainband.evidence import NearMiss
from senjo.times import jst_clock

EARLY_WATCH = "early_watch"
_NEARLY = "線状降水帯の基準には達していませんが、基準に近い雨域があります。"
_MEASURES = {
    Clause.AREA: "雨域の面積が{value:g}km²（基準 {needed:g}km²）",
    Clause.AXIS_RATIO: "長軸・短軸比が{value:g}（基準 {needed:g}）",
    Clause.PEAK: "3時間雨量の最大が{value:g}ミリ（基準 {needed:g}ミリ）",
    Clause.RISK: "キキクルの段階が{value:g}（基準 {needed:g}）",
    Clause.SOIL_RATIO: "土壌雨量指数の到達割合が{value:g}（基準 {needed:g}）",
    Clause.VALID_TIMES: "基準を満たす時刻が{value:g}回（基準 {needed:g}回）",
}


class WatchJson(NoticeJson):
    """The JSON of the early watch."""

    near_misses: tuple[NearMiss, ...]


def write_watch(
    region: str, misses: Sequence[NearMiss], base_time: datetime, stamp: Stamp, edition: Edition
) -> Message:
    """Write the watch for the areas of one region that narrowly miss the rainband's criteria.

    The envelope holds what it says. `seal` lays that out in the form, and returns the finished message.
    """
    names = [subdivision_name(miss.area) for miss in misses]
    # A watch from JMA's own grids has no caveats. One from an estimate has all that a bulletin would.
    caveats = edition.rainband_caveats if edition.basis.estimates else []
    return Envelope(
        form=NoticeForm(about=region, base_time=base_time, topic="watch"),
        kind=EARLY_WATCH,
        stamp=stamp,
        level=1,  # Subscribers filter on this. It is below every warning's level.
        # The relatives are the areas above and below a subdivision, whose subscribers get the watch too.
        places=built_in_areas().with_relatives(miss.area for miss in misses),
        title=f"【参考・基準未満】{region_name(region)} 線状降水帯",
        headline="\n".join([_NEARLY, *map(_line, misses)]),
        # These are ever shorter ways to list the names. The SMS takes the first that fits.
        sms_choices=[f"{choice} 基準に接近" for choice in shortenings(names, "区域")],
        caveats=[caveat.text for caveat in caveats],
        sms_marks=[caveat.sms_mark for caveat in caveats],
        short_sms_marks=[caveat.short_sms_mark for caveat in caveats],
        # This has only the watch's own key. `seal` calls it with the keys that every notice shares.
        json=partial(WatchJson, near_misses=tuple(misses)),
    ).seal(edition)


def _line(miss: NearMiss) -> str:
    """Write one area's line: when it came near, the measure that fell short, and what the criterion needs."""
    measure = _MEASURES[miss.short_of].format(value=miss.value, needed=miss.needed)
    return f"・{subdivision_name(miss.area)}：{jst_clock(miss.valid_time)}頃、{measure}"
