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
        """Whether the area was named by both sides, by senjo only or by JMA only."""
        if self.senjo_time and self.jma_time:
            return Outcome.BOTH
        return Outcome.SENJO_ONLY if self.senjo_time else Outcome.JMA_ONLY

    @property
    def time(self) -> datetime:
        """The base time of the naming. If both sides made it, this is the earlier of the two."""
        return min(time for time in (self.senjo_time, self.jma_time) if time is not None)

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

    def _share_agreed(self, one_side_only: Outcome) -> float | None:
        """Return the share of one side's namings that the other side made too, or None if it has no namings.

        `one_side_only` picks the side: JMA_ONLY for JMA's namings, or SENJO_ONLY for senjo's.
        """
        total = self.count(Outcome.BOTH, one_side_only)
        return self.count(Outcome.BOTH) / total if total else None


@dataclass(frozen=True)
class JmaRecord:
    """What JMA is known to have named. Given both, the list gives the occurrences, since it has their leads."""

    detections: DetectionList | None
    telegrams: Sequence[RainbandTelegram]
    """Those that are no tests, the oldest first."""


def compare(season: Season, jma: JmaRecord) -> list[Agreement]:
    """Compare senjo's namings with JMA's. Return the agreement on occurrences, and then any on forecasts.

    Forecasts are compared only if JMA's telegrams were given and senjo had forecast rain to judge.
    """
    if jma.detections:
        # To compare like with like, keep only JMA's detections at the leads that senjo looked at too.
        detections = jma.detections.at_leads(season.leads_min_at)
        occurrences = detections.occurrences().made
        agreements = [_agreement(RainbandKind.OCCURRENCE, season, occurrences, detections)]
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
    kind: RainbandKind, season: Season, jma_namings: list[ScoredNaming], detections: DetectionList | None = None
) -> Agreement:
    """Pair senjo's namings of one kind with JMA's, and set apart those that the other side had no chance to make.

    `detections` is the list that `jma_namings` came from, or None if they came from telegrams.
    """
    first = season.base_times[0]
    last = season.base_times[-1]
    # A server keeps its bulletins for longer than its reports, so some namings may be outside the reports' period.
    senjo_namings = [naming for naming in season.namings(kind).made if first <= naming.time <= last]
    pairings = _paired(kind, senjo_namings, jma_namings)

    # First set apart JMA's namings at places and times that senjo could not judge.
    senjo_cover = season.covers[kind].needing(LandNeeded.MOST)
    apart = {}
    for pairing in pairings:
        if pairing.outcome is Outcome.JMA_ONLY:
            is_in_period = first <= pairing.time <= last
            doubt = senjo_cover.doubt_at(pairing.area, pairing.time) if is_in_period else Doubt.OUTSIDE_PERIOD
            if doubt:
                apart[pairing] = doubt
    unseen_by_senjo = list(apart)

    # Then set apart senjo's namings that JMA's record could not have had.
    for pairing in pairings:
        if pairing.outcome is Outcome.SENJO_ONLY:
            doubt = _why_jma_could_not_match(pairing, unseen_by_senjo, detections)
            if doubt:
                apart[pairing] = doubt
    counted = [pairing for pairing in pairings if pairing not in apart]
    return Agreement(kind, counted, apart)


def _why_jma_could_not_match(
    lone: Pairing, unseen_by_senjo: Collection[Pairing], detections: DetectionList | None
) -> Doubt | None:
    """Return why JMA's record could not have had `lone`, a naming by senjo only. None means that they truly disagree.

    One reason is that JMA's list does not cover that time. The other is that JMA had already named the area while senjo
    could not judge it: such namings are `unseen_by_senjo`. JMA then stays quiet, while senjo names the same rainband as
    soon as its data are back.
    """
    if detections and (doubt := detections.doubt(lone.area, lone.time, lone.time)):
        return doubt
    unseen_times = [naming.time for naming in unseen_by_senjo if naming.area == lone.area]
    jma_was_quiet = any(time < lone.time < time + WINDOW for time in unseen_times)
    if not jma_was_quiet:
        return None
    if detections is None:
        return Doubt.NAMED_UNSEEN
    # Unlike telegrams, the list also shows whether JMA still had the rainband.
    detected_times = [detection.time for detection in detections.detections if detection.area == lone.area]
    jma_still_had_it = any(abs(time - lone.time) <= TOLERANCE for time in detected_times)
    return Doubt.NAMED_UNSEEN if jma_still_had_it else None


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
