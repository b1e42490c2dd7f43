"""Places the marks of a report's timeline and charts. Positions are percentages, from the left or the top."""

import math
from collections.abc import Callable, Iterator, Mapping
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
_TICK_STEPS_H = (0.5, 1, 2, 3, 6, 12, 24, 48, 96, 168, 336)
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
        """Return the labels of the time axis, at round times in JST that cut it into about `most` parts or fewer.

        A label is a clock time, except that midnight is shown as its date.
        """
        period = self.facts.period
        step = _tick_step(_axis_length(period), most)
        time = period.since.astimezone(JST).replace(hour=0, minute=0, second=0, microsecond=0)
        marks = []
        while time <= period.until:
            if time in period:
                is_midnight = time.hour == time.minute == 0
                marks.append(Mark(self._x(time), f"{time.month}/{time.day}" if is_midnight else jst_clock(time)))
            time += step
        return marks

    def lanes(self) -> list[Lane]:
        """Return the timeline's rows: one for each of the `MOST_LANES` tracks that reached the highest levels.

        A row has a bar for each spell, and one for each gap. A spell is marked as withdrawn only if the withdrawal had
        come by the period's end.
        """
        lanes = []
        for track, spells in list(self.facts.spells_by_track.items())[:MOST_LANES]:
            bars = []
            for spell in spells:
                left, width = self._left_and_width(spell.start, spell.end or self.facts.period.until)
                is_withdrawn = spell.withdrawal is not None and not spell.stands_at(self.facts.period.until)
                bars.append(Bar(left, width, spell.level, self.words.spell(spell), is_withdrawn))
            lanes.append(Lane(self.words.place(track), self.words.hazard(track.hazard), bars, self._gaps_in(track)))
        return lanes

    def messages(self) -> list[Mark]:
        """Return a mark on the time axis for each message. Of those on the same 0.1% of the axis, the last is kept."""
        by_position = {round(self._x(message.issued_at), 1): message for message in self.facts.messages}
        return [
            Mark(position, f"{self.words.time(message.issued_at)} {self.words.message(message)}")
            for position, message in by_position.items()
        ]

    def charts(self) -> list[Chart]:
        """Return a chart for each measure of each track, in the order of `charted_tracks`, up to `MOST_CHARTS`."""
        charts = []
        for track in charted_tracks(self.facts):
            for series in self.facts.series[track].values():
                if series.values:
                    charts.append(self._chart(track, series))
        return charts[:MOST_CHARTS]

    def _chart(self, track: Track, series: Series) -> Chart:
        """Lay out the chart of one measure in one track: its values, its thresholds, its scale and its gaps."""
        bottom, top = _value_range(series)

        def y(value: float) -> float:
            """Return how far down the chart a value lies, in percent of its height."""
            return round(100 * (top - value) / (top - bottom), 2)

        interval = usual_interval(series.values)
        highest_at = max(series.values, key=lambda time: series.values[time])
        highest = f"{series.values[highest_at]:,g} {unit_of(series.measure)}".rstrip()
        return Chart(
            place=self.words.place(track),
            measure=self.words.measure(series.measure),
            highest=f"{highest} ({self.words.time(highest_at)})",
            path=self._path({time: y(value) for time, value in series.values.items()}, interval),
            scale=[Mark(y(value), f"{value:,g}") for value in _round_numbers(bottom, top)],
            thresholds=self._thresholds(series, y, interval),
            gaps=self._gaps_in(track),
        )

    def _thresholds(self, series: Series, y: Callable[[float], float], interval: timedelta) -> list[Threshold]:
        """Return a chart's line for each level's threshold, labelled with its latest value, the lowest level first.

        `y` turns a value into its distance from the chart's top. `interval` is the usual time between cycles.
        """
        thresholds: list[Threshold] = []
        for level, by_time in sorted(series.thresholds.items()):
            latest_time = max(by_time)
            latest = by_time[latest_time]
            is_constant = len(set(by_time.values())) == 1
            if is_constant:
                # In SVG, this is a horizontal line across the whole chart.
                path = f"M0 {y(latest)}H100"
            else:
                path = self._path({time: y(value) for time, value in by_time.items()}, interval)
            label_y = y(latest)
            if thresholds:
                # Two levels may have the same threshold, so a label is moved up until it clears the lower level's.
                label_y = min(label_y, thresholds[-1].label.at - _LABEL_HEIGHT)
            thresholds.append(Threshold(level, path, Mark(round(label_y, 2), f"{latest:,g}", level)))
        return thresholds

    def _path(self, heights: Mapping[datetime, float], interval: timedelta) -> str:
        """Write an SVG path through points, given as each time's height. It breaks at a wait longer than `interval`."""
        steps = []
        previous = None
        for time, height in sorted(heights.items()):
            if previous is not None and time - previous <= interval:
                steps.append(f"L{self._x(time)} {height}")
            else:
                # M moves without drawing, where L draws a line. h0 is a line of no length, so a lone point is a dot.
                steps.append(f"M{self._x(time)} {height}h0")
            previous = time
        return "".join(steps)

    def _gaps_in(self, track: Track) -> list[Bar]:
        """Return a bar for each time in which a track could not be judged."""
        hazard = judged_under(track)
        gaps = [gap for gap in self.facts.gaps if gap.hazard == hazard and track.place in gap.places]
        return [Bar(*self._left_and_width(gap.start, gap.end)) for gap in gaps]

    def _left_and_width(self, start: datetime, end: datetime) -> tuple[float, float]:
        """Return the left end and the width of a bar from `start` to `end`, in percent of the time axis."""
        return self._x(start), round(self._x(end) - self._x(start), 2)

    def _x(self, time: datetime) -> float:
        """Return a time's position on the axis, from 0 to 100 percent. A time outside the period is put at an end."""
        share = (time - self.facts.period.since) / _axis_length(self.facts.period)
        return round(100 * min(max(share, 0), 1), 2)


