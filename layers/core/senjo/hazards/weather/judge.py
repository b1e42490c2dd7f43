"""One cycle of the warnings whose criteria are data: each place's rules, and then the emergency warnings."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from senjo.grid.area_map import AreaMap
from senjo.grid.seas import area_table_for
from senjo.hazards.causes import EmergencyCause
from senjo.hazards.evidence import Evidence, Finding
from senjo.hazards.kinds import EMERGENCY_LEVEL, KINDS, WARNING_LEVEL, WEATHER_FAMILIES, Family, level_of
from senjo.hazards.settings import WarningSettings
from senjo.hazards.weather.criteria import NATIONWIDE, Criteria, Strength
from senjo.hazards.weather.elements import Minute, Spot, minute_of, time_of
from senjo.hazards.weather.findings import judge_place
from senjo.hazards.weather.rules import SpotRules, applies_in, lies_in
from senjo.hazards.weather.snow_emergency import snow_emergencies
from senjo.hazards.weather.track import Track
from senjo.hazards.weather.typhoon import first_touch

_MAY_BE_UPGRADED = (Family.WIND, Family.WAVE, Family.SURGE)

Findings = dict[Family, dict[str, Finding]]


@dataclass(frozen=True)
class Weather:
    """All that one cycle knows of the weather."""

    spots: Mapping[str, Sequence[Spot]]
    """By municipality or sea area."""
    local_thresholds: Mapping[str, Mapping[str, float]]
    """By municipality, and then by name."""
    tracks: Sequence[Track] = ()


def judge_weather(
    base_time: datetime,
    weather: Weather,
    criteria: Mapping[str, Criteria],
    area_map: AreaMap,
    settings: WarningSettings,
) -> Findings:
    """Judge every family at each place that has readings, and return the findings by family and then by place.

    A place is a municipality or a sea area. The `criteria` are by region, and those for everywhere are under
    NATIONWIDE.
    """
    now = minute_of(base_time)
    findings: Findings = {family: {} for family in WEATHER_FAMILIES}
    by_region: dict[str, dict[str, list[SpotRules]]] = defaultdict(dict)
    for place, spots in sorted(weather.spots.items()):
        region = area_table_for(place).region_of_municipality(place)
        # The nationwide criteria and then the region's, as far as there are any.
        criteria_files = [criteria[name] for name in (NATIONWIDE, region) if name in criteria]
        rules = [rule for file in criteria_files for rule in file.rules if applies_in(rule, place)]
        spots_with_rules = [SpotRules.of(spot, rules, weather.local_thresholds.get(place, {})) for spot in spots]
        by_region[region][place] = spots_with_rules
        upgrades = _StormUpgrades(place, criteria_files, weather, area_map, now, until=now + settings.weather_lead_min)
        for family, finding in judge_place(spots_with_rules, now, settings.weather_lead_min).items():
            findings[family][place] = upgrades.apply(family, finding)

    # 大雪特別警報 depends on how much of a region is under deep snow, so it is judged a region at a time.
    snow = findings[Family.SNOW]
    for region, places in by_region.items():
        for place, snow_verdict in snow_emergencies(region, places, now, area_map, settings).items():
            if place in snow:
                snow[place] = _with_snow_extent(snow[place], snow_verdict)
    return findings


@dataclass(frozen=True)
class _StormUpgrades:
    """Makes emergency warnings of one place's warnings, under a typhoon or a low that is as strong."""

    place: str
    criteria_files: Sequence[Criteria]
    """The nationwide criteria, and then the region's."""
    weather: Weather
    area_map: AreaMap
    now: Minute
    until: Minute

    def apply(self, family: Family, finding: Finding) -> Finding:
        """Return a family's finding, upgraded to an emergency warning if a strong low or a typhoon calls for that.

        Only a warning of level 3 or above is upgraded. A strong low is a low as strong as a typhoon, which a user marks
        with the `strong_low` flag in a weather table. It is tried before the typhoons.

        The finding also records when the strong low is decided, since an emergency warning that a low raised can't end
        until then. It is decided if the flag is given, as 1 or 0, or if no low could upgrade this finding.
        """
        if family not in _MAY_BE_UPGRADED:
            return finding
        level = level_of(finding.kind)
        if family not in self._upgraded_families() or level < WARNING_LEVEL:
            # No low could upgrade this, so an earlier emergency warning may end even if the flag is missing.
            return finding.with_causes_known(EmergencyCause.STRONG_LOW)

        low = self._strong_low()
        if low is not None:
            finding = finding.with_causes_known(EmergencyCause.STRONG_LOW)
        if level == EMERGENCY_LEVEL:
            return finding
        return self._upgraded(finding, low)

    def _upgraded(self, finding: Finding, low: Evidence | None) -> Finding:
        """Return a warning's finding as an emergency warning if a strong low or a typhoon comes, or else unchanged.

        `low` is the evidence of the user's `strong_low` flag. It is met if the flag is set, and None if none is given.
        """
        if finding.kind is None:
            return finding
        emergency = KINDS[finding.kind].emergency_key
        if low is not None and low.met:
            upgraded = _as_emergency(finding, emergency, low)
            return _with_cause(EmergencyCause.STRONG_LOW, upgraded, low.valid_time)
        # A warning can't end while one of its causes lacks data, and a typhoon's telegrams simply stop coming. So a
        # typhoon is not recorded as a cause.
        typhoon = self._typhoon()
        return _as_emergency(finding, emergency, typhoon) if typhoon else finding

    def _upgraded_families(self) -> tuple[Family, ...]:
        """Return the families whose warnings a typhoon or a strong low turns into emergency warnings at this place."""
        # The region's criteria come last and override the nationwide ones, so the search runs backwards.
        for file in reversed(self.criteria_files):
            if file.typhoon_upgrades is not None:
                return file.typhoon_upgrades
        return ()

    def _strong_low(self) -> Evidence | None:
        """Return the evidence of the weather table's `strong_low` flag, or None if the flag is not given.

        A user sets it for a low that is as strong as a typhoon. The evidence is met if it is set now or ahead.
        """
        element = EmergencyCause.STRONG_LOW.value
        flags_and_times = []
        for spot in self.weather.spots[self.place]:
            for time in spot.times(element, self.now, self.until):
                flags_and_times.append((spot.readings[element][time], time))
        if not flags_and_times:
            return None
        # A flag is 1 or 0, and pairs compare by flag and then by time. So `max` picks the last time at which the flag
        # is 1 or, if it never is, the last time at which it is 0.
        flag, time = max(flags_and_times)
        return Evidence(
            level=EMERGENCY_LEVEL, met=bool(flag), index=element, valid_time=time_of(time), value=flag, threshold=1
        )

    def _typhoon(self) -> Evidence | None:
        """Return the evidence of a typhoon that comes to this place at emergency strength, if one does."""
        # These are the definitions of emergency strength, by pressure and wind, that cover this place.
        strengths: list[Strength] = []
        for file in self.criteria_files:
            for strength in file.typhoon_strengths:
                if lies_in(strength.areas, self.place):
                    strengths.append(strength)
        if not self.weather.tracks or not strengths:
            return None
        # The area map holds each land cell's municipality as a number. This picks out the place's own cells.
        cells = self.area_map.cells[self.area_map.municipalities == int(self.place)]
        strength = strengths[-1]  # The last applies, so that a region's own overrides the nationwide one.
        for track in self.weather.tracks:
            touch = first_touch(track, strength, cells)
            if touch:
                return touch
        return None


