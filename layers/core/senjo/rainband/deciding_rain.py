"""Picks, for each area that meets a bulletin's criteria, the rain that its message gives as the reason (ours)."""

from collections import defaultdict
from collections.abc import Collection
from typing import Self

from senjo.rainband.evidence import BandEvidence, Judgement, RainbandKind
from senjo.rainband.settings import RainbandSettings
from senjo.record import Record


class BandAtLead(Record):
    """A band's figures at one valid time."""

    lead_min: int
    peak_mm: float
    area_km2: float

    @classmethod
    def of(cls, band: BandEvidence) -> Self:
        """Take the figures from a band's evidence."""
        return cls(lead_min=band.lead_min, peak_mm=band.peak_mm, area_km2=band.area_km2)


class DecidingRain(Record):
    """Why an area meets the criteria of one kind of bulletin, how bad it is now, and how bad it is to get."""

    first: BandAtLead
    """The earliest band that meets the criteria there. For a forecast, that is the earliest still ahead."""
    heaviest: BandAtLead | None = None
    """The later band with the highest peak, if that is higher still."""
    now_mm: float | None = None
    """The highest 3-hour total up to the base time, in the area or in a band over it. None if no cell is heavy."""
    is_light_now: bool = False
    """The area's totals up to the base time are known, and all are too low for a band."""


RainByArea = dict[str, DecidingRain]


def deciding_rain(
    judgement: Judgement, settings: RainbandSettings, known_now: Collection[str] = ()
) -> dict[RainbandKind, RainByArea]:
    """Return the rain figures that a bulletin gives as its reason, by kind of bulletin and then by area.

    Only areas that meet a kind's criteria have an entry. `known_now` has the areas in which the 3-hour total that ends
    at the base time is known.
    """
    # By area, these are the bands from now on that meet all four criteria there, for either kind.
    passing = defaultdict(list)
    for band in judgement.bands:
        if band.lead_min >= 0 and (band.may_occur(settings) or band.may_be_forecast(settings)):
            for area in band.risk.areas:
                passing[area].append(band)

    now_mm = _now_mm_by_area(judgement)
    by_kind: dict[RainbandKind, RainByArea] = defaultdict(dict)
    for evidence in judgement.areas:
        area = evidence.area
        for kind in evidence.meets:
            deciding = [band for band in passing[area] if _decides(band, kind, settings)]
            # There is none only if the judgement was made under other settings than these.
            if deciding:
                rain = _first_and_heaviest(deciding, passing[area], now_mm.get(area))
                is_light_now = rain.now_mm is None and area in known_now
                by_kind[kind][area] = rain.model_copy(update={"is_light_now": is_light_now})
    return dict(by_kind)


def _decides(band: BandEvidence, kind: RainbandKind, settings: RainbandSettings) -> bool:
    """Say whether a band can be given as the reason for a kind of bulletin. A forecast's must be still ahead."""
    if kind is RainbandKind.OCCURRENCE:
        return band.may_occur(settings)
    return band.may_be_forecast(settings) and band.lead_min > 0


def _first_and_heaviest(
    deciding: Collection[BandEvidence], passing: Collection[BandEvidence], now_mm: float | None
) -> DecidingRain:
    """Return the figures of the earliest band that gives an area its bulletin, and of the heaviest band after it.

    `deciding` has the bands that can be the reason for this kind of bulletin, and `passing` those that meet the
    criteria of either kind.
    """
    # The minus signs break ties: the heavier of two bands at one lead wins, and the earlier of two with one peak.
    first = min(deciding, key=lambda band: (band.lead_min, -band.peak_mm))
    heavier = [band for band in passing if band.lead_min > first.lead_min and band.peak_mm > first.peak_mm]
    heaviest = max(heavier, key=lambda band: (band.peak_mm, -band.lead_min), default=None)
    return DecidingRain(
        first=BandAtLead.of(first), heaviest=BandAtLead.of(heaviest) if heaviest else None, now_mm=now_mm
    )


def _now_mm_by_area(judgement: Judgement) -> dict[str, float]:
    """Return each area's highest 3-hour total that ends at the base time. An area with no heavy rain is left out.

    A band that lies over the area counts with its peak, even if that is at sea or in the next area. A forecast's peak
    is taken in the same way, so the two figures can be compared.
    """
    now_mm = dict(judgement.heavy_now_mm_by_area)
    for band in (*judgement.bands, *judgement.small_bands):
        if band.lead_min == 0:
            for area in band.over:
                now_mm[area] = max(band.peak_mm, now_mm.get(area, 0))
    return now_mm
