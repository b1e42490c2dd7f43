"""The JSON of the messages about the user's sites. docs/outputs.md documents every key."""

from datetime import datetime
from typing import Self

from senjo.bulletins.figure import Figure
from senjo.bulletins.figure import Source as FigureSource
from senjo.bulletins.place import Place, Time
from senjo.bulletins.public_json import NoticeJson
from senjo.conditions import Operator
from senjo.record import Record
from senjo.sites.elements import Source
from senjo.sites.findings import Doubt, Measurement, Row
from senjo.sites.news import Change, News
from senjo.sites.places import Location
from senjo.sites.words import subject_ja


class CheckJson(Record):
    """One condition of a rule, with its value beside its threshold."""

    element: str
    """As the rule spells it."""
    value: float | None
    """For an expectation, the value now."""
    expected_value: float | None
    operator: Operator
    threshold: float
    unit: str


class RuleJson(Record):
    """One of the rules behind a change, and where in the site its values were found."""

    id: str
    level: int
    label: str
    checks: tuple[CheckJson, ...]
    source: FigureSource
    """Where the deciding values come from."""
    release: str | None
    """In English, or `manual`. None for a rule that falls after the hold."""
    cell: Location | None
    gauge: str | None
    doubts: tuple[Doubt, ...]

    @classmethod
    def of(cls, row: Row, change: Change) -> Self:
        """Make the JSON entry for one of a site's rules. `row` holds the rule and the values that were found for it.

        `change` is what has happened to the site. If the rule is only expected to be met, each check has the forecast
        value as well as the present one.
        """
        rule = row.rule
        measured = measurement_behind(row, change)
        checks = []
        for condition, value, present in zip(rule.when, measured.values, present_values(row, change), strict=True):
            check = CheckJson(
                element=condition.key,
                value=present,
                expected_value=value if change is Change.EXPECTED else None,
                operator=condition.operator,
                threshold=condition.threshold,
                unit=condition.element.unit,
            )
            checks.append(check)
        release: str | None = None
        if rule.is_manual:
            release = "manual"
        elif rule.release:
            release = " and ".join(condition.text for condition in rule.release)
        return cls(
            id=rule.id,
            level=rule.level,
            label=rule.label,
            checks=tuple(checks),
            source=source_behind(row, change),
            release=release,
            cell=measured.location,
            gauge=measured.gauge,
            doubts=measured.doubts,
        )


class SiteChangeJson(Record):
    """What has happened to one site."""

    name: str
    group: str | None
    change: Change
    level: int
    label: str | None
    previous_level: int
    previous_label: str | None
    time: Time | None
    """When it happened. None for an expectation."""
    expected_at: Time | None
    rules: tuple[RuleJson, ...]

    @classmethod
    def of(cls, news: News) -> Self:
        """Describe one piece of news."""
        is_expected = news.change is Change.EXPECTED
        return cls(
            name=news.site,
            group=news.group or None,
            change=news.change,
            level=news.level,
            label=news.label,
            previous_level=news.previous_level,
            previous_label=news.previous_label,
            time=None if is_expected else news.time,
            expected_at=news.time if is_expected else None,
            rules=tuple(RuleJson.of(row, news.change) for row in news.rows),
        )


class SiteJson(NoticeJson):
    """The JSON of a message of kind `site` or `site_forecast`."""

    group: str | None
    """None unless all its sites are of one group."""
    sites: tuple[SiteChangeJson, ...]
    reason: str | None
    """For a withdrawal, the operator's own words."""


def measurement_behind(row: Row, change: Change) -> Measurement:
    """Return the values of a rule's conditions that a message quotes, with the cell or gauge that they are from.

    They are the forecast values if the news is that the rule is expected to be met, and otherwise the readings.
    """
    if change is Change.EXPECTED and row.found.expectation:
        return row.found.expectation
    return row.found


def source_behind(row: Row, change: Change) -> FigureSource:
    """Say whether the values that a change rests on are forecast, from a gauge, from a grid, or an estimate."""
    if change is Change.EXPECTED:
        return "forecast"
    if row.rule.source is Source.GAUGE:
        return "observed"
    return "estimated" if Doubt.OPEN_RAIN in row.found.doubts else "analysed"


def time_behind(row: Row, news: News) -> datetime:
    """Return the time to quote beside a rule's values.

    For a forecast, it is when the rule is expected to be met. Otherwise it is the time of the rule's readings, which
    may be older than the news, or the news's own time if the readings have none.
    """
    if news.change is Change.EXPECTED:
        return news.time
    return row.found.read_at or news.time


def figures_of(news: News) -> list[Figure]:
    """List a figure (a value with its threshold) for each condition of the first rule that a site meets or will meet.

    Yes-or-no conditions and missing values are left out. The list is empty unless a level is raised or expected.
    """
    if news.change not in (Change.RAISED, Change.EXPECTED):
        return []
    row = news.rows[0]
    measured = measurement_behind(row, news.change)
    return [
        Figure(
            element=condition.key,
            name=subject_ja(condition),
            value=value,
            is_lower_bound=Doubt.LOWER_BOUND in measured.doubts,
            unit=condition.element.unit,
            operator=condition.operator.value,
            threshold=condition.threshold,
            source=source_behind(row, news.change),
            time=time_behind(row, news),
            place=Place(code=news.site, name=news.site),
        )
        for condition, value in zip(row.rule.when, measured.values, strict=True)
        if value is not None and not condition.element.is_flag
    ]


def present_values(row: Row, change: Change) -> tuple[float | None, ...]:
    """Return the present value of each of a rule's conditions, or None for a value that is not known.

    If the rule is only expected to be met, they are from the place in the site where the forecast meets it.
    """
    if change is Change.EXPECTED and row.found.expectation:
        return row.found.expectation.present
    return row.found.values
