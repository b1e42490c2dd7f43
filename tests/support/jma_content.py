"""What JMA's site would hold at a clock's moment, in JMA's layouts. The weather is made up."""

import json
import re
from dataclasses import dataclass
from datetime import datetime, timedelta

from senjo.times import CYCLE, HOUR, JST, MINUTE, floor_to_cycle, iso, parse_stamp, second_stamp

RAIN_LIST = "/bosai/jmatile/data/rasrf/targetTimes.json"
LATEST_TIME = "/bosai/amedas/data/latest_time.txt"
STATIONS = "/bosai/amedas/const/amedastable.json"
SHORT_FEED = "/developer/xml/feed/extra.xml"
LONG_FEED = "/developer/xml/feed/extra_l.xml"
TELEGRAMS = "/developer/xml/data/"
DETECTIONS_HEADER = (
    "年,月,日,時,分,府県予報区,一次細分区域,一次細分区域コード,"
    "実況基準到達,10分先基準到達,20分先基準到達,30分先基準到達"
)
_HOUR_OF_RAIN = re.compile(r"/bosai/jmatile/data/rasrf/(\d{14})/(\w+)/(\d{14})/surf/rasrf_(point|nd)/data\.geojson")
_MAP = re.compile(r"/bosai/amedas/data/map/(\d{14})\.json")
_POINT = re.compile(r"/bosai/amedas/data/point/(\d{5})/(\d{8}_(?:00|03|06|09|12|15|18|21))\.json")
_TABLE = re.compile(r"/jma/kishou/know/kijun/([a-z]+)/(1_[1-4]|2_[1-3])_\1\.csv")
_DETECTIONS = re.compile(r"/senjo_list/data/el_detected(?:_(\d{4}))?\.csv")

# 12 × 3 cells of 5 km, over 130.25–131.0°E and 33.50–33.65°N. Dazaifu's city hall is at 33.5128°N 130.5239°E.
_BAND_COLUMNS = range(196, 208)
_BAND_ROWS = range(287, 290)
_DAZAIFU_STATION = "82191"
_THE_WORLD = [[-45, 85], [315, 85], [315, -85], [-45, -85], [-45, 85]]
_THE_MESH = [[118, 48], [118, 20], [150, 20], [150, 48], [118, 48]]
_THRESHOLDS = {"1_1": [40, 30, 20, 10], "1_2": [40, 30, 20, 10, 18, 9, 8, 5], "1_3": [], "1_4": []}
_THRESHOLDS |= {"2_1": [300] * 151, "2_2": [200] * 151, "2_3": [100] * 151}


@dataclass(frozen=True)
class Storm:
    """A band of steady rain over 太宰府市, which is forecast perfectly. 0.8 of 80 mm for three hours is 192 mm."""

    starts_at: datetime
    ends_at: datetime | None = None
    mm_an_hour: float = 80

    def mm_in_hour_to(self, end):
        return self.mm_in(HOUR, end)

    def mm_in(self, period, end):
        wet = min(end, self.ends_at or end) - max(end - period, self.starts_at)
        return round(self.mm_an_hour * max(wet / HOUR, 0), 1)


