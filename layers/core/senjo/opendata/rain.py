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


class _Edition(StrEnum):
    """The two editions of the rain. JMA's list calls an edition a `member`."""

    FAST = "immed"
    """The newest 10-minute analysis, and the newest forecast."""
    REGULAR = "none"
    """An analysis each 30 minutes, for 12 hours."""


def _parse_cycle_time(stamp: object) -> datetime:
    """Read the list's 14 digits of a time in UTC. Raise ValueError unless they are a whole 10 minutes."""
    time = parse_stamp(str(stamp))
    # Writing it out again, rounded down, gives the same text only if it was a whole 10 minutes and had all 14 digits.
    if second_stamp(floor_to_cycle(time)) != stamp:
        raise ValueError("this is not the time of a cycle")
    return time


_CycleTime = Annotated[datetime, BeforeValidator(_parse_cycle_time)]


class _Row(Record):
    """One hour of rain in the list. It is an analysis if its two times are equal."""

    base_time: _CycleTime = Field(alias="basetime")
    valid_time: _CycleTime = Field(alias="validtime")
    member: _Edition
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

    # The listing has room for one complaint, so that of the analyses comes first.
    lack = _complaint_if_stopped(_("analysis"), list(analyses), newest)
    if not lack:
        lack = _complaint_if_stopped(_("forecast"), list(forecasts), newest)
    return Listing(offers=tuple(offers.values()), newest=newest, lack=lack)


def make_file(offer: Offer, parts: Sequence[bytes]) -> bytes:
    """Put JMA's replies for one analysis or forecast (`parts`) together into one file of open rain."""
    # The parts alternate: the first hour's values, its holes, the second hour's values, and so on.
    values_by_hour = parts[0::2]
    holes_by_hour = parts[1::2]
    hours = [PublishedHour(values, holes) for values, holes in zip(values_by_hour, holes_by_hour, strict=True)]
    is_analysis = offer.name == OPEN_RAIN.file_name(offer.time)
    if is_analysis:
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


def _analyses(rows: list[_Row]) -> dict[datetime, _Edition]:
    """Return the base time of each listed analysis, with the edition in which to fetch it: fast or regular.

    If a time is listed in both editions, the regular one is chosen, since it uses more gauges.
    """
    analyses: dict[datetime, _Edition] = {}
    for row in rows:
        is_analysis = row.valid_time == row.base_time
        has_regular_already = analyses.get(row.base_time) is _Edition.REGULAR
        if is_analysis and not has_regular_already:
            analyses[row.base_time] = row.member  # `member` is JMA's word for the edition.
    return analyses


def _forecasts(rows: list[_Row]) -> dict[datetime, _Edition]:
    """Return the base time and the edition of each forecast whose first three hours are all listed.

    If a time has them in both editions, the regular one is chosen, because it sorts last.
    """
    # By base time and edition (JMA's `member`), the leads that are listed.
    leads = defaultdict(set)
    for row in rows:
        leads[row.base_time, row.member].add(row.valid_time - row.base_time)
    forecasts = {}
    for (base_time, edition), listed_leads in sorted(leads.items()):
        if listed_leads.issuperset(_FORECAST_LEADS):
            forecasts[base_time] = edition
    return forecasts


def _present_offers(analyses: dict[datetime, _Edition], forecasts: dict[datetime, _Edition]) -> list[Offer]:
    """Offer the files that are needed to judge the present, which are those of up to three cycles.

    They are the cycles of the newest analysis, of the newest forecast and of the newest regular (30-minute) analysis.
    The last is for a fetcher that has just started. JMA lists its regular analyses for 12 hours, so that cycle may be
    the only one whose three hours of rain can still be had.
    """
    regular_times = [time for time, edition in analyses.items() if edition is _Edition.REGULAR]
    newest_cycles = set()
    for base_times in (list(analyses), list(forecasts), regular_times):
        if base_times:
            newest_cycles.add(max(base_times))
    offers = []
    for cycle in sorted(newest_cycles):
        offers += [_offer_analysis(cycle - back, analyses) for back in _HOURS_BACK]
        # The forecast comes last, so that its cycle is judged whole at the first try.
        if cycle in forecasts:
            offers.append(_offer_forecast(cycle, forecasts[cycle]))
    return offers


def _past_offers(
    analyses: dict[datetime, _Edition], forecasts: dict[datetime, _Edition], newest: datetime
) -> list[Offer]:
    """Offer the files of the past, in three groups.

    First come the analyses of the 160 minutes before the `newest` cycle, listed or not, since its totals need them.
    Then comes every listed analysis, and then every listed forecast. Each group goes oldest first, since a file that
    comes after later ones has their cycles judged again.
    """
    earliest = newest - _READ_FOR
    times_needed = [earliest + steps * CYCLE for steps in range(_READ_FOR // CYCLE)]
    offers = [_offer_analysis(time, analyses) for time in [*times_needed, *sorted(analyses)]]
    offers += [_offer_forecast(time, edition) for time, edition in sorted(forecasts.items())]
    return offers


def _offer_analysis(time: datetime, listed: dict[datetime, _Edition]) -> Offer:
    """Offer the analysis of one time. `listed` has the edition of each analysis in JMA's list.

    An analysis that is not listed is asked for in the fast edition. JMA lists a fast one only until the next comes, but
    its files may stay on the site for longer.
    """
    edition = listed.get(time, _Edition.FAST)
    urls = _urls_of_hour(base_time=time, edition=edition, valid_time=time)
    return Offer(name=OPEN_RAIN.file_name(time), time=time, urls=urls, is_listed=time in listed)


def _offer_forecast(base_time: datetime, edition: _Edition) -> Offer:
    """Offer a forecast, whose parts are those of each of its hours."""
    urls: list[str] = []
    for lead in _FORECAST_LEADS:
        urls += _urls_of_hour(base_time, edition, base_time + lead)
    return Offer(name=OPEN_RAIN_FORECAST.file_name(base_time), time=base_time, urls=tuple(urls))


def _urls_of_hour(base_time: datetime, edition: _Edition, valid_time: datetime) -> tuple[str, str]:
    """Return the addresses of one hour's values and of its holes."""
    folder = f"{_ROOT}/{second_stamp(base_time)}/{edition}/{second_stamp(valid_time)}/surf"
    return f"{folder}/{_VALUES}/data.geojson", f"{folder}/{_HOLES}/data.geojson"


def _complaint_if_stopped(kind: Translatable, base_times: list[datetime], newest: datetime) -> Translatable:
    """Return a complaint if the list's analyses, or its forecasts, are absent or have stopped. Otherwise it is empty.

    `kind` is the word "analysis" or "forecast", and `base_times` are those listed of that kind. They have stopped if
    they are over 40 minutes behind `newest`, the newest base time in the whole list.
    """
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
