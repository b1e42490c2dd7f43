"""Reads JMA's list of the rainbands that it has detected, which `senjo fetch detections` brings."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import NamedTuple

from senjo.decoding.delimited import decode_text, normalise, normalise_figure
from senjo.errors import BadInputError
from senjo.language import _
from senjo.opendata.detections import AREA_COLUMN, LEAD_COLUMNS, LIST_BEGAN_AT, TIME_COLUMNS, detections_table
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.settings import RainbandSettings
from senjo.replay.scorable import Doubt
from senjo.replay.scores import Namings, onsets
from senjo.replay.season import Issuer
from senjo.times import CYCLE, JST

_PAST_YEARS_NAME = re.compile(r"el_detected_(?P<year>20\d\d)")
_UPDATED = re.compile(r"最終更新時刻[:：]\s*(\d{14})")
_CODE_DIGITS = 6


class Detection(NamedTuple):
    """One row of the list: an area in which one of JMA's cycles found a rainband."""

    time: datetime
    area: str
    leads_min: frozenset[int]
    """The leads, of 0, 10, 20 and 30 minutes, at which the criteria were met."""


class Span(NamedTuple):
    """The base times from `first` to `last`, both included."""

    first: datetime
    last: datetime


@dataclass(frozen=True)
class DetectionList:
    """One or more of JMA's files of detections. With `doubt`, it is a `Cover`: it says when it is complete."""

    detections: frozenset[Detection]
    spans: tuple[Span, ...]
    """The times for which it is complete, in order and apart from each other."""

    def doubt(self, area: str, first: datetime, last: datetime) -> Doubt | None:
        """Return None if the list is complete for the base times from `first` to `last`, and otherwise NOT_IN_LIST.

        The list covers all areas alike. `area` is taken only because every `Cover` takes it.
        """
        is_covered = any(span.first <= first and last <= span.last for span in self.spans)
        return None if is_covered else Doubt.NOT_IN_LIST

    def at_leads(self, leads_min_at: Callable[[datetime], Collection[int]]) -> "DetectionList":
        """Keep the detections that met the criteria at one of the leads that `leads_min_at` gives for their time."""
        kept = (each for each in self.detections if each.leads_min.intersection(leads_min_at(each.time)))
        return DetectionList(frozenset(kept), self.spans)

    def occurrences(self) -> Namings:
        """Work out when each area would have been named in an occurrence bulletin, from JMA's detections.

        The list has a row for every cycle in which a rainband lasted. So the rows go through senjo's issuance rules,
        with the default settings, which keep an area quiet once it has been named.
        """
        by_time = defaultdict(set)
        for detection in self.detections:
            by_time[detection.time].add((detection.area, RainbandKind.OCCURRENCE))
        issuer = Issuer()
        for time, met in sorted(by_time.items()):
            issuer.take(time, met, RainbandSettings())
        return Namings(onsets(issuer.made[RainbandKind.OCCURRENCE]), self)


def read_detection_list(stem: str, data: bytes) -> DetectionList:
    """Read one of JMA's files of detected rainbands.

    `stem` is the file's name without its suffix. For a past year, as in `el_detected_2023`, it says which year that is.
    """
    text = decode_text(data)
    table = detections_table(text)
    detections = []
    for line, cells in table.rows:
        # The file may have been saved again by pandas, which writes 10 as `10.0` in a column that has empty cells.
        cleaned_cells = [normalise_figure(cell).removesuffix(".0") for cell in cells]
        row = dict(zip(table.header, cleaned_cells, strict=False))
        detections.append(_detection(line, row))
    times = [detection.time for detection in detections]
    return DetectionList(frozenset(detections), _complete_spans(stem, _updated_at(text), times))


def joined_lists(lists: Collection[DetectionList]) -> DetectionList:
    """Put several files' lists together. They may overlap."""
    detections = frozenset(detection for each in lists for detection in each.detections)
    return DetectionList(detections, _joined_spans(span for each in lists for span in each.spans))


def _detection(line: int, row: Mapping[str, str]) -> Detection:
    """Read a detection from one row's cells, by column name. `line` is the row's line number, for error messages."""
    remedy = _("Mend that line, or get the list again with `senjo fetch detections`")
    try:
        year, month, day, hour, minute = (int(row[column]) for column in TIME_COLUMNS)
        time = datetime(year, month, day, hour, minute, tzinfo=JST).astimezone(UTC)
    except (ValueError, OverflowError) as error:
        raise BadInputError(_("line {line} has no valid date and time", line=line), remedy) from error
    code = row[normalise(AREA_COLUMN)]
    # A spreadsheet drops the zero with which the codes of the north begin.
    if not re.fullmatch(r"[0-9]{5,6}", code):
        raise BadInputError(_("line {line} has no area's code", line=line), remedy)
    # Each lead has a column. It holds that lead, such as "20", if the criteria were met then, and is otherwise empty.
    flags = {lead: row[column] for lead, column in LEAD_COLUMNS.items() if row[column]}
    if any(flag != str(lead) for lead, flag in flags.items()):
        raise BadInputError(_("line {line} has a flag that is neither its lead nor empty", line=line), remedy)
    return Detection(time, code.zfill(_CODE_DIGITS), frozenset(flags))


def _updated_at(text: str) -> datetime | None:
    """Return the time of the last update, which a file's first line gives, or None if it gives none."""
    if stated := _UPDATED.search(text):
        with suppress(ValueError):
            return datetime.strptime(stated[1], "%Y%m%d%H%M%S").replace(tzinfo=JST)
    return None


def _complete_spans(stem: str, updated_at: datetime | None, times: list[datetime]) -> tuple[Span, ...]:
    """Return the times for which a file is complete, given its name, its last update and the times of its rows.

    A file is complete for the whole of each year that its name or its rows give. But the present year's file, whose
    name has no year, stops at its last update.
    """
    years = {time.astimezone(JST).year for time in times}
    past_year = _PAST_YEARS_NAME.match(stem)
    if past_year:
        years.add(int(past_year["year"]))
    elif updated_at and not years:
        years.add(updated_at.year)
    # An update that is older than one of the rows says nothing about where the file stops.
    stops_at = None
    if updated_at and not past_year and all(time <= updated_at for time in times):
        stops_at = updated_at

    spans = []
    for year in years:
        first = datetime(year, 1, 1, tzinfo=JST)
        if year == LIST_BEGAN_AT.year:
            # In its first year, the list is complete only from the day on which it began, or from any earlier row.
            first = min([LIST_BEGAN_AT, *times])
        last = datetime(year, 12, 31, 23, 50, tzinfo=JST)  # The year's last cycle.
        if stops_at:
            last = min(last, stops_at)
        spans.append(Span(first, last))
    return _joined_spans(spans)


def _joined_spans(spans: Iterable[Span]) -> tuple[Span, ...]:
    """Put spans in order, and join those that overlap or have no cycle between them."""
    joined: list[Span] = []
    for span in sorted(spans):
        if joined and span.first <= joined[-1].last + CYCLE:
            joined[-1] = Span(joined[-1].first, max(joined[-1].last, span.last))
        else:
            joined.append(span)
    return tuple(joined)
