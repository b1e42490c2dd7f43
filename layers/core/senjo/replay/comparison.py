"""Sets senjo's namings beside JMA's, like for like. How they are paired and counted is ours."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum
from typing import NamedTuple

from senjo.inputs.rainband_telegram import namings_of
from senjo.inputs.typed import RainbandTelegram
from senjo.rainband.evidence import RainbandKind
from senjo.replay.detection_list import DetectionList
from senjo.replay.scorable import Doubt, LandNeeded
from senjo.replay.scores import WINDOW, ScoredNaming, onsets
from senjo.replay.season import Season
from senjo.times import MINUTE

TOLERANCE = timedelta(minutes=60)
"""Two namings of one area agree if they are at most this far apart."""


class Outcome(StrEnum):
    """Who named an area."""

    BOTH = "both"
    SENJO_ONLY = "senjo_only"
    JMA_ONLY = "jma_only"


class Pairing(NamedTuple):
    """One area's naming by senjo, by JMA or by both, with the base time of each."""

    kind: RainbandKind
    area: str
    senjo_time: datetime | None
    jma_time: datetime | None

    @property
    def outcome(self) -> Outcome:
        """Who named it."""
        if self.senjo_time and self.jma_time:
            return Outcome.BOTH
        return Outcome.SENJO_ONLY if self.senjo_time else Outcome.JMA_ONLY

    @property
    def time(self) -> datetime:
        """The earlier of its times."""
        return min(filter(None, (self.senjo_time, self.jma_time)))

    @property
    def difference_min(self) -> int | None:
        """How much later senjo was than JMA, or None unless both named it."""
        return (self.senjo_time - self.jma_time) // MINUTE if self.senjo_time and self.jma_time else None


@dataclass(frozen=True)
class Agreement:
    """How far senjo and JMA agree on one kind of naming."""

    kind: RainbandKind
    pairings: list[Pairing]
    """In order of time."""
    apart: dict[Pairing, Doubt]
    """The lone namings that the other side had no chance to make, each with the reason. They are in no share."""

    def count(self, *outcomes: Outcome) -> int:
        """Count the pairings that have one of these outcomes."""
        return sum(pairing.outcome in outcomes for pairing in self.pairings)

    @property
    def found(self) -> float | None:
        """The share of JMA's namings that senjo made too, or None if JMA has none."""
        return self._share_agreed(Outcome.JMA_ONLY)

    @property
    def confirmed(self) -> float | None:
        """The share of senjo's namings that JMA made too, or None if senjo has none."""
        return self._share_agreed(Outcome.SENJO_ONLY)

    @property
    def differences_min(self) -> list[int]:
        """How much later senjo was than JMA in each naming that both made, ascending."""
        return sorted(each.difference_min for each in self.pairings if each.difference_min is not None)

    def _share_agreed(self, alone: Outcome) -> float | None:
        """Return the share of one side's namings that both made. `alone` is the outcome of that side's others."""
        total = self.count(Outcome.BOTH, alone)
        return self.count(Outcome.BOTH) / total if total else None


@dataclass(frozen=True)
class JmaRecord:
    """What JMA is known to have named. Given both, the list gives the occurrences, since it has their leads."""

    detections: DetectionList | None
    telegrams: Sequence[RainbandTelegram]
    """Those that are no tests, the oldest first."""


def compare(season: Season, jma: JmaRecord) -> list[Agreement]:
    """Compare the occurrences and, if JMA's telegrams and senjo's forecast files allow it, then the forecasts."""
    if jma.detections:
        alike = jma.detections.at_leads(season.leads_min_at)
        agreements = [_agreement(RainbandKind.OCCURRENCE, season, alike.occurrences().made, alike)]
    else:
        occurrences = onsets(telegram_namings(jma.telegrams, RainbandKind.OCCURRENCE))
        agreements = [_agreement(RainbandKind.OCCURRENCE, season, occurrences)]
    if jma.telegrams and not season.covers[RainbandKind.FORECAST].is_empty:
        forecasts = telegram_namings(jma.telegrams, RainbandKind.FORECAST)
        agreements.append(_agreement(RainbandKind.FORECAST, season, forecasts))
    return agreements


