"""Which municipalities a bulletin of record rain names, and which it retracts. The rules are ours."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial

from senjo.grounds import ANALYSIS, CORRECTED, FilesJudged, Grounds, MetBy, RainSource
from senjo.hazards.evidence import Finding, GaugeLabel, TownDecision
from senjo.hazards.record_rain import (
    RECORD_RAIN,
    Gauge,
    RecordRainBulletin,
    RecordRainNaming,
    RecordRainState,
    stated_mm,
)
from senjo.numbering import Series, Stamp


@dataclass(frozen=True)
class RecordRainIssuance:
    """What a rule makes of a state: the new state, what is to be sent, and what the report is to say."""

    state: RecordRainState
    bulletins: list[RecordRainBulletin]
    decisions: list[TownDecision]


@dataclass(frozen=True)
class RecordRainIssuer:
    """The rules of record rain, for one region at one moment."""

    region: str
    stamp: Stamp
    """What the region's next VPBS50 of any kind would get."""
    quiet_period: timedelta
    """How long a named municipality is not named again, unless its stated amount rises."""
    series_gap: timedelta
    """After a longer pause, numbering starts again from 第1号. It is also how long a naming can be withdrawn."""

    def apply(
        self,
        state: RecordRainState,
        findings: Mapping[str, Finding],
        files: FilesJudged,
        base_time: datetime,
        *,
        can_alert: bool,
    ) -> RecordRainIssuance:
        """Apply one cycle's findings: retract the namings that a corrected file disproves, then name new record rain.

        The state's `grounds`, which record the cycles that each naming rests on, are updated too.

        `findings` are by municipality, and `files` are the input files that they were judged on. `can_alert` is false
        for a cycle that may retract but must name nothing, such as a cycle past the age limit.
        """
        if state.grounds.is_outdated(base_time, files):
            # A later judgement of this cycle has read corrected files, so this one must change nothing.
            return RecordRainIssuance(state, bulletins=[], decisions=[])

        analysed_mm, gauges = _amounts_met(findings)
        sources_met = _sources_by_area(analysed_mm, gauges)
        is_unmet = partial(_is_surely_unmet, findings)
        # `groundless` has the municipalities whose naming no cycle supports any more.
        grounds, groundless = state.grounds.corrected(base_time, files, sources_met, is_unmet)
        retracted = self.retract(state.model_copy(update={"grounds": grounds}), groundless)
        if not can_alert:
            return retracted

        issuer = self
        if retracted.bulletins:
            # The retraction has used this stamp, so a new bulletin needs the next one.
            issuer = replace(self, stamp=Stamp.after(self.stamp, self.stamp.issued_at))
        issued = issuer.issue(retracted.state, analysed_mm, gauges, base_time)
        grounds = self._grounds_after(issued, base_time, files, sources_met)
        state = issued.state.model_copy(update={"grounds": grounds})
        with_findings = [replace(bulletin, findings=findings) for bulletin in issued.bulletins]
        return RecordRainIssuance(state, retracted.bulletins + with_findings, issued.decisions)

    def issue(
        self, state: RecordRainState, analysed_mm: Mapping[str, float], gauges: Mapping[str, Gauge], base_time: datetime
    ) -> RecordRainIssuance:
        """Name each municipality that has record rain: once an hour, and again when its stated amount rises.

        `analysed_mm` and `gauges` are by municipality, and hold only what meets the threshold.
        """
        # A municipality goes by the higher of its gauge and its analysed rain.
        heaviest_mm = {area: gauge.mm for area, gauge in gauges.items()}
        for area, rain_mm in analysed_mm.items():
            heaviest_mm[area] = max(rain_mm, heaviest_mm.get(area, 0))

        namings = self._new_namings(state, heaviest_mm, base_time)
        result = self._announce(state, namings, base_time)
        decisions = [
            self._decision(area, result.state.named[area], base_time, is_new=area in namings)
            for area in sorted(heaviest_mm)
        ]
        # So far the bulletin, if there is one, has each municipality's higher amount. But a bulletin states the
        # analysed rain and the gauges separately, so put both in.
        amounts = {area: stated_mm(analysed_mm[area]) for area in namings if area in analysed_mm}
        named_gauges = {area: gauges[area] for area in namings if area in gauges}
        bulletins = [replace(bulletin, stated_mm=amounts, gauges=named_gauges) for bulletin in result.bulletins]
        return RecordRainIssuance(result.state, bulletins, decisions)

    def withdraw(self, state: RecordRainState, areas: Iterable[str], reason: str) -> RecordRainIssuance:
        """Withdraw these municipalities' latest namings, in one bulletin that gives the `reason`.

        A naming can be withdrawn for `series_gap`, 12 hours by default, since a wrong one is often noticed after its
        hour is over. A municipality without such a naming is passed over.
        """
        recent = state.retractable(self.stamp.issued_at, self.series_gap)
        namings = {}
        for area in sorted(areas):
            if area in recent:
                namings[area] = recent[area].model_copy(update={"is_withdrawn": True})
        # The bulletin bears the newest naming's base time. With no naming there is no bulletin, so any time will do.
        base_time = max((naming.base_time for naming in namings.values()), default=self.stamp.issued_at)
        return self._announce(state, namings, base_time, reason)

    def retract(self, state: RecordRainState, areas: Iterable[str]) -> RecordRainIssuance:
        """Retract these municipalities' namings, which a corrected file has disproved.

        `withdraw` keeps a naming and marks it as withdrawn. This deletes the naming, so that a further correction can
        name the municipality again.

        A naming may have replaced an earlier one, as when the amount rose from 100 to 110 mm. The earlier naming is
        then restored.
        """
        result = self.withdraw(state, areas, CORRECTED)
        if not result.bulletins:
            return result
        [bulletin] = result.bulletins
        retracted_areas = bulletin.stated_mm.keys()
        # `withdraw` has only marked the namings. Go back to the unmarked ones, and take out each that is retracted.
        named = dict(state.named)
        restored = []
        for area in retracted_areas:
            earlier = named.pop(area).earlier
            if earlier:
                named[area] = earlier
                restored.append(area)
        bulletin = replace(bulletin, earlier_stands_in=tuple(restored))
        return RecordRainIssuance(result.state.model_copy(update={"named": named}), [bulletin], decisions=[])

    def _grounds_after(
        self, issued: RecordRainIssuance, base_time: datetime, files: FilesJudged, sources_met: Mapping[str, MetBy]
    ) -> Grounds:
        """Return the record of which cycles each naming rests on (its grounds), with the cycle just `issued` added.

        A later correction is checked against this record. `files` are the cycle's input files, and `sources_met` says
        what met the threshold in each municipality: the analysis, a gauge or both.

        When the cycle names a municipality, old grounds are also dropped, so that the state does not grow for ever.
        """
        newly_named: set[str] = set()
        for bulletin in issued.bulletins:
            newly_named.update(bulletin.stated_mm.keys(), bulletin.gauges.keys())
        grounds = issued.state.grounds.supported(base_time, files, sources_met, newly_named)
        if not newly_named:
            return grounds
        # Only the namings that can still be retracted need their grounds. `series_gap` is how long that is possible.
        now = self.stamp.issued_at
        retractable = issued.state.retractable(now, self.series_gap)
        naming_times = [naming.base_time for naming in retractable.values()]
        # Keep the files of this cycle, of each cycle within `series_gap`, and of each of those namings' cycles.
        oldest_cycle_needed = min(now - self.series_gap, base_time, *naming_times)
        return grounds.trimmed(retractable, since=oldest_cycle_needed)

    def _new_namings(
        self, state: RecordRainState, heaviest_mm: Mapping[str, float], base_time: datetime
    ) -> dict[str, RecordRainNaming]:
        """Return a naming for each municipality that is not in its quiet hour, or whose stated amount has risen.

        `heaviest_mm` has the heaviest hour of each municipality that meets the threshold.
        """
        quiet = state.quiet(base_time, self.quiet_period)
        namings = {}
        for area in sorted(heaviest_mm):
            last = state.named.get(area)
            if last and last.is_withdrawn and last.base_time >= base_time:
                # Only a later cycle may name again what an operator has withdrawn.
                continue
            amount_mm = stated_mm(heaviest_mm[area])
            quiet_naming = quiet.get(area)  # This is the naming whose quiet hour is still running, if any.
            if quiet_naming is None:
                namings[area] = RecordRainNaming(base_time=base_time, stated_mm=amount_mm)
            elif amount_mm > quiet_naming.stated_mm:
                namings[area] = RecordRainNaming(
                    # A late cycle that states more does not shorten a later one's quiet hour.
                    base_time=max(base_time, quiet_naming.base_time),
                    stated_mm=amount_mm,
                    # Only one earlier naming is kept, and not a chain of them.
                    earlier=quiet_naming.model_copy(update={"earlier": None}),
                )
        return namings

    def _announce(
        self,
        state: RecordRainState,
        namings: dict[str, RecordRainNaming],
        base_time: datetime,
        withdrawn_because: str | None = None,
    ) -> RecordRainIssuance:
        """Make the numbered bulletin that announces or retracts these namings, and record the namings in the state.

        `namings` are by municipality, and with none there is no bulletin. `withdrawn_because` makes the bulletin a
        retraction, and is the reason that it gives.
        """
        if not namings:
            return RecordRainIssuance(state, bulletins=[], decisions=[])
        series = Series.after(state.series, base_time, self.stamp, self.series_gap)
        # Only a naming that is being retracted has a bulletin already. Several may share one.
        earlier_bulletins = [naming.bulletin for naming in namings.values() if naming.bulletin]
        bulletin = RecordRainBulletin(
            region=self.region,
            base_time=base_time,
            series=series,
            stamp=self.stamp,
            stated_mm={area: naming.stated_mm for area, naming in namings.items()},
            withdrawn_because=withdrawn_because,
            retracts=tuple(dict.fromkeys(earlier_bulletins)),  # Each once, in order.
        )
        numbered = {area: naming.model_copy(update={"bulletin": series.latest}) for area, naming in namings.items()}
        after = state.model_copy(update={"series": series, "named": state.named | numbered})
        return RecordRainIssuance(after, [bulletin], decisions=[])

    def _decision(self, area: str, naming: RecordRainNaming, base_time: datetime, *, is_new: bool) -> TownDecision:
        """Return what the cycle report is to say of a municipality that meets the threshold: named, quiet or withdrawn.

        `naming` is the municipality's latest naming, and `is_new` says that it has just been made.
        """
        if naming.is_withdrawn:
            return TownDecision(area=area, kind=None, outcome="withdrawn", rule="an operator retracted this naming")
        # A cycle that is judged again knows its own naming by the base time. `is_new` is needed as well, because a late
        # cycle that raises the amount makes a naming with a later base time than its own.
        is_named_by_this_cycle = is_new or naming.base_time == base_time
        return TownDecision(
            area=area,
            kind=RECORD_RAIN,
            outcome="named" if is_named_by_this_cycle else "quiet",
            rule="a municipality is named once an hour, and again when its stated amount rises",
            until=naming.base_time + self.quiet_period,
        )