class JmaContent:
    """Its attributes may be changed at any time. With `reference`, AMeDAS and two telegrams are JMA's real files."""

    def __init__(self, clock, reference=None):
        self.clock = clock
        self.storm = Storm(clock.now() - 4 * HOUR)
        self.delay = 5 * MINUTE
        """How long after its base time an analysis or a map is listed."""
        self.forecast_lag = CYCLE
        """How much older the listed forecast is than the newest analysis."""
        self.keeps_unlisted = False
        """Whether a 10-minute analysis can still be had after it has left the list. Nobody knows that of JMA."""
        self.frozen_at = None
        """With a time, the site stays as it was then."""
        self.files = {}
        """By path, content that is served as it is."""
        self._telegrams = {}
        self._real_map = None
        if reference:
            self._take_real_files(reference)

    @property
    def now(self):
        return self.frozen_at or self.clock.now()

    @property
    def newest(self):
        """The base time of the newest analysis and of the newest map."""
        return floor_to_cycle(self.now - self.delay)

    def publish(self, code, issued_at, data=None):
        """Have a telegram appear in the feeds at its time, and return its name."""
        name = f"{second_stamp(issued_at)}_0_{code}_400000.xml"
        self._telegrams[name] = issued_at
        self.files[TELEGRAMS + name] = data or telegram(code, issued_at)
        return name

    def content_of(self, path):
        """Return what is at a path, or None for a 404."""
        if path in self.files:
            return self.files[path]
        lists = {
            RAIN_LIST: self._rain_list,
            LATEST_TIME: lambda: self.newest.astimezone(JST).isoformat().encode(),
            STATIONS: _stations,
            SHORT_FEED: lambda: self._feed(self.now.replace(second=0, microsecond=0), 10 * MINUTE),
            LONG_FEED: lambda: self._feed(self.now.replace(minute=0, second=0, microsecond=0), timedelta(days=7)),
        }
        if path in lists:
            return lists[path]()
        patterns = {
            _HOUR_OF_RAIN: self._hour,
            _MAP: self._map,
            _POINT: self._point,
            _TABLE: _table,
            _DETECTIONS: self._detections,
        }
        for pattern, make in patterns.items():
            if match := pattern.fullmatch(path):
                return make(*match.groups())
        return None

    def _take_real_files(self, reference):
        self.files[STATIONS] = (reference / "stations/amedastable_2026.json").read_bytes()
        self._real_map = (reference / "amedas/map_20210224150000.json").read_bytes()
        rainband = reference / "telegrams/real/20260905220832_0_VPBS50_130000.xml"
        self.publish("VPBS50", self.now - 2 * MINUTE, rainband.read_bytes())
        self.publish("VPTW60", self.now - 3 * MINUTE, (reference / "typhoon/10_04_03_170913_VPTW60.xml").read_bytes())

    def _listed_hours(self):
        """List each hour of rain as its base time, member and valid time, in the order of a real list."""
        forecast = self.newest - self.forecast_lag
        regular = self.newest - self.newest.minute % 30 * MINUTE
        on_the_hour = regular.replace(minute=0) - HOUR
        hours = [(on_the_hour, "none", on_the_hour + ahead * HOUR) for ahead in range(15, 7, -1)]
        hours += [(forecast, "immed", forecast + ahead * HOUR) for ahead in range(6, 0, -1)]
        hours += [(self.newest, "immed", self.newest)]
        hours += [(regular - steps * 30 * MINUTE, "none", regular - steps * 30 * MINUTE) for steps in range(25)]
        return hours

    def _rain_list(self):
        def row(base_time, member, valid_time, elements):
            times = {"basetime": second_stamp(base_time), "validtime": second_stamp(valid_time)}
            return {**times, "member": member, "elements": elements}

        rows = [row(*hour, ["rasrf", "rasrf_point", "rasrf_nd"]) for hour in self._listed_hours()]
        other_product = self.newest - CYCLE
        return json.dumps([*rows, row(other_product, "none", other_product, ["sjfcstmap"])]).encode()

    def _hour(self, base_stamp, member, valid_stamp, element):
        base_time = parse_stamp(base_stamp)
        valid_time = parse_stamp(valid_stamp)
        # By the real clock, the list can move on while a client works through it.
        kept_for = 12 * HOUR if self.keeps_unlisted else MINUTE
        listed_until = base_time + self.delay + CYCLE
        if valid_time > base_time:
            listed_until += self.forecast_lag
        has_just_left = member == "immed" and listed_until <= self.now < listed_until + kept_for
        if not (has_just_left or (base_time, member, valid_time) in self._listed_hours()):
            return None
        if element == "nd":
            return _collection([_feature("Polygon", [_THE_WORLD, _THE_MESH], level="NoData")])
        mm = self.storm.mm_in_hour_to(valid_time) if self.storm else 0
        row_step = 0.049998 if member == "immed" else 0.05
        centres = [[118.03125 + 0.0625 * i, round(47.975 - row_step * j, 6)] for j in _BAND_ROWS for i in _BAND_COLUMNS]
        return _collection([_feature("Point", centre, value=str(mm)) for centre in centres if mm])

    def _map(self, stamp):
        time = parse_stamp(stamp).replace(tzinfo=JST)
        if not self.newest - timedelta(days=10) <= time <= self.newest:
            return None
        return self._real_map or json.dumps({_DAZAIFU_STATION: self._observed(time)}).encode()

    def _point(self, station, block):
        """Make 3 hours of one station, as far as they have come. Every station has the weather of 太宰府."""
        start = datetime.strptime(block, "%Y%m%d_%H").replace(tzinfo=JST)
        if not self.newest - timedelta(days=10) <= start <= self.newest:
            return None
        numbers = {"prefNumber": int(station[:2]), "observationNumber": int(station[2:])}
        times = [start + steps * CYCLE for steps in range(18)]
        by_time = {f"{time:%Y%m%d%H%M%S}": numbers | self._observed(time) for time in times if time <= self.newest}
        return json.dumps(by_time).encode()

    def _observed(self, time):
        readings = {"temp": [24.5, 0], "humidity": [95, 0], "wind": [3.0, 0]}
        for key, period in (("precipitation10m", CYCLE), ("precipitation1h", HOUR)):
            readings[key] = [self.storm.mm_in(period, time) if self.storm else 0, 0]
        return readings

    def _feed(self, updated, reach):
        # The real feeds are mostly of telegrams that senjo does not take.
        names = [f"{second_stamp(updated)}_0_VPWW55_400000.xml"]
        names += [name for name, issued_at in self._telegrams.items() if updated - reach <= issued_at <= updated]
        return atom_feed(updated, [f"https://www.data.jma.go.jp{TELEGRAMS}{name}" for name in sorted(names)[::-1]])

    def _detections(self, year):
        this_year = self.now.astimezone(JST).year
        if year and not 2023 <= int(year) < this_year:
            return None
        rows = [f"{year or this_year},7,10,3,{minute},福岡県,福岡地方,400010,0,10,," for minute in (0, 10)]
        return "\r\n".join([f"最終更新時刻:{year or this_year}0710040000", DETECTIONS_HEADER, *rows, ""]).encode(
            "cp932"
        )


