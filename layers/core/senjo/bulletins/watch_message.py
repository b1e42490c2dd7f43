"""Writes the early watch. It has no telegram, no number, and none of JMA's wording."""

from collections.abc import Sequence
from datetime import datetime
from functools import partial

from senjo.bulletins.edition import Edition
from senjo.bulletins.envelope import Envelope
from senjo.bulletins.figure import Figure
from senjo.bulletins.forms import NoticeForm
from senjo.bulletins.in_force import InForce
from senjo.bulletins.message import Message
from senjo.bulletins.phrases import at_most, shortenings
from senjo.bulletins.place import PageLink, Place
from senjo.bulletins.public_json import NoticeJson
from senjo.bulletins.rainband_figures import NAMES_AND_UNITS, source_of_rain
from senjo.grid.areas import built_in_areas
from senjo.grid.place_names import region_name, subdivision_name
from senjo.numbering import Stamp
from senjo.rainband.evidence import NearMiss

EARLY_WATCH = "early_watch"
_NEARLY = "線状降水帯の基準には達していませんが、基準に近い雨域があります。"
_NAMES_IN_SUBJECT = 2


class WatchJson(NoticeJson):
    """The JSON of the early watch."""

    near_misses: tuple[NearMiss, ...]
    in_force: tuple[InForce, ...] | None


def write_watch(
    region: str,
    misses: Sequence[NearMiss],
    base_time: datetime,
    stamp: Stamp,
    edition: Edition,
    in_force: Sequence[InForce] | None = (),
) -> Message:
    """Write the watch for the areas of one region that narrowly miss the rainband's criteria.

    `in_force` is what else stands in those areas, or None if that could not be read.
    """
    names = [subdivision_name(miss.area) for miss in misses]
    figures = [_figure(miss, base_time, edition) for miss in misses]
    lines = [f"・{name}：{figure.text(base_time)}" for name, figure in zip(names, figures, strict=True)]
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
        where=at_most(_NAMES_IN_SUBJECT, names, "区域"),
        figures=figures,
        in_force=in_force,
        link=PageLink.to_area(misses[0].area if len(misses) == 1 else region),
        headline="\n".join([_NEARLY, *lines]),
        # These are ever shorter ways to list the names. The SMS takes the first that fits.
        sms_choices=[f"{choice} 基準に接近" for choice in shortenings(names, "区域")],
        remarks=[caveat.remark for caveat in caveats],
        sms_marks=[caveat.sms_mark for caveat in caveats],
        short_sms_marks=[caveat.short_sms_mark for caveat in caveats],
        # This has only the watch's own keys. `seal` calls it with the keys that every notice shares.
        json=partial(WatchJson, near_misses=tuple(misses), in_force=None if in_force is None else tuple(in_force)),
    ).seal(edition)


def _figure(miss: NearMiss, base_time: datetime, edition: Edition) -> Figure:
    """Return the measure that fell short in one area, beside what the criterion needs."""
    name, unit = NAMES_AND_UNITS[miss.short_of]
    return Figure(
        element=miss.short_of,
        name=name,
        value=miss.value,
        unit=unit,
        threshold=miss.needed,
        source=source_of_rain(miss.valid_time, base_time, edition.basis),
        time=miss.valid_time,
        place=Place(code=miss.area, name=subdivision_name(miss.area)),
    )
