"""Gathers what is stored for one cycle of the weather: criteria, thresholds, readings and typhoon tracks."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache, cached_property, lru_cache
from typing import Any

from senjo.grid.areas import AreaLevel, built_in_areas, keyed_by_city_parts, parts_of
from senjo.grid.seas import is_sea
from senjo.hazards.causes import SpotId, Terrain
from senjo.hazards.kinds import KINDS
from senjo.hazards.record_rain import Gauge
from senjo.hazards.weather.criteria import NATIONWIDE, Criteria
from senjo.hazards.weather.elements import Minute, Spot, join_snowfall, minute_of
from senjo.hazards.weather.judge import Weather
from senjo.hazards.weather.track import Track, best_track_part, forecast_part, telegram_holds
from senjo.inputs.amedas import Stations, heaviest_gauges
from senjo.inputs.criteria_file import built_in_criteria
from senjo.inputs.local_thresholds import LocalThresholds
from senjo.inputs.readings import Readings, WeatherKind
from senjo.inputs.typed import WEATHER_REFERENCE_KINDS, ReferenceKind
from senjo.inputs.typhoon_files import BestTrack
from senjo.reports.inputs_used import Input, Inputs
from senjo.store.bucket import Bucket, Entry
from senjo.store.ports import State
from senjo.store.scope import Scope
from senjo.store.tables.register import TableClaim, TableStatus
from senjo.store.tables.standing_tables import StandingTables, StoredTable
from senjo.store.weather.dated import Dated, list_dated
from senjo.store.weather.weather_tables import HISTORY, WeatherTables
from senjo.times import HOUR

# A rule looks up to 3 days ahead, and a daily condition up to a week beyond that.
_AHEAD = timedelta(days=3) + HISTORY
# A 24-hour sum may end an hour ago, and its first hour may come from a forecast of 6 hours before.
_SNOW_GRIDS_FOR = (24 + 1 + 6) * HOUR


@dataclass(frozen=True)
class WeatherSources:
    """What is stored in one scope, as the cycle of one base time sees it. Each part is read on first use."""

    work: Bucket
    scope: Scope
    base_time: datetime

    @cached_property
    def criteria(self) -> dict[str, Criteria]:
        """Return each region's criteria: the uploaded ones, with the built-in ones for all that they leave out."""
        built_in = built_in_criteria()
        by_region = dict(built_in)
        for uploaded, _ in self._in_force(ReferenceKind.CRITERIA, Criteria):
            by_region[uploaded.region] = uploaded.over(built_in.get(uploaded.region))
        return by_region

    @cached_property
    def local_thresholds(self) -> dict[str, dict[str, float]]:
        """Return the local thresholds in force, by municipality and column, such as `tide_level_4_m`.

        Where several files give the same municipality and column, that of the newest file counts.
        """
        local: dict[str, dict[str, float]] = defaultdict(dict)
        for table, status in self._in_force(ReferenceKind.LOCAL_THRESHOLDS, LocalThresholds):
            for town, thresholds in table.by_municipality.items():
                for column, threshold in thresholds.items():
                    newer_file_has_it = TableClaim(town, column) in status.superseded
                    if not newer_file_has_it:
                        local[town][column] = threshold
        return local

    def weather(self) -> Weather:
        """Gather all that the weather's judge reads, besides the criteria."""
        return Weather(self._spots(), self.local_thresholds, self._tracks())

    def gauges(self) -> dict[str, Gauge]:
        """Return each municipality's gauge with the most rain in the hour up to the base time.

        They come from the AMeDAS map of exactly the base time. Without that map, there are none.
        """
        for dated in list_dated(self.work, self.scope, self.base_time):
            if dated.kind is WeatherKind.AMEDAS and dated.issued_at == self.base_time:
                return heaviest_gauges(Readings.unpack(self.work.get(dated.entry.key)), self.stations)
        return {}

    def inputs(self) -> Inputs:
        """List, for the cycle's report, the inputs that are used and those that are missing.

        Every reference table in force is listed. Of the maps, snow grids, typhoon telegrams and weather tables, only
        the newest of each kind is.
        """
        # They are listed oldest first, so the last of each kind stays in the dict.
        newest = {dated.kind: dated.issued_at for dated in self._dated}
        tables = self._weather_tables.register().since(self.base_time - HISTORY)
        if tables:
            newest[WeatherKind.TABLE] = max(table.takes_effect_at for table in tables)
        used = [Input(product=kind.value, base_time=time) for kind, time in newest.items()]
        for stored in self._tables:
            reference = stored.status.table
            # A table without a name is listed by its kind alone.
            used.append(Input(product=f"{reference.kind}_{reference.name}".rstrip("_")))
        missing = []
        # A map's readings can't be placed without the table of stations.
        if WeatherKind.AMEDAS in newest and not self.stations.by_code:
            missing.append(Input(product=ReferenceKind.STATIONS.value))
        return Inputs(used=tuple(used), missing=tuple(missing))

    @cached_property
    def _tables(self) -> list[StoredTable]:
        """List the reference tables in force."""
        return StandingTables(self.work, self.scope).in_force(WEATHER_REFERENCE_KINDS)

    @cached_property
    def _dated(self) -> list[Dated]:
        """List the AMeDAS maps, snow grids and typhoon telegrams that a rule can draw on, oldest first.

        They start a week (`HISTORY`) before the base time. Any that were issued after the base time are listed too.
        """
        recent = list_dated(self.work, self.scope, self.base_time - HISTORY)
        return [dated for dated in recent if self._is_needed(dated)]

    def _is_needed(self, dated: Dated) -> bool:
        """Say whether a rule can still draw on a stored AMeDAS map, snow grid or typhoon telegram."""
        age = self.base_time - dated.issued_at
        match dated.kind:
            case WeatherKind.AMEDAS:
                # The daily figures need a week of maps. Before the last hour, those on the hour are enough.
                return dated.issued_at.minute == 0 or age < HOUR
            case WeatherKind.SNOW_GRID:
                return age <= _SNOW_GRIDS_FOR
            case WeatherKind.TYPHOON:
                return True
            case _:
                # A station's file serves only sites. Anything else is a weather table that an earlier release stored
                # here, which is now read from the merged rows.
                return False

    @property
    def _weather_tables(self) -> WeatherTables:
        """Return the store of the weather tables that users have uploaded to this scope."""
        return WeatherTables(self.work, self.scope)

    @cached_property
    def stations(self) -> Stations:
        """Return the table of AMeDAS's stations that is in force, or an empty one."""
        in_force = self._in_force(ReferenceKind.STATIONS, Stations)
        if not in_force:
            return Stations()
        stations, _ = in_force[0]
        return stations

    def _in_force(self, kind: ReferenceKind, model: type[State]) -> list[tuple[State, TableStatus]]:
        """Read the reference tables of one kind that are in force.

        Return a pair for each: its content, as an instance of `model`, and its status, which says where it counts.
        """
        of_kind = [stored for stored in self._tables if stored.status.table.kind == kind]
        return [(_read_json(self.work, stored.entry, model), stored.status) for stored in of_kind]

    def _spots(self) -> dict[str, list[Spot]]:
        """Gather the readings of the regions that have rules, as a list of spots for each municipality or sea area.

        A spot holds the readings from one source for one terrain: the weather tables, a station or the snow grid.
        """
        regions = regions_with_rules(self.criteria)
        spots: dict[str, dict[SpotId, Spot]] = defaultdict(dict)

        def readings_at(place: str, spot: SpotId) -> dict[str, dict[Minute, float]]:
            """Return a spot's readings by element and minute, for filling in. A new spot starts with none."""
            if spot not in spots[place]:
                spots[place][spot] = Spot(spot)
            return spots[place][spot].readings

        # First the users' weather tables.
        first = minute_of(self.base_time - HISTORY)
        last = minute_of(self.base_time + _AHEAD)
        for rows in self._weather_tables.read(regions):
            for (place, terrain, element), values in rows.readings(first, last):
                # If a city was split after its rows were stored, each part gets them. Other places stay whole.
                for part in parts_of(place):
                    by_minute = readings_at(part, SpotId(terrain)).setdefault(element, {})
                    by_minute.update(values)

        # Then AMeDAS's maps, which go by station, and the snow grids, which go by municipality.
        stations = self.stations.by_code
        for file in self._observations(regions):
            is_station = file.source is WeatherKind.AMEDAS
            for code, readings in file.by_place.items():
                place = stations[code].municipality if is_station else code
                for terrain, element, minute, value in readings:
                    spot = _observing_spot(terrain, code if is_station else None)
                    by_minute = readings_at(place, spot).setdefault(element, {})
                    by_minute[minute] = value

        # Last, a sum of snowfall can span both measured and forecast hours, so a place's spots share their hours.
        by_place = {place: list(by_id.values()) for place, by_id in spots.items()}
        for its_spots in by_place.values():
            join_snowfall(its_spots)
        return by_place

    def _observations(self, regions: set[str]) -> Iterator[Readings]:
        """Read what AMeDAS's maps and the snow grids say of these regions, oldest first."""
        land = built_in_areas()
        towns: set[str] = set()
        for region in regions:
            if not is_sea(region):
                towns.update(land.municipalities_in(region))
        stations = {code for code, station in self.stations.by_code.items() if station.municipality in towns}
        # A snow grid's readings go by municipality, and a map's by station.
        wanted_codes = frozenset(towns | stations)

        def read(dated: Dated) -> Readings:
            """Read the wanted readings of one file, from memory if an earlier cycle has read them."""
            reader = _CACHED_READERS[dated.kind]
            return reader(self.work, wanted_codes, dated.entry)

        # Only these two kinds have a cached reader, so this leaves out the typhoon telegrams.
        maps_and_snow_grids = [dated for dated in self._dated if dated.kind in _CACHED_READERS]
        # From a remote bucket, this reads several files at once. It keeps their order.
        yield from self.work.side_by_side(read, maps_and_snow_grids)

    def _tracks(self) -> list[Track]:
        """Return the typhoon tracks to judge, each cut to the part that counts at the base time.

        They come from each storm's newest telegram, unless that is out of date, and from any best track (JMA's record
        of where a storm went), which is taken as a perfect forecast.
        """
        now = self.base_time
        # The telegrams come oldest first, so each storm's newest stays in the dict.
        newest_by_storm = {}
        for dated in self._dated:
            if dated.kind is WeatherKind.TYPHOON and telegram_holds(dated.issued_at, now):
                track = _read_json(self.work, dated.entry, Track)
                newest_by_storm[track.id] = track
        parts = [forecast_part(track) for track in newest_by_storm.values()]
        for best, status in self._in_force(ReferenceKind.BEST_TRACK, BestTrack):
            # Leave out the storms that a newer file has too. `status.superseded` has each id as a `TableClaim`.
            counting = [track for track in best.tracks if TableClaim(track.id) not in status.superseded]
            parts += [best_track_part(track, now) for track in counting]
        # None stands for a track of which no part counts, such as that of a storm that is over.
        return [part for part in parts if part is not None]


