"""Places the marks of a report's timeline and charts. Positions are percentages, from the left or the top."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from senjo.rainband.evidence import RainbandKind
from senjo.rhythm import usual_interval
from senjo.times import CYCLE, HOUR, JST, jst_clock
from senjo_cli.outputs.spells import Track
from senjo_cli.report.facts import Facts
from senjo_cli.report.gaps import judged_under
from senjo_cli.report.subject import Period
from senjo_cli.report.values import Series, unit_of
from senjo_cli.report.wording import Wording

MOST_LANES = 30
MOST_CHARTS = 12
_TICK_STEPS_H = (0.5, 1, 2, 3, 6, 12, 24, 48, 96, 168)
# A chart's top is this much above its highest value or threshold.
_HEADROOM = 1.12
# Of a threshold's label, in percent of the chart's height.
_LABEL_HEIGHT = 11


class Mark(NamedTuple):
    """Something at one position."""

    at: float
    text: str
    level: int = 0


class Bar(NamedTuple):
    """Something that lasts."""

    left: float
    width: float
    level: int = 0
    text: str = ""
    is_withdrawn: bool = False


class Lane(NamedTuple):
    """One track's row of the timeline."""

    place: str
    hazard: str
    bars: list[Bar]
    gaps: list[Bar]


class Threshold(NamedTuple):
    """One level's line on a chart."""

    level: int
    path: str
    label: Mark
    """Its last value, at that height."""


class Chart(NamedTuple):
    """One measure in one place, against its thresholds."""

    place: str
    measure: str
    highest: str
    path: str
    scale: list[Mark]
    thresholds: list[Threshold]
    gaps: list[Bar]