def _with_snow_extent(finding: Finding, verdict: Evidence | None) -> Finding:
    """Return a finding of snow with the verdict on 大雪特別警報 added.

    If 大雪特別警報 is met, `verdict` is its evidence. The finding then becomes that emergency warning, with the extent
    of the deep snow as its only cause. If it is known to be unmet, `verdict` is None.

    Either way that cause is marked as decided, which an earlier emergency warning needs before it can end.
    """
    finding = finding.with_causes_known(EmergencyCause.SNOW_EXTENT)
    if verdict is None:
        return finding
    emergency = _as_emergency(finding, Family.SNOW.key_at(EMERGENCY_LEVEL), verdict)
    without_causes = emergency.model_copy(update={"causes": ()})
    return _with_cause(EmergencyCause.SNOW_EXTENT, without_causes, verdict.valid_time)


def _as_emergency(finding: Finding, kind: str, upgraded_by: Evidence) -> Finding:
    """Return a finding raised to the emergency warning whose key is `kind`.

    `upgraded_by` is the evidence of the typhoon, strong low or deep snow that calls for this, and is listed first. The
    finding's own evidence follows, without the entries that were only nearly met.
    """
    evidence = (upgraded_by.model_copy(update={"kind": kind}), *finding.evidence_met)
    return finding.model_copy(update={"kind": kind, "evidence": evidence})


def _with_cause(cause: EmergencyCause, finding: Finding, valid_time: datetime) -> Finding:
    """Return an emergency warning's finding with one more cause, such as a strong low.

    `valid_time` is the time of that cause's evidence. The finding's `until`, the last time at which the warning is
    known to be met, is limited to `valid_time`.
    """
    until = valid_time if finding.until is None else min(valid_time, finding.until)
    return finding.model_copy(update={"causes": (*finding.causes, cause), "until": until})
