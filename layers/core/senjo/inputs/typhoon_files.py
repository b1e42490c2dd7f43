"""JMA's typhoon telegrams (VPTW60 to VPTW65), and RSMC Tokyo's best track."""

import re
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Literal
from xml.etree.ElementTree import Element

from senjo.decoding.delimited import decode_text
from senjo.decoding.xml_reader import ORIGINAL, find_all, parse_xml, text_of, time_of
from senjo.errors import BadInputError
from senjo.hazards.weather.track import Point, Track
from senjo.inputs.readings import WeatherKind
from senjo.inputs.typed import DatedWeather, ReferenceKind, ReferenceTable
from senjo.language import _
from senjo.record import Record

_DEGREES = re.compile(r"([+-][0-9]{1,2}(?:\.[0-9]+)?)([+-][0-9]{1,3}(?:\.[0-9]+)?)/")
_KNOT_MS = 1852 / 3600


@dataclass(frozen=True)
class TyphoonTelegram:
    """What a telegram says of one storm."""

    issued_at: datetime
    is_test: bool
    track: Track
    """It has no points if the telegram is a retraction."""


class BestTrack(Record):
    """The storms of a best-track file, as it is stored."""

    format: Literal[1] = 1
    tracks: tuple[Track, ...]


@dataclass
class _Storm:
    """One storm of a best track, while its rows are being read."""

    id: str
    name: str
    stated_rows: int
    """How many rows its heading line says that it has."""
    points: list[Point] = field(default_factory=list)


def read_telegram_file(_stem: str, data: bytes) -> DatedWeather:
    """Read an uploaded typhoon telegram, and return its storm's track, dated by the telegram's time of issue.

    Every reader is given the file's name without its ending (`_stem`), but this one has no use for it.
    """
    telegram = read_telegram(data)
    return DatedWeather(WeatherKind.TYPHOON, telegram.issued_at, telegram.track, telegram.track.id, telegram.is_test)


def read_best_track_file(stem: str, data: bytes) -> ReferenceTable:
    """Read an uploaded best track. `stem`, the file's name without its ending, becomes the table's title."""
    return ReferenceTable(ReferenceKind.BEST_TRACK, read_best_track(data), stem)


def read_telegram(data: bytes) -> TyphoonTelegram:
    """Read a telegram of 台風解析・予報情報 as one storm's analysed and forecast positions. A retraction has none.

    Anything else is rejected with a cause and a remedy. The remedy `ORIGINAL` is to use the file as JMA delivers it.
    """
    root = parse_xml(data)
    event_id = text_of(root, "Head/EventID")
    infos = find_all(root, "Body/MeteorologicalInfos/MeteorologicalInfo")
    is_retraction = text_of(root, "Head/InfoType") == "取消"
    has_typhoon_title = text_of(root, "Control/Title").startswith("台風解析")
    # The id, such as TC2410, tells one storm from another and goes into a stored file's name, so it must be plain.
    has_plain_id = re.fullmatch(r"[\w-]{1,40}", event_id, re.ASCII) is not None
    if not (has_typhoon_title and has_plain_id):
        raise BadInputError(_("this is not a telegram of 台風解析・予報情報"), ORIGINAL)
    try:
        points = [] if is_retraction else sorted(map(_telegram_point, infos), key=lambda point: point.time)
        issued_at = time_of(root, "Head/ReportDateTime")
    except (ValueError, OverflowError) as error:
        raise BadInputError(
            _("a time, position or strength can't be read: {error}", error=str(error)), ORIGINAL
        ) from error
    if not (points or is_retraction):
        raise BadInputError(_("it gives no position"), ORIGINAL)
    track = Track(id=event_id, name=text_of(root, ".//TyphoonNamePart/Name"), points=tuple(points))
    is_test = text_of(root, "Control/Status") != "通常"
    return TyphoonTelegram(issued_at, is_test, track)


def read_best_track(data: bytes) -> BestTrack:
    """Read RSMC Tokyo's best track, its record of past storms' positions and strengths.

    Its columns have fixed widths, and a line that starts with 66666 heads each storm.
    """
    storms: list[_Storm] = []
    for number, line in enumerate(decode_text(data).splitlines(), 1):
        try:
            if line.startswith("66666"):
                storms.append(_best_track_storm(line))
            elif line.strip():
                storms[-1].points.append(_best_track_point(line))
        except (ValueError, IndexError) as error:
            raise BadInputError(_("line {number} is not a row of the best track", number=number), ORIGINAL) from error
    for storm in storms:
        if len(storm.points) != storm.stated_rows:
            cause = _(
                "storm {storm} has {count} of its {stated_rows} rows",
                storm=storm.id,
                count=len(storm.points),
                stated_rows=storm.stated_rows,
            )
            raise BadInputError(cause, _("Upload the whole file"))
    if not storms:
        raise BadInputError(_("the file is empty"), _("Upload it again once it is completely written"))
    return BestTrack(tracks=tuple(Track(id=each.id, name=each.name, points=tuple(each.points)) for each in storms))


def knots_to_ms(knots: int) -> int:
    """Convert knots to m/s as JMA does: from 50 kt up, to the nearest 5 m/s."""
    step = 5 if knots >= 50 else 1
    return step * round(knots * _KNOT_MS / step)


def _best_track_storm(line: str) -> _Storm:
    """Read the line that heads a storm in a best track, whose fields are at fixed places. It has no points yet."""
    return _Storm(id=line[6:10], name=line[30:50].strip(), stated_rows=int(line[12:15]))


def _best_track_point(line: str) -> Point:
    """Read one row of a best track, whose fields are at fixed places. Its position is in tenths of a degree."""
    short_year = int(line[0:2])
    month = int(line[2:4])
    day = int(line[4:6])
    hour = int(line[6:8])
    century = 1900 if short_year > 50 else 2000  # The record starts in 1951.
    knots = int(line[33:36].strip() or 0)  # Blank or 0 where no wind is given.
    return Point(
        time=datetime(century + short_year, month, day, hour, tzinfo=UTC),
        lat=int(line[15:18]) / 10,
        lon=int(line[19:23]) / 10,
        pressure_hpa=int(line[24:28]),
        wind_ms=knots_to_ms(knots) if knots else None,
    )


def _telegram_point(info: Element) -> Point:
    """Read one analysed or forecast position from a telegram's `MeteorologicalInfo`.

    The position, radius and wind each come in two units, so the paths pick one. Only the time and position must be
    there: an analysed position has no forecast circle, so its radius is 0, and a storm's last telegram has no wind.
    """

    def figure(path: str) -> float | None:
        """Return the number at a path, or None if there is none. Raise ValueError if the text is not a plain number."""
        text = text_of(info, path)
        if text and not re.fullmatch(r"[0-9]{1,4}(\.[0-9]+)?", text):
            raise ValueError(repr(text))
        return float(text) if text else None

    place = text_of(info, ".//CenterPart//*[@type='中心位置（度）']")
    # The latitude and longitude are written together, as in `+25.3+130.1/`.
    degrees = _DEGREES.fullmatch(place)
    if not degrees:
        raise ValueError(repr(place))
    return Point(
        time=time_of(info, "DateTime"),
        lat=float(degrees[1]),
        lon=float(degrees[2]) % 360,  # 170°W, written -170, becomes 190°E.
        radius_km=figure(".//ProbabilityCircle//Radius[@unit='km']") or 0,
        pressure_hpa=figure(".//CenterPart/Pressure") or None,  # A pressure of 0 counts as not given.
        wind_ms=figure(".//WindPart/WindSpeed[@type='最大風速'][@unit='m/s']"),
    )