def regions_with_rules(criteria: dict[str, Criteria]) -> set[str]:
    """Return the regions, on land and at sea, whose weather some rule judges.

    `criteria` holds each region's criteria by its code, and those for the whole country under `NATIONWIDE`.
    """
    regions = {region for region, each in criteria.items() if each.rules and region != NATIONWIDE}
    for rule in criteria[NATIONWIDE].rules:
        # The table of land areas or that of sea areas, whichever this kind of warning is for.
        areas = KINDS[rule.kind].family.areas
        # A nationwide rule covers the areas that it names or, if it names none, every region.
        covered = rule.areas or areas[AreaLevel.REGION]
        for area in covered:
            for municipality in areas.municipalities_in(area):
                regions.add(areas.region_of_municipality(municipality))
    return regions


# A week of maps has a million readings and few spots, so each spot's id is made only once.
@cache
def _observing_spot(terrain: Terrain, station: str | None) -> SpotId:
    """Return the id of the spot for the AMeDAS station with this code or, if `station` is None, for the snow grid."""
    return SpotId(terrain, station=station, is_grid=station is None)


@lru_cache(maxsize=128)
def _read_json(work: Bucket, entry: Entry, model: Any) -> Any:
    """Read a stored JSON file as an instance of `model`. The entry has its version, so a changed file is read anew."""
    return model.model_validate_json(work.get(entry.key))


def _read_readings(work: Bucket, wanted: frozenset[str], entry: Entry) -> Readings:
    """Read a stored AMeDAS map or snow grid, and keep only the stations and municipalities whose codes are `wanted`."""
    file = Readings.unpack(work.get(entry.key))
    # A city may have been split since the file was stored, so its readings go to each of its parts.
    all_places = keyed_by_city_parts(file.by_place)
    by_place = {code: readings for code, readings in all_places.items() if code in wanted}
    return file.model_copy(update={"by_place": by_place})


# Each cache holds little more than one cycle reads: up to 174 maps, and 128 snow grids.
_CACHED_READERS = {
    WeatherKind.AMEDAS: lru_cache(maxsize=180)(_read_readings),
    WeatherKind.SNOW_GRID: lru_cache(maxsize=132)(_read_readings),
}
