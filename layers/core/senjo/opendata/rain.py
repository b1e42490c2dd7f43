"""The rain on 5 km that JMA's own pages draw: which hours its list has, and the order in which to fetch them."""

import json
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from enum import StrEnum
from typing import Annotated

from pydantic import BeforeValidator, Field, ValidationError

from senjo.errors import BadInputError
from senjo.inputs.open_rain import FETCH_AGAIN, PublishedHour, open_rain_file
from senjo.language import Translatable, _
from senjo.opendata.mirror import JMA_SITE
from senjo.opendata.source import Listing, Offer, Source
from senjo.products import OPEN_RAIN, OPEN_RAIN_FORECAST
from senjo.record import Record
from senjo.times import CYCLE, HOUR, MINUTE, floor_to_cycle, jst_text, parse_stamp, second_stamp
from senjo.worded import NO_TEXT

_ROOT = f"{JMA_SITE}/bosai/jmatile/data/rasrf"
_VALUES = "rasrf_point"
_HOLES = "rasrf_nd"

# JMA forecasts 6 hours, but nothing that reads open rain looks past 3.
_FORECAST_LEADS = (1 * HOUR, 2 * HOUR, 3 * HOUR)
# The analyses of a 3-hour total that ends at a cycle's base time end this long before it.
_HOURS_BACK = (2 * HOUR, 1 * HOUR, 0 * HOUR)
# A cycle's earliest total ends 40 minutes before it, and so the earliest analysis that it reads ends 160 before.
_READ_FOR = 160 * MINUTE
_STOPPED_AFTER = 40 * MINUTE


class _Member(StrEnum):
    """The two series in JMA's list."""

    FAST = "immed"
    """The newest 10-minute analysis, and the newest forecast."""
    REGULAR = "none"
    """An analysis each 30 minutes, for 12 hours."""


def _parse_cycle_time(stamp: object) -> datetime:
    """Read the list's 14 digits of a time in UTC. Raise ValueError unless they are a whole 10 minutes."""
    time = parse_stamp(str(stamp))
    if second_stamp(floor_to_cycle(time)) != stamp:
        raise ValueError("this is not the time of a cycle")
    return time


_CycleTime = Annotated[datetime, BeforeValidator(_parse_cycle_time)]


class _Row(Record):
    """One hour of rain in the list. It is an analysis if its two times are equal."""

    base_time: _CycleTime = Field(alias="basetime")
    valid_time: _CycleTime = Field(alias="validtime")
    member: _Member
    elements: list[str]


def read_list(data: bytes) -> Listing:
    """Read JMA's list of hours, and offer first what the newest cycles need, and then the rest of the past."""
    rows = _read_rows(data)
    analyses = _analyses(rows)
    forecasts = _forecasts(rows)
    newest = max(row.base_time for row in rows)

    # By file name. A file that is offered twice keeps its first place.
    offers: dict[str, Offer] = {}
    for offer in _present_offers(analyses, forecasts):
        offers.setdefault(offer.name, offer)
    for offer in _past_offers(analyses, forecasts, newest):
        offers.setdefault(offer.name, offer.model_copy(update={"is_past": True}))
    lack = _lack(_("analysis"), list(analyses), newest) or _lack(_("forecast"), list(forecasts), newest)
    return Listing(offers=tuple(offers.values()), newest=newest, lack=lack)


def make_file(offer: Offer, parts: Sequence[bytes]) -> bytes:
    """Put JMA's replies, which are each hour's values and then its holes, into one file of open rain."""
    hours = [PublishedHour(values, holes) for values, holes in zip(parts[::2], parts[1::2], strict=True)]
    if offer.name == OPEN_RAIN.file_name(offer.time):
        product = OPEN_RAIN
        ends = [offer.time]
    else:
        product = OPEN_RAIN_FORECAST
        ends = [offer.time + lead for lead in _FORECAST_LEADS]
    _name, data = open_rain_file(product, offer.time, dict(zip(ends, hours, strict=True)))
    return data


def _read_rows(data: bytes) -> list[_Row]:
    """Return the list's hours of rain. It has other products too, so a row of any other shape is passed over."""
    try:
        listed = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise BadInputError(_("this is not JSON"), FETCH_AGAIN) from error
    if not isinstance(listed, list):
        raise BadInputError(_("this is not a list"), FETCH_AGAIN)
    rows = []
    for each in listed:
        with suppress(ValidationError):
            rows.append(_Row.model_validate(each))
    rain = [row for row in rows if _VALUES in row.elements]
    if not rain:
        raise BadInputError(_("it lists no {values}", values=_VALUES), FETCH_AGAIN)
    return rain