def atom_feed(updated, links):
    entries = "".join(f'<entry><id>{link}</id><link type="application/xml" href="{link}"/></entry>' for link in links)
    head = f"<updated>{updated.astimezone(JST).isoformat()}</updated>"
    return f'<feed xmlns="http://www.w3.org/2005/Atom" lang="ja">{head}{entries}</feed>'.encode()


def telegram(code, issued_at):
    """Make the least that passes for a telegram: a VPBS50, or a typhoon's that puts a weak storm far out at sea."""
    title = "府県気象防災速報" if code == "VPBS50" else "台風解析・予報情報（５日予報）（Ｈ３０）"
    centre = '<CenterPart><Coordinate type="中心位置（度）">+12.0+160.0/</Coordinate></CenterPart>'
    return f"""<Report xmlns="http://xml.kishou.go.jp/jmaxml1/">
        <Control><Title>{title}</Title><DateTime>{iso(issued_at)}</DateTime><Status>通常</Status></Control>
        <Head><ReportDateTime>{iso(issued_at)}</ReportDateTime><EventID>{code}</EventID><InfoType>発表</InfoType></Head>
        <Body><MeteorologicalInfos><MeteorologicalInfo>
            <DateTime>{iso(issued_at)}</DateTime>{centre}
        </MeteorologicalInfo></MeteorologicalInfos></Body>
    </Report>""".encode()


def _stations():
    return json.dumps({_DAZAIFU_STATION: {"kjName": "太宰府", "lat": [33, 29.8], "lon": [130, 29.4]}}).encode()


def _table(office, number):
    """Make a table with one mesh of each of an office's regions."""
    from senjo.grid.area_map import built_in_map
    from senjo.grid.areas import built_in_areas
    from senjo.opendata.offices import OFFICE_BY_REGION
    from senjo_cli.synthetic.jma_files import write_table

    regions = [region for region, its_office in OFFICE_BY_REGION.items() if its_office == office]
    if not regions or (office == "daitojima" and number.startswith("2")):
        return None
    river = ["89000001"] if number in ("1_2", "1_4") else []
    land = built_in_map()
    rows = []
    for region in regions:
        town = built_in_areas().municipalities_in(region)[0]
        cell = land.cells[land.municipalities == int(town)][0]
        rows.append((town, int(cell), *river, *_THRESHOLDS[number]))
    title = f"#件名:（別紙{number.replace('_', '－')}）架空の基準値,更新日:令和8年5月28日\r\n"
    return title.encode("cp932") + write_table(number, rows)


def _feature(kind, coordinates, **properties):
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}


def _collection(features):
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()