def _is_surely_unmet(findings: Mapping[str, Finding], area: str, sources: MetBy) -> bool:
    """Say whether a municipality that no longer meets the threshold really had less rain, and does not just lack data.

    `sources` are what met the threshold there before: the analysis, a gauge or both. The answer is yes only if each of
    them has no gap in the new `findings`, which are by municipality.
    """
    finding = findings.get(area)
    if finding is None or finding.undecided:
        return False
    complete_sources = set(finding.decided)
    return complete_sources.issuperset(sources)


def _amounts_met(findings: Mapping[str, Finding]) -> tuple[dict[str, float], dict[str, Gauge]]:
    """Return what meets the threshold as two dicts by municipality: the analysed rain in mm, and the gauges."""
    analysed_mm = {}
    gauges = {}
    for area, finding in findings.items():
        for evidence in finding.evidence:
            if not evidence.met:
                continue
            if isinstance(evidence.site, GaugeLabel):
                gauges[area] = Gauge(code=evidence.site.code, name=evidence.site.name, mm=evidence.value)
            else:
                analysed_mm[area] = evidence.value
    return analysed_mm, gauges


def _sources_by_area(analysed_mm: Mapping[str, float], gauges: Mapping[str, Gauge]) -> dict[str, MetBy]:
    """Return what met the threshold in each municipality: the analysis, a gauge, or both."""
    # Each municipality in `analysed_mm` starts with the analysis as its one source.
    sources: dict[str, MetBy] = dict.fromkeys(analysed_mm, (ANALYSIS,))
    for area, gauge in gauges.items():
        so_far = sources.get(area, ())
        sources[area] = (*so_far, RainSource(gauge=gauge.code))
    return sources
