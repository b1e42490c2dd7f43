"""The early watch, written out. It has no telegram, no number, and none of JMA's wording."""

from collections.abc import Sequence
from datetime import datetime

from senjo.bulletins.bulletin import shortenings
from senjo.bulletins.edition import Edition
from senjo.bulletins.message import Message
from senjo.bulletins.notice import OwnDraft
from senjo.grid.areas import built_in_areas
from senjo.grid.place_names import region_name, subdivision_name
from senjo.numbering import Stamp
from senjo.rainband.evidence import NearMiss
from senjo.times import JST

EARLY_WATCH = "early_watch"
_MEASURES = {
    "area_km2": "雨域の面積が{value:g}km²（基準 {needed:g}km²）",
    "axis_ratio": "長軸・短軸比が{value:g}（基準 {needed:g}）",
    "peak_mm": "3時間雨量の最大が{value:g}ミリ（基準 {needed:g}ミリ）",
    "risk": "キキクルの段階が{value:g}（基準 {needed:g}）",
    "soil_ratio": "土壌雨量指数の到達割合が{value:g}（基準 {needed:g}）",
    "valid_times": "基準を満たす時刻が{value:g}回（基準 {needed:g}回）",
}


def write_watch(
    region: str, misses: Sequence[NearMiss], base_time: datetime, stamp: Stamp, edition: Edition
) -> Message:
    lines = [
        f"・{subdivision_name(miss.area)}：{miss.valid_time.astimezone(JST):%H:%M}頃、"
        + _MEASURES[miss.short_of].format(**dict(miss))
        for miss in misses
    ]
    return OwnDraft(
        lane=f"{edition.id_prefix}-{EARLY_WATCH}-{region}",
        topic="watch",
        stamp=stamp,
        kind=EARLY_WATCH,
        level=1,
        area_codes=built_in_areas().family(miss.area for miss in misses),
        title=f"【参考・基準未満】{region_name(region)} 線状降水帯",
        text="\n".join(["線状降水帯の基準には達していませんが、基準に近い雨域があります。", *lines]),
        time_label="基準時刻",
        base_time=base_time,
        details={"near_misses": [miss.to_json() for miss in misses]},
        sms_choices=[
            f"{names} 基準に接近" for names in shortenings([subdivision_name(m.area) for m in misses], "区域")
        ],
    ).message(edition)