def telegram_namings(telegrams: Iterable[RainbandTelegram], kind: RainbandKind) -> list[ScoredNaming]:
    """List the namings of one kind that were not retracted."""
    return [ScoredNaming(naming.base_time, naming.area) for naming in namings_of(telegrams, kind)]


def _agreement(
    kind: RainbandKind, season: Season, jmas: list[ScoredNaming], detections: DetectionList | None = None
) -> Agreement:
    """Pair one kind of senjo's namings with JMA's, `jmas`. `detections` is the list that those came from, if any."""
    first = season.base_times[0]
    last = season.base_times[-1]
    # A server keeps its bulletins for longer than its reports.
    own = [naming for naming in season.namings(kind).made if first <= naming.time <= last]
    pairings = _paired(kind, own, jmas)

    cover = season.covers[kind].needing(LandNeeded.MOST)
    apart = {}
    for pairing in pairings:
        if pairing.outcome is Outcome.JMA_ONLY:
            is_in_period = first <= pairing.time <= last
            doubt = cover.doubt_at(pairing.area, pairing.time) if is_in_period else Doubt.OUTSIDE_PERIOD
            if doubt:
                apart[pairing] = doubt
    unseen = list(apart)
    for pairing in pairings:
        if pairing.outcome is Outcome.SENJO_ONLY and (doubt := _doubt_of_senjos(pairing, unseen, detections)):
            apart[pairing] = doubt
    return Agreement(kind, [pairing for pairing in pairings if pairing not in apart], apart)


def _doubt_of_senjos(lone: Pairing, unseen: Collection[Pairing], detections: DetectionList | None) -> Doubt | None:
    """Return why a naming that senjo alone made can't be held against it, or None if it can.

    `unseen` are JMA's namings that senjo could not judge. JMA stays quiet after one, while senjo names the rainband as
    soon as its data are back.
    """
    if detections and (doubt := detections.doubt(lone.area, lone.time, lone.time)):
        return doubt
    if not any(each.area == lone.area and each.time < lone.time < each.time + WINDOW for each in unseen):
        return None
    if detections is None:
        return Doubt.NAMED_UNSEEN
    # The list also shows whether JMA still had the rainband.
    times = [each.time for each in detections.detections if each.area == lone.area]
    return Doubt.NAMED_UNSEEN if any(abs(time - lone.time) <= TOLERANCE for time in times) else None


def _paired(kind: RainbandKind, own: Iterable[ScoredNaming], jmas: Iterable[ScoredNaming]) -> list[Pairing]:
    """Pair the namings of each area that are within `TOLERANCE`, the nearest first. No naming is in two pairs."""
    lone_own = set(own)
    lone_jmas = set(jmas)
    jmas_by_area = defaultdict(list)
    for naming in lone_jmas:
        jmas_by_area[naming.area].append(naming)
    candidates = []
    for ours in lone_own:
        for theirs in jmas_by_area[ours.area]:
            difference = abs(ours.time - theirs.time)
            if difference <= TOLERANCE:
                candidates.append((difference, ours, theirs))

    pairings = []
    for _difference, ours, theirs in sorted(candidates):
        if ours in lone_own and theirs in lone_jmas:
            lone_own.remove(ours)
            lone_jmas.remove(theirs)
            pairings.append(Pairing(kind, ours.area, ours.time, theirs.time))
    pairings += [Pairing(kind, naming.area, naming.time, None) for naming in lone_own]
    pairings += [Pairing(kind, naming.area, None, naming.time) for naming in lone_jmas]
    return sorted(pairings, key=lambda pairing: (pairing.time, pairing.area))