def _analyses(rows: list[_Row]) -> dict[datetime, _Member]:
    """Return the series of each listed analysis. Where both have it, the regular one counts: it has more gauges."""
    analyses: dict[datetime, _Member] = {}
    for row in rows:
        if row.valid_time == row.base_time and analyses.get(row.base_time) is not _Member.REGULAR:
            analyses[row.base_time] = row.member
    return analyses


def _forecasts(rows: list[_Row]) -> dict[datetime, _Member]:
    """Return, by base time, the series of each forecast of which all the needed hours are listed."""
    leads = defaultdict(set)
    for row in rows:
        leads[row.base_time, row.member].add(row.valid_time - row.base_time)
    return {time: member for (time, member), listed in sorted(leads.items()) if listed.issuperset(_FORECAST_LEADS)}


def _present_offers(analyses: dict[datetime, _Member], forecasts: dict[datetime, _Member]) -> list[Offer]:
    """Offer the files of up to three cycles: those of the newest regular analysis, newest analysis and newest forecast.

    The regular one is among them for a fetcher that has just started. JMA lists its 30-minute analyses for 12 hours, so
    that cycle may be the only one whose three hours of rain can still be had.
    """
    regular_times = [time for time, member in analyses.items() if member is _Member.REGULAR]
    newest_cycles = {max(times) for times in (regular_times, analyses, forecasts) if times}
    offers = []
    for cycle in sorted(newest_cycles):
        offers += [_offer_analysis(cycle - back, analyses) for back in _HOURS_BACK]
        # The forecast comes last, so that its cycle is judged whole at the first try.
        if cycle in forecasts:
            offers.append(_offer_forecast(cycle, forecasts[cycle]))
    return offers


def _past_offers(
    analyses: dict[datetime, _Member], forecasts: dict[datetime, _Member], newest: datetime
) -> list[Offer]:
    """Offer the earlier analyses that the `newest` cycle reads, listed or not, then every listed analysis and forecast.

    Each of the three groups goes oldest first, since a file that comes after later ones has their cycles judged again.
    """
    read_by_newest = [newest - steps * CYCLE for steps in range(_READ_FOR // CYCLE, 0, -1)]
    offers = [_offer_analysis(time, analyses) for time in [*read_by_newest, *sorted(analyses)]]
    offers += [_offer_forecast(time, member) for time, member in sorted(forecasts.items())]
    return offers


def _offer_analysis(time: datetime, listed: dict[datetime, _Member]) -> Offer:
    """Offer an analysis. A 10-minute one is listed only until the next, but its files may stay longer."""
    urls = _urls_of_hour(time, listed.get(time, _Member.FAST), time)
    return Offer(name=OPEN_RAIN.file_name(time), time=time, urls=urls, is_listed=time in listed)


def _offer_forecast(base_time: datetime, member: _Member) -> Offer:
    """Offer a forecast, whose parts are those of each of its hours."""
    urls: list[str] = []
    for lead in _FORECAST_LEADS:
        urls += _urls_of_hour(base_time, member, base_time + lead)
    return Offer(name=OPEN_RAIN_FORECAST.file_name(base_time), time=base_time, urls=tuple(urls))


def _urls_of_hour(base_time: datetime, member: _Member, valid_time: datetime) -> tuple[str, str]:
    """Return the addresses of one hour's values and of its holes."""
    folder = f"{_ROOT}/{second_stamp(base_time)}/{member}/{second_stamp(valid_time)}/surf"
    return f"{folder}/{_VALUES}/data.geojson", f"{folder}/{_HOLES}/data.geojson"


def _lack(kind: Translatable, base_times: list[datetime], newest: datetime) -> Translatable:
    """Say that the list has no recent analysis or forecast though the other moves on, or nothing if it has one."""
    if not base_times:
        return _("its list has no {kind}", kind=kind)
    if newest - max(base_times) > _STOPPED_AFTER:
        return _("its list has no {kind} since {time}", kind=kind, time=jst_text(max(base_times)))
    return NO_TEXT


RAIN = Source(
    name="rain",
    list_url=f"{_ROOT}/targetTimes.json",
    read_list=read_list,
    make_file=make_file,
    stopped_after=_STOPPED_AFTER,
)
