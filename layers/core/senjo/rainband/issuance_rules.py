"""Rules ① to ④ of JMA's 配信資料に関する技術情報第665号, which say when a forecast (直前予測) is issued.

An area's origin is the base time of the cycle that named it. `senjo.rainband.issuance` applies these to a region.
"""

from collections.abc import Collection
from datetime import datetime, timedelta


def rule_1_is_quiet(origin: datetime, base_time: datetime, quiet_period: timedelta) -> bool:
    """Say whether a named area is still quiet, and so can't be named anew. This is rule ① of 技術情報第665号.

    「起時より3時間以内は発表しない」: nothing is issued within 3 hours of the origin, which includes the 180th minute.
    `origin` is the base time of the cycle that named the area, and `base_time` that of the cycle being judged. If the
    origin is the later of the two, the area is quiet too (ours).
    """
    return base_time - origin <= quiet_period


def rule_2_listed_areas(new: Collection[str], quiet: Collection[str]) -> list[str]:
    """Return the areas that a forecast lists, or none if it does not go out. This is rule ② of 技術情報第665号.

    「別の一次細分区域で新たに発表基準に達した場合のみ、再度、情報を発表する」: a further forecast goes out only when
    another subdivision newly meets the criteria. `new` has the codes of those. As in JMA's example, the forecast then
    also lists every area that is still `quiet` from an earlier one.
    """
    if not new:
        return []
    return sorted({*new, *quiet})


def rule_3_origin(quiet_since: datetime | None, base_time: datetime) -> datetime:
    """Return the origin of an area that a forecast lists. This is rule ③ of 技術情報第665号.

    「条件②で再度発表した時点を有効時間の起点としない」: a quiet area keeps its origin when it is listed again.
    `quiet_since` is that origin. It is None for an area that is new, whose origin is then this cycle's `base_time`.
    """
    return quiet_since or base_time


def rule_4_is_occurring(last_occurrence: datetime | None, base_time: datetime) -> bool:
    """Say whether an occurrence keeps an area from being new in a forecast. This is rule ④ of 技術情報第665号.

    「すでに線状降水帯の発生が検出されている場合は、直前予測は発表しない」: no forecast is issued where a rainband has
    already been detected. `last_occurrence` is the base time of the area's latest occurrence, if it has had one. Only
    an occurrence in this cycle or a later one counts (ours), so the area can be forecast again once it has ended.
    """
    return last_occurrence is not None and last_occurrence >= base_time