def charted_tracks(facts: Facts) -> list[Track]:
    """List the tracks to chart: first those that had a level, the highest first, and then the others with values.

    In a report on every area and site, the only others are those that reached a threshold or came near one.
    """
    # A rainband's values are kept under the forecast's track, so an occurrence is charted under that track too.
    with_a_level = [
        track._replace(hazard=RainbandKind.FORECAST) if track.hazard == RainbandKind.OCCURRENCE else track
        for track in facts.spells_by_track
    ]
    at_or_near_a_threshold = [showing.track for showing in facts.deciding]
    others = at_or_near_a_threshold if facts.subject.is_everything else list(facts.series)
    each_once = dict.fromkeys([*with_a_level, *others])
    return [track for track in each_once if track in facts.series]


def _axis_length(period: Period) -> timedelta:
    """Return the time that the axis spans: the period's length, but at least one cycle, so that it is never 0."""
    return max(period.until - period.since, CYCLE)


def _tick_step(axis_length: timedelta, most_parts: int) -> timedelta:
    """Return the shortest of `_TICK_STEPS_H` that cuts the axis into at most so many parts, or else the longest."""
    for hours in _TICK_STEPS_H:
        step = hours * HOUR
        if axis_length / step <= most_parts:
            return step
    return _TICK_STEPS_H[-1] * HOUR


def _value_range(series: Series) -> tuple[float, float]:
    """Return the values at a chart's bottom and top. They enclose 0, 1 and all the series' numbers, with a margin."""
    numbers = list(series.values.values())
    for by_time in series.thresholds.values():
        numbers += by_time.values()
    return min(0, *numbers) * _HEADROOM, max(1, *numbers) * _HEADROOM


def _round_numbers(bottom: float, top: float) -> Iterator[float]:
    """Yield up to five evenly spaced round numbers to label a scale: from 0 to 170, they are 0, 50, 100 and 150."""
    span = top - bottom
    # The step is 1, 2, 5 or 10 times a power of ten: the smallest that cuts the span into about four parts or fewer.
    power_of_ten = 10 ** math.floor(math.log10(span / 4))
    steps = [factor * power_of_ten for factor in (1, 2, 5, 10)]
    step = min(each for each in steps if span / each <= 4.5)
    for multiple in range(math.ceil(bottom / step), math.floor(top / step) + 1):
        # Rounding turns a product such as 0.6000000000000001 into 0.6.
        yield round(multiple * step, 6)