@dataclass(frozen=True)
class Drawings:
    """The timeline and the charts of one report, which share an axis of time."""

    facts: Facts
    words: Wording

    def ticks(self, most: int) -> list[Mark]:
        """Mark round times in JST, which cut the axis into about `most` parts or fewer. Midnight shows as its date."""
        period = self.facts.period
        step = next((hours * HOUR for hours in _TICK_STEPS_H if _length(period) / (hours * HOUR) <= most), 336 * HOUR)
        time = period.since.astimezone(JST).replace(hour=0, minute=0, second=0, microsecond=0)
        marks = []
        while time <= period.until:
            if time in period:
                is_midnight = time.hour == time.minute == 0
                marks.append(Mark(self._x(time), f"{time.month}/{time.day}" if is_midnight else jst_clock(time)))
            time += step
        return marks

    def lanes(self) -> list[Lane]:
        """Return a row for each of the gravest tracks."""
        lanes = []
        for track, spells in list(self.facts.spells_by_track.items())[:MOST_LANES]:
            bars = []
            for spell in spells:
                left, width = self._stretch(spell.start, spell.end or self.facts.period.until)
                is_withdrawn = spell.withdrawal is not None and not spell.stands_at(self.facts.period.until)
                bars.append(Bar(left, width, spell.level, self.words.spell(spell), is_withdrawn))
            lanes.append(Lane(self.words.place(track), self.words.hazard(track.hazard), bars, self._gaps_in(track)))
        return lanes

    def messages(self) -> list[Mark]:
        """Mark when each message was issued. Those at one position are marked once."""
        marks = {round(self._x(each.issued_at), 1): each for each in self.facts.messages}
        return [Mark(at, f"{self.words.time(each.issued_at)} {self.words.message(each)}") for at, each in marks.items()]

    def charts(self) -> list[Chart]:
        """Return a chart for each measure of the gravest tracks."""
        chosen = [
            (track, series) for track in charted_tracks(self.facts) for series in self.facts.series[track].values()
        ]
        return [self._chart(track, series) for track, series in chosen if series.values][:MOST_CHARTS]

    def _chart(self, track: Track, series: Series) -> Chart:
        """Draw one series."""
        numbers = [*series.values.values(), *(each for line in series.thresholds.values() for each in line.values())]
        bottom = min(0, *numbers) * _HEADROOM
        top = max(1, *numbers) * _HEADROOM

        def y(value: float) -> float:
            return round(100 * (top - value) / (top - bottom), 2)

        interval = usual_interval(series.values)
        thresholds: list[Threshold] = []
        for level, line in sorted(series.thresholds.items()):
            last = line[max(line)]
            if len(set(line.values())) == 1:
                path = f"M0 {y(last)}H100"
            else:
                path = self._path({time: y(value) for time, value in line.items()}, interval)
            # Two levels may have one threshold, so each label keeps clear of the one below it.
            height = min(y(last), thresholds[-1].label.at - _LABEL_HEIGHT) if thresholds else y(last)
            thresholds.append(Threshold(level, path, Mark(round(height, 2), f"{last:,g}", level)))
        highest_at = max(series.values, key=lambda time: series.values[time])
        highest = f"{series.values[highest_at]:,g} {unit_of(series.measure)}".rstrip()
        return Chart(
            place=self.words.place(track),
            measure=self.words.measure(series.measure),
            highest=f"{highest} ({self.words.time(highest_at)})",
            path=self._path({time: y(value) for time, value in series.values.items()}, interval),
            scale=[Mark(y(value), f"{value:,g}") for value in _round_numbers(bottom, top)],
            thresholds=thresholds,
            gaps=self._gaps_in(track),
        )

    def _path(self, heights: Mapping[datetime, float], interval: timedelta) -> str:
        """Write an SVG path through some points. It breaks where a cycle has no value, and a lone point is a dot."""
        steps = []
        previous = None
        for time, height in sorted(heights.items()):
            is_joined = previous is not None and time - previous <= interval
            steps.append(f"L{self._x(time)} {height}" if is_joined else f"M{self._x(time)} {height}h0")
            previous = time
        return "".join(steps)

    def _gaps_in(self, track: Track) -> list[Bar]:
        """Return a bar for each time in which a track could not be judged."""
        hazard = judged_under(track)
        gaps = [gap for gap in self.facts.gaps if gap.hazard == hazard and track.place in gap.places]
        return [Bar(*self._stretch(gap.start, gap.end)) for gap in gaps]

    def _stretch(self, start: datetime, end: datetime) -> tuple[float, float]:
        """Return the left end and the width of a time's part within the period."""
        return self._x(start), round(self._x(end) - self._x(start), 2)

    def _x(self, time: datetime) -> float:
        """Return how far along the axis a time is. One outside the period is put at the nearer end."""
        share = (time - self.facts.period.since) / _length(self.facts.period)
        return round(100 * min(max(share, 0), 1), 2)


def charted_tracks(facts: Facts) -> list[Track]:
    """List the tracks that have values: first those that had a level, the gravest first, and then the rest.

    A report on everything leaves out the rest, but for those that came near a threshold.
    """
    # An area's rain is kept under its forecast's track, and serves its occurrence too.
    with_a_level = [
        track._replace(hazard=RainbandKind.FORECAST) if track.hazard == RainbandKind.OCCURRENCE else track
        for track in facts.spells_by_track
    ]
    rest = [showing.track for showing in facts.deciding] if facts.subject.is_everything else list(facts.series)
    return [track for track in dict.fromkeys([*with_a_level, *rest]) if track in facts.series]


def _length(period: Period) -> timedelta:
    """Return the length of the axis, which even a period of one moment must have."""
    return max(period.until - period.since, CYCLE)


def _round_numbers(bottom: float, top: float) -> Iterator[float]:
    """Yield two to five round numbers between two, for a scale."""
    power = 10 ** math.floor(math.log10((top - bottom) / 4))
    step = next(each * power for each in (1, 2, 5, 10) if (top - bottom) / (each * power) <= 4.5)
    for number in range(math.ceil(bottom / step), math.floor(top / step) + 1):
        yield round(number * step, 6)
